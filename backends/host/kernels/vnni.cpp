// The kernels of vnni.hpp.
#define MIXQR_ISA vnni
#include <host/kernels/gram.hpp>
#include <host/kernels/partial.hpp>
#include <host/vnni.hpp>

namespace mixqr::impl::host::vnni {
namespace {

using Floats = Vector<float>;
constexpr int width = lanes<float>;
static_assert(width == pack_multiple);
constexpr int columns_at_once = block_columns<float>;
constexpr __mmask16 all = 0xffff;

void round_strip(const float* strip, Index left, const IntegerSlab& slab) {
  // With half a unit of rounding in each entry, the norm is still below 2^15.5.
  constexpr float greatest_norm = 46300;
  constexpr float greatest_entry = 32767;
  // Beside a column whose norm is in range, such a part of it is nothing.
  constexpr float negligible_squares = 0x1p-100F;
  Floats squares{}, largest{};
  for (Index i = 0; i < slab.depth; ++i) {
    const Floats first = load(strip + 2 * i * width);
    const Floats second = load(strip + (2 * i + 1) * width);
    const Floats larger = first * first > second * second ? first * first : second * second;
    squares += first * first + second * second;
    largest = larger > largest ? larger : largest;
  }
  const Floats by_norm = Floats(_mm512_maskz_sqrt_ps(all, squares)) / greatest_norm;
  const Floats by_entry = Floats(_mm512_maskz_sqrt_ps(all, largest)) / greatest_entry;
  const Floats unit = by_entry > by_norm ? by_entry : by_norm;
  const Floats scale = squares > negligible_squares ? 1 / unit : Floats{};
  store(slab.units + left, unit + 0 * squares);
  std::int32_t* const to = slab.pairs + left * slab.depth;
  const auto rounded = [&](Index row) {
    return _mm512_maskz_cvtps_epi32(all, load(strip + row * width) * scale);
  };
  for (Index i = 0; i < slab.depth; ++i) {
    const __m512i low = rounded(2 * i) & _mm512_set1_epi32(0xffff);
    _mm512_storeu_si512(to + i * width, low | _mm512_maskz_slli_epi32(all, rounded(2 * i + 1), 16));
  }
}

// g is the part of the block that lies within the matrix.
template <int Strips>
void add_strips(const IntegerSlab& slab, Index top, Index left, Tile<float> g) {
  const Index depth = slab.depth;
  const std::int32_t* const a = slab.pairs + top * depth;
  const std::int32_t* const b = slab.pairs + (left - left % width) * depth + left % width;
  __m512i sums[columns_at_once][Strips] = {};
  for (Index j = 0; j < g.columns; ++j) {
    for (int s = 0; s < Strips; ++s) __builtin_prefetch(g.data + s * width + j * g.leading, 1);
  }
  for (Index k = 0; k < depth; ++k) {
    __m512i entries[Strips];
#pragma GCC unroll 3
    for (int s = 0; s < Strips; ++s) entries[s] = _mm512_loadu_si512(a + (s * depth + k) * width);
#pragma GCC unroll 8
    for (int j = 0; j < columns_at_once; ++j) {
      const __m512i spread = _mm512_set1_epi32(b[k * width + j]);
#pragma GCC unroll 3
      for (int s = 0; s < Strips; ++s) {
        // GCC spills the sums around the intrinsic.
        asm("vpdpwssd %2, %1, %0" : "+v"(sums[j][s]) : "v"(entries[s]), "v"(spread));
      }
    }
  }
#pragma GCC unroll 8
  for (int j = 0; j < columns_at_once; ++j) {
#pragma GCC unroll 3
    for (int s = 0; s < Strips; ++s) {
      const Index count = j < g.columns ? smaller(width, g.rows - s * width) : 0;
      float* const to = g.data + s * width + (j < g.columns ? j : 0) * g.leading;
      const Floats units = load(slab.units + top + s * width) * slab.units[left + j];
      store_first(to,
                  load_first(to, count) + Floats(_mm512_maskz_cvtepi32_ps(all, sums[j][s])) * units,
                  count);
    }
  }
}

void add_integer_block(const IntegerSlab& slab, Index top, Index left, Tile<float> g) {
  for (Index j = 0; j < g.columns; j += columns_at_once) {
    const Index end = smaller(g.rows, left + j + columns_at_once - top);
    for (Index i = 0; i < end;) {
      const Index strips = next_strips((end - i + width - 1) / width);
      const auto add = strips == 3 ? add_strips<3> : strips == 2 ? add_strips<2> : add_strips<1>;
      add(slab, top + i, left + j,
          {g.data + i + j * g.leading, g.rows - i, smaller(columns_at_once, g.columns - j),
           g.leading});
      i += strips * width;
    }
  }
}

}  // namespace

extern const VnniKernels products{round_strip, add_integer_block};

}  // namespace mixqr::impl::host::vnni
