// Single-threaded vector kernels on column-major tiles. They are compiled once for each instruction
// set and chosen when first used, so one binary serves every node of a cluster.
#pragma once

#include <mixqr/core/scalars.hpp>

#include <cstdint>
#include <tuple>
#include <type_traits>

namespace mixqr::impl::host {

constexpr std::int64_t panel_tile_rows = 256;
constexpr std::int64_t panel_tile_columns = 32;
constexpr std::int64_t reflector_columns = 8;
// Products with a tile take one vector, two, or this many.
constexpr int vector_group = 4;
// Packed tiles have their columns padded to a multiple of this.
constexpr std::int64_t pack_multiple = 16;
// A packed strip of this many rows takes half of the first-level cache.
constexpr std::int64_t gram_rows = 256;

// A narrow matrix has rows of up to the first, and is taken in tiles with columns of the second.
constexpr std::int64_t narrow_row_bytes = 128;
constexpr std::int64_t narrow_tile_bytes = 1024;
// Room for such a tile, and for a vector of the widest kind for each pair of its columns.
constexpr std::int64_t narrow_work_bytes(std::int64_t columns) {
  const std::int64_t padded = (columns + 3) / 4 * 4;
  return padded * (narrow_tile_bytes + 64 * (1 + padded));
}

template <class T>
struct Tile {
  T* data;
  std::int64_t rows, columns, leading;
};

// A tile that will be read next, measured in bytes.
struct Upcoming {
  const char* data = nullptr;
  std::int64_t bytes = 0, columns = 0, stride = 0;
};

// For the Gram matrix of a diag(factors), where a is narrow and has any number of rows.
template <class T>
struct NarrowRows {
  Tile<const T> stored;
  bool is_adjoint;  // Of what is stored.
  const double* factors;
  std::int64_t longest_sum;  // Of terms that are added in T one after another. A multiple of 64.
  Upcoming next;  // If there is none, the rows are not in cache and are fetched in its place.
};

// A packed triangle is a run of panels this wide, each stored row by row down to its last column's
// diagonal entry. It has ones on its diagonal.
constexpr std::int64_t triangle_panel = 8;
[[gnu::always_inline]] constexpr std::int64_t triangle_panel_start(std::int64_t left) {
  return left * (left + triangle_panel) / 2;
}
// The rows of a RowSolve are a multiple of this.
constexpr std::int64_t solved_multiple = 48;

// x = a diag(factors) R^-1, and a copy if that has columns. x and factors have room for whole
// panels.
template <class W>
struct RowSolve {
  Tile<const W> a;
  const W* factors;
  const W* triangle;
  Tile<W> x, copy;
  bool streams = false;  // The copy passes the caches by. Its columns must start on whole lines.
};

// c = alpha a b, or c += that. `a` is column-major, or its transpose is packed as for a Gram
// matrix.
template <class T>
struct Product {
  T alpha;
  const T* a;
  bool is_packed;
  std::int64_t a_leading;
  Tile<const T> b;
  bool adds;
  Tile<T> c;
};

constexpr std::int64_t many_multiple = 8;

// sum += a b as a compensated sum, where `packed` is the transpose of a, packed as for a Gram
// matrix. `lost` is laid out like sum, and carries what rounding took from it to the next call,
// unless it is null. They have room for their rows to be rounded up to pack_multiple, and they and
// b for their columns to many_multiple.
struct ManySums {
  const double* packed;
  Tile<const double> b;
  Tile<double> sum;
  double* lost;
  bool is_plain;  // The terms of one call are added one after another.
  Upcoming upcoming[2]{};
};

// The rows of a BasisTile fill a multiple of this many bytes.
constexpr std::int64_t basis_strip_bytes = 384;

// z = [q x] combination, unless that is null; z is then x. And sums += [q z]^T image, unless they
// are null. The sums are compensated, and in an order of the kernel's own.
template <class T>
struct BasisTile {
  Tile<const T> q, x;
  const T* combination;  // Row by row, each padded with zeros to a multiple of four.
  Tile<T> z;
  const T* weights;  // Unless this is null, the kernel sets image = diag(weights) z.
  Tile<T> image;
  T* sums;
  Upcoming upcoming[2]{};
  // Unless this is null, the kernel first copies `source` to it, or its transpose. It is then q.
  T* room_for_q = nullptr;
  Tile<const T> source{};
  bool transposes = false;
};

// The most entries that those sums take, for s columns against n in all.
constexpr std::int64_t basis_sum_entries(std::int64_t n, std::int64_t s) {
  return 6 * (n + 8) * (s + 3);
}

// For a Gram matrix of T entries that are rounded to W. Entry (i, j) is multiplied by
// weights[i] factors[j].
template <class T, class W>
using Pack = void(Tile<const T> a, bool is_adjoint, const double* weights, const double* factors,
                  W* packed);

// For real and complex entries.
template <class T>
struct PanelKernels {
  // Modified Gram-Schmidt in place, on at most panel_tile_rows x panel_tile_columns.
  void (*factor_tile)(Tile<T> a, Tile<T> r, Real<T> negligible_square);
  // a = a s, for an upper triangular s.
  void (*multiply_tile)(Tile<T> a, Tile<const T> s);
  // y *= scale, a -= y weights, and then dots += the adjoint of a's first column times a.
  void (*reflect_rows)(T* y, T scale, Tile<T> a, const T* weights, Refined<T>* dots);
};

// For real entries, and the real forms of complex ones.
template <class T>
struct Kernels {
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
  void (*add_gram)(const T* packed, std::int64_t rows, Tile<double> g, const Upcoming& next);
  void (*add_narrow_gram)(const NarrowRows<T>& rows, T* work, Tile<double> g);
  // g += left^T right for two packed tiles, of which the first stays in cache. g is padded
  // likewise.
  void (*add_inner_products)(const T* left, const T* right, std::int64_t rows, Tile<double> g);

  // From the interleaved form to the split one.
  void (*split_columns)(Tile<const T> a, T* to, std::int64_t leading);
  void (*solve_rows)(const RowSolve<T>& job);
  // to += signs a, entry by entry.
  void (*add_signed)(const T* a, const double* signs, std::int64_t count, double* to);
  // y += a x and y += a^T x, where x and y hold the low parts of Doubleds beside the high.
  void (*add_doubled_columns)(Tile<const T> a, Tile<const double> x, Tile<double> y);
  void (*add_doubled_dots)(Tile<const T> a, Tile<const double> x, Tile<double> y);

  void (*sweep_basis_tile)(const BasisTile<T>& job);
  // to += the sums of such tiles. Those that lie below the diagonal of z^T image may be left out.
  void (*add_basis_sums)(const T* sums, Tile<double> to);
  // to = a^T
  void (*transpose_tile)(Tile<const T> a, T* to, std::int64_t leading);
  // to = factor a, which is rounded once. They may be the same.
  void (*scale_entries)(const T* a, double factor, std::int64_t count, T* to);
  void (*multiply)(const Product<T>& job);
};

struct InstructionSet {
  const char* name;
  Kernels<float> floats;
  Kernels<double> doubles;
  std::tuple<PanelKernels<float>, PanelKernels<double>, PanelKernels<Complex<float>>,
             PanelKernels<Complex<double>>>
      panels;
  void (*add_many_sums)(const ManySums& job);
};

// The widest that this processor has. The environment variable MIXQR_ISA names a narrower one;
// any other value throws std::invalid_argument.
const InstructionSet& instruction_set();

template <class T>
const Kernels<T>& kernels() {
  if constexpr (std::is_same_v<T, float>) {
    return instruction_set().floats;
  } else {
    return instruction_set().doubles;
  }
}

template <class T>
const PanelKernels<T>& panel_kernels() {
  return std::get<PanelKernels<T>>(instruction_set().panels);
}

}  // namespace mixqr::impl::host
