// The Gram matrix in 16-bit integers, of which VNNI multiplies twice as many as floats. Each column
// of a slab is scaled to a norm just under 2^15.5, so by Cauchy-Schwarz its sums fit 32 bits and
// are exact. Rounding changes a column by at most 2^-11 of its norm, as TF32 may.
#pragma once

#include <host/kernels.hpp>

namespace mixqr::impl::host {

// More rows would leave an entry fewer bits.
constexpr std::int64_t vnni_slab_rows = 1024;

// Strips of pack_multiple columns, each stored row by row with two rows to an integer.
struct IntegerSlab {
  std::int32_t* pairs;
  float* units;        // What a 1 stands for in each column. It is NaN if the column is not finite.
  std::int64_t depth;  // In pairs of rows.
};

struct VnniKernels {
  // Fills the strip from column `left` on, from floats that are packed as for a Gram matrix.
  void (*round_strip)(const float* strip, std::int64_t left, const IntegerSlab& slab);
  // g += the block of the slab's Gram matrix from (top, left) on. It may leave out what is below
  // the diagonal.
  void (*add_block)(const IntegerSlab& slab, std::int64_t top, std::int64_t left, Tile<float> g);
};

// Null unless the processor has them, and MIXQR_ISA allows AVX-512.
const VnniKernels* vnni_kernels();

}  // namespace mixqr::impl::host
