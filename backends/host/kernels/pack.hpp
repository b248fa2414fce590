// A packed tile is a run of strips, each one vector wide and stored row by row.
#pragma once

#include <host/kernels/partial.hpp>

namespace mixqr::impl::host::MIXQR_ISA {

// Entries of T times their factors in double, rounded to W. factor(k) is for entries k onward.
template <class W, bool IsScaled, class T, class Factor>
[[gnu::always_inline]] inline Vector<W> load_scaled(const T* from, const Factor& factor) {
  constexpr int half = lanes<double>;
  if constexpr (!IsScaled && std::is_same_v<T, W>) {
    return load(from);
  } else if constexpr (!IsScaled) {
    return load_scaled<W, true>(from, [](int) { return 1.0; });
  } else if constexpr (lanes<W> == half) {
    return load_doubles(from) * factor(0);
  } else {
    return narrow(load_doubles(from) * factor(0), load_doubles(from + half) * factor(half),
                  std::make_integer_sequence<int, half>());
  }
}

template <class T>
void scale_entries(const T* a, double factor, Index count, T* to) {
  Index i = 0;
  for (; i + lanes<T> <= count; i += lanes<T>) {
    store(to + i, load_scaled<T, true>(a + i, [&](int) { return factor; }));
  }
  for (; i < count; ++i) to[i] = static_cast<T>(a[i] * factor);
}

template <class T>
void split_columns(Tile<const T> a, T* to, Index leading) {
  for (Index j = 0; j < a.columns; ++j) {
    const T* __restrict const from = a.data + j * a.leading;
    T* __restrict const real = to + 2 * j * leading;
    T* __restrict const imaginary = real + leading;
    for (Index i = 0; i < a.rows / 2; ++i) {
      real[i] = from[2 * i];
      imaginary[i] = from[2 * i + 1];
    }
  }
}

// A strip of fewer columns than it has room for, from their adjoint.
template <bool IsScaled, class T, class W>
void pack_last_columns(Tile<const T> a, const double* weights, const double* factors, W* strip) {
  double own_factors[lanes<W>] = {};
  for (Index j = 0; j < a.rows; ++j) own_factors[j] = factors[j];
  for (Index i = 0; i < a.columns; ++i) {
    T entries[lanes<float>];
#pragma GCC unroll 2
    for (int k = 0; k < lanes<W>; k += lanes<T>) {
      const Index first = smaller(k, a.rows);
      store(entries + k,
            load_first(a.data + first + i * a.leading, smaller(lanes<T>, a.rows - first)));
    }
    const auto scale = [&](int k) { return weights[i] * load(own_factors + k); };
    store(strip + i * lanes<W>, load_scaled<W, IsScaled>(entries, scale));
  }
}

// With is_adjoint, `a` is the adjoint of a row-major tile.
template <bool IsScaled, class T, class W>
void pack_strips(Tile<const T> a, bool is_adjoint, const double* weights, const double* factors,
                 W* packed) {
  constexpr int width = lanes<W>;
  const Index rows = is_adjoint ? a.columns : a.rows;
  const Index columns = is_adjoint ? a.rows : a.columns;
  const Index padded = (columns + pack_multiple - 1) / pack_multiple * pack_multiple;
  for (Index left = 0; left < padded; left += width) {
    W* strip = packed + left * rows;
    Index i = 0;
    if (left >= columns) {
      for (; i < rows; ++i) store(strip + i * width, Vector<W>{});
    } else if (!is_adjoint) {
      for (; i + width <= rows; i += width) {
        Vector<W> square[width];
#pragma GCC unroll 16
        for (int j = 0; j < width; ++j) {
          square[j] = left + j < columns
                          ? load_scaled<W, IsScaled>(
                                a.data + i + (left + j) * a.leading,
                                [&](int k) { return load(weights + i + k) * factors[left + j]; })
                          : Vector<W>{};
        }
        transpose<W>(square);
#pragma GCC unroll 16
        for (int k = 0; k < width; ++k) store(strip + (i + k) * width, square[k]);
      }
    } else if (left + width <= columns) {
      const auto scale = [&](int k) { return weights[i] * load(factors + left + k); };
      for (; i < rows; ++i) {
        store(strip + i * width, load_scaled<W, IsScaled>(a.data + left + i * a.leading, scale));
      }
    } else {
      pack_last_columns<IsScaled>(Tile<const T>{a.data + left, columns - left, rows, a.leading},
                                  weights, factors + left, strip);
      i = rows;
    }
    for (; i < rows; ++i) {
      store(strip + i * width, Vector<W>{});
      for (Index j = left; j < smaller(columns, left + width); ++j) {
        const T entry = a.data[i + j * a.leading];
        strip[i * width + j - left] = static_cast<W>(entry * (weights[i] * factors[j]));
      }
    }
  }
}

inline bool are_ones(const double* factors, Index count) {
  Index others = 0;
  for (Index i = 0; i < count; ++i) others += factors[i] != 1 ? 1 : 0;
  return others == 0;
}

// For a narrow tile, scaling in double would take half as long as its Gram matrix.
template <class T, class W>
void pack(Tile<const T> a, bool is_adjoint, const double* weights, const double* factors,
          W* packed) {
  const bool is_scaled = !are_ones(weights, is_adjoint ? a.columns : a.rows) ||
                         !are_ones(factors, is_adjoint ? a.rows : a.columns);
  (is_scaled ? pack_strips<true, T, W> : pack_strips<false, T, W>)(a, is_adjoint, weights, factors,
                                                                   packed);
}

}  // namespace mixqr::impl::host::MIXQR_ISA
