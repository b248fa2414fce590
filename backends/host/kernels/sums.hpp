// Products of a tile with vectors, in double. A few terms are added plainly and the groups by
// Kahan's sum, which costs nothing beside the loads and keeps the error near u at any length.
#pragma once

#include <host/kernels/short_sums.hpp>

namespace mixqr::impl::host::MIXQR_ISA {

// Columns `left` onward of a, for Count vectors that share each load of them.
template <int Columns, int Count, class T>
void subtract_group(Tile<const T> a, Index left, Tile<const double> x, Tile<double> y,
                    double* excess) {
  const T* columns = a.data + left * a.leading;
  double weights[Count][Columns];
  for (int c = 0; c < Count; ++c) {
    for (int j = 0; j < Columns; ++j) weights[c][j] = x.data[left + j + c * x.leading];
  }
  const auto subtract = [&](Index i, auto is_whole) __attribute__((always_inline)) {
    const auto take = [&](const auto* from) {
      return is_whole ? load_doubles(from) : load_first_doubles(from, a.rows - i);
    };
    const auto put = [&](double* to, Doubles v) {
      is_whole ? store(to, v) : store_first(to, v, a.rows - i);
    };
    Doubles entries[Columns];
#pragma GCC unroll 8
    for (int j = 0; j < Columns; ++j) entries[j] = take(columns + i + j * a.leading);
#pragma GCC unroll 4
    for (int c = 0; c < Count; ++c) {
      Doubles term{};
#pragma GCC unroll 8
      for (int j = 0; j < Columns; ++j) term -= entries[j] * weights[c][j];
      const Index at = i + c * y.leading;
      Doubles sum = take(y.data + at);
      Doubles over = take(excess + at);
      add_compensated(sum, over, term);
      put(y.data + at, sum);
      put(excess + at, over);
    }
  };
  Index i = 0;
  for (; i + lanes<double> <= a.rows; i += lanes<double>) subtract(i, std::true_type());
  if (i < a.rows) subtract(i, std::false_type());
}

template <int Count, class T>
void subtract_all(Tile<const T> a, Tile<const double> x, Tile<double> y, double* excess) {
  constexpr int group = 8;
  Index j = 0;
  for (; j + group <= a.columns; j += group) subtract_group<group, Count>(a, j, x, y, excess);
  for (; j < a.columns; ++j) subtract_group<1, Count>(a, j, x, y, excess);
}

template <class T>
void subtract_columns(Tile<const T> a, Tile<const double> x, Tile<double> y, double* excess) {
  if (x.columns == 1 && a.rows <= 4 * short_rows && a.columns > 1) {
    for (Index top = 0; top < a.rows; top += short_rows) {
      const Tile<const T> part{a.data + top, smaller(short_rows, a.rows - top), a.columns,
                               a.leading};
      with_short_columns(part.rows, [&](auto columns) {
        columns.subtract(part, x.data, y.data + top, excess + top);
      });
    }
    return;
  }
  if (x.columns == 1) return subtract_all<1>(a, x, y, excess);
  if (x.columns == 2) return subtract_all<2>(a, x, y, excess);
  subtract_all<vector_group>(a, x, y, excess);
}

template <int Columns, int Count, class T>
void dot_group(Tile<const T> a, Index left, Tile<const double> v, Tile<double> dots) {
  constexpr int width = lanes<double>;
  constexpr int run = 4 * width;
  const auto product = [&](Index i, int j, int c) {
    return load_doubles(a.data + i + (left + j) * a.leading) * load(v.data + i + c * v.leading);
  };
  Doubles sum[Columns * Count] = {};
  Doubles excess[Columns * Count] = {};
  Index i = 0;
  for (; i + run <= a.rows; i += run) {
#pragma GCC unroll 8
    for (int pair = 0; pair < Columns * Count; ++pair) {
      Doubles term = product(i, pair % Columns, pair / Columns);
#pragma GCC unroll 4
      for (int k = width; k < run; k += width) {
        term += product(i + k, pair % Columns, pair / Columns);
      }
      add_compensated(sum[pair], excess[pair], term);
    }
  }
  // The last run is short. It is summed in the excess, and so joins the others as one term.
  for (; i < a.rows; i += width) {
    const Index count = smaller(width, a.rows - i);
#pragma GCC unroll 8
    for (int pair = 0; pair < Columns * Count; ++pair) {
      excess[pair] -= load_first_doubles(a.data + i + (left + pair % Columns) * a.leading, count) *
                      load_first(v.data + i + pair / Columns * v.leading, count);
    }
  }
#pragma GCC unroll 4
  for (int first = 0; first < Columns * Count; first += width) {
    Doubles parts[width];
#pragma GCC unroll 8
    for (int e = 0; e < width; ++e) {
      parts[e] = first + e < Columns * Count ? sum[first + e] - excess[first + e] : Doubles{};
    }
    const Doubles totals = sum_each_vector<double>(parts);
#pragma GCC unroll 8
    for (int e = 0; e < width; ++e) {
      const int pair = first + e;
      if (pair >= Columns * Count) break;
      dots.data[left + pair % Columns + pair / Columns * dots.leading] = totals[e];
    }
  }
}

template <int Count, class T>
void dot_all(Tile<const T> a, Tile<const double> v, Tile<double> dots) {
  // As many columns as keep their sums in registers.
  constexpr int group = smaller(8 / Count, vector_registers / 4);
  Index j = 0;
  for (; j + group <= a.columns; j += group) dot_group<group, Count>(a, j, v, dots);
  for (; j < a.columns; ++j) dot_group<1, Count>(a, j, v, dots);
}

template <class T>
void dot_columns(Tile<const T> a, Tile<const double> v, Tile<double> dots) {
  if (v.columns == 1 && a.rows > 0 && a.rows <= short_rows) {
    return with_short_columns(a.rows, [&](auto columns) { columns.dot(a, v.data, dots.data); });
  }
  if (v.columns == 1) return dot_all<1>(a, v, dots);
  if (v.columns == 2) return dot_all<2>(a, v, dots);
  dot_all<vector_group>(a, v, dots);
}

template <class T>
void add_column_squares(Tile<const T> a, double* squares) {
  constexpr int run = 4;
  constexpr int width = lanes<double>;
  for (Index j = 0; j < a.columns; ++j) {
    const T* entries = a.data + j * a.leading;
    Doubles sum[run] = {};
    Index i = 0;
    for (; i + run * width <= a.rows; i += run * width) {
#pragma GCC unroll 4
      for (int k = 0; k < run; ++k) {
        const Doubles v = load_doubles(entries + i + k * width);
        sum[k] += v * v;
      }
    }
    double total = sum_lanes<double>((sum[0] + sum[1]) + (sum[2] + sum[3]));
    for (; i < a.rows; ++i) total += static_cast<double>(entries[i]) * entries[i];
    squares[j] += total;
  }
}

template <class T>
void add_signed(const T* a, const double* signs, Index count, double* to) {
  Index i = 0;
  for (; i + lanes<double> <= count; i += lanes<double>) {
    store(to + i, load(to + i) + load(signs + i) * load_doubles(a + i));
  }
  for (; i < count; ++i) to[i] += signs[i] * a[i];
}

template <class T>
void add_row_squares(Tile<const T> a, double* squares) {
  constexpr Index group = 8;
  for (Index left = 0; left < a.columns; left += group) {
    for (Index i = 0; i < a.rows; i += lanes<double>) {
      const Index count = smaller(lanes<double>, a.rows - i);
      Doubles sum{};
      for (Index j = left; j < smaller(left + group, a.columns); ++j) {
        const Doubles v = load_first_doubles(a.data + i + j * a.leading, count);
        sum += v * v;
      }
      if (count == lanes<double>) {
        store(squares + i, load(squares + i) + sum);
      } else {
        for (Index k = 0; k < count; ++k) squares[i + k] += sum[k];
      }
    }
  }
}

}  // namespace mixqr::impl::host::MIXQR_ISA
