// The products of sums.hpp with one vector, for columns of a few vectors, such as the rows of a
// narrow row-major matrix. What belongs to a whole column stays in registers.
#pragma once

#include <host/kernels/partial.hpp>

namespace mixqr::impl::host::MIXQR_ISA {

template <class V>
[[gnu::always_inline]] inline void add_compensated(V& sum, V& excess, V term) {
  const V corrected = term - excess;
  const V next = sum + corrected;
  excess = (next - sum) - corrected;
  sum = next;
}

constexpr Index short_rows = 4 * lanes<double>;

// The rows fill all vectors but the last.
template <int Vectors>
struct ShortColumns {
  static constexpr int width = lanes<double>;

  template <class T>
  [[gnu::always_inline]] static Doubles take(const T* column, int v, Index rows) {
    return v + 1 < Vectors ? load_doubles(column + v * width)
                           : load_first_doubles(column + v * width, rows - v * width);
  }

  template <class T>
  static void subtract(Tile<const T> a, const double* x, double* y, double* excess) {
    constexpr Index group = 8;
    Doubles sum[Vectors], over[Vectors];
#pragma GCC unroll 4
    for (int v = 0; v < Vectors; ++v) {
      sum[v] = take(y, v, a.rows);
      over[v] = take(excess, v, a.rows);
    }
    for (Index left = 0; left < a.columns; left += group) {
      Doubles term[Vectors] = {};
      for (Index j = left; j < smaller(left + group, a.columns); ++j) {
#pragma GCC unroll 4
        for (int v = 0; v < Vectors; ++v) term[v] -= take(a.data + j * a.leading, v, a.rows) * x[j];
      }
#pragma GCC unroll 4
      for (int v = 0; v < Vectors; ++v) add_compensated(sum[v], over[v], term[v]);
    }
#pragma GCC unroll 4
    for (int v = 0; v < Vectors; ++v) {
      const Index count = smaller(width, a.rows - v * width);
      store_first(y + v * width, sum[v], count);
      store_first(excess + v * width, over[v], count);
    }
  }

  template <class T>
  static void dot(Tile<const T> a, const double* x, double* dots) {
    Doubles weights[Vectors];
#pragma GCC unroll 4
    for (int v = 0; v < Vectors; ++v) weights[v] = take(x, v, a.rows);
    const auto dot_some = [&](Index left, Index count) __attribute__((always_inline)) {
      Doubles parts[width] = {};
      const T* column = a.data + left * a.leading;
#pragma GCC unroll 8
      for (int j = 0; j < width; ++j) {
#pragma GCC unroll 4
        for (int v = 0; v < Vectors; ++v) parts[j] += take(column, v, a.rows) * weights[v];
        if (j + 1 < count) column = opaque(column + a.leading);
      }
      return sum_each_vector<double>(parts);
    };
    Index left = 0;
    for (; left + width <= a.columns; left += width) store(dots + left, dot_some(left, width));
    if (left < a.columns) {
      store_first(dots + left, dot_some(left, a.columns - left), a.columns - left);
    }
  }
};

// visit(ShortColumns) for 1 to short_rows rows.
template <class Visit>
[[gnu::always_inline]] inline void with_short_columns(Index rows, const Visit& visit) {
  if (rows <= lanes<double>) return visit(ShortColumns<1>());
  if (rows <= 2 * lanes<double>) return visit(ShortColumns<2>());
  if (rows <= 3 * lanes<double>) return visit(ShortColumns<3>());
  visit(ShortColumns<4>());
}

}  // namespace mixqr::impl::host::MIXQR_ISA
