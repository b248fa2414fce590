// Single-threaded vector kernels on column-major tiles. They are compiled once for each instruction
// set and chosen when first used, so one binary serves every node of a cluster.
#pragma once

#include <cstdint>

namespace mixqr::impl::host {

constexpr std::int64_t panel_tile_rows = 256;
constexpr std::int64_t panel_tile_columns = 32;
constexpr std::int64_t reflector_columns = 8;
// Products with a tile take one vector or this many.
constexpr int vector_group = 4;
// Packed tiles have their columns padded to a multiple of this.
constexpr std::int64_t pack_multiple = 16;

template <class T>
struct Tile {
  T* data;
  std::int64_t rows, columns, leading;
};

// For a Gram matrix of T entries that are rounded to W.
template <class T, class W>
using Pack = void(Tile<const T> a, bool is_adjoint, const double* factors, W* packed);

template <class T>
struct Kernels {
  // Modified Gram-Schmidt in place, on at most panel_tile_rows x panel_tile_columns.
  void (*factor_tile)(Tile<T> a, Tile<T> r, T negligible_square);
  // a = a s, for an upper triangular s.
  void (*multiply_tile)(Tile<T> a, Tile<const T> s);

  // y -= a x as a compensated sum: the result is y - excess, which is laid out like y.
  void (*subtract_columns)(Tile<const T> a, Tile<const double> x, Tile<double> y, double* excess);
  // dots = a^T v, by compensated sums.
  void (*dot_columns)(Tile<const T> a, Tile<const double> v, Tile<double> dots);
  // squares += the squared norms of the columns, or of the rows.
  void (*add_column_squares)(Tile<const T> a, double* squares);
  void (*add_row_squares)(Tile<const T> a, double* squares);

  Pack<T, float>* pack_as_float;
  Pack<T, double>* pack_as_double;
  // g += the upper triangle of the Gram matrix of a packed tile. g is square, and padded like it.
  void (*add_gram)(const T* packed, std::int64_t rows, Tile<double> g);

  // y *= scale, a -= y weights, and then dots += the products of a's columns with its first.
  void (*reflect_rows)(T* y, T scale, Tile<T> a, const T* weights, double* dots);
};

struct InstructionSet {
  const char* name;
  Kernels<float> floats;
  Kernels<double> doubles;
};

// The widest that this processor has. The environment variable MIXQR_ISA names a narrower one;
// any other value throws std::invalid_argument.
const InstructionSet& instruction_set();

template <class T>
const Kernels<T>& kernels() {
  if constexpr (sizeof(T) == sizeof(float)) {
    return instruction_set().floats;
  } else {
    return instruction_set().doubles;
  }
}

}  // namespace mixqr::impl::host
