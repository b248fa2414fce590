// Products of a tile with a vector of twice the precision. The loops are plain enough for a
// compiler to put in vectors.
#pragma once

#include <host/kernels/vector.hpp>
#include <mixqr/core/doubled.hpp>

namespace mixqr::impl::host::MIXQR_ISA {

template <class T>
[[gnu::always_inline]] inline void add_multiple(const T* __restrict a, Index count, Doubled x,
                                                double* __restrict high, double* __restrict low) {
  for (Index i = 0; i < count; ++i) {
    const Doubled sum = add_product({high[i], low[i]}, a[i], x);
    high[i] = sum.high;
    low[i] = sum.low;
  }
}

template <class T>
void add_doubled_columns(Tile<const T> a, Tile<const double> x, Tile<double> y) {
  for (Index j = 0; j < a.columns; ++j) {
    add_multiple(a.data + j * a.leading, a.rows, {x.data[j], x.data[j + x.leading]}, y.data,
                 y.data + y.leading);
  }
}

template <class T>
void add_doubled_dots(Tile<const T> a, Tile<const double> x, Tile<double> y) {
  constexpr int run = 2 * lanes<double>;
  for (Index j = 0; j < a.columns; ++j) {
    const T* const column = a.data + j * a.leading;
    double high[run] = {};
    double low[run] = {};
    Index top = 0;
    for (; top + run <= a.rows; top += run) {
#pragma GCC unroll 1
      for (int k = 0; k < run; ++k) {
        const Doubled sum = add_product({high[k], low[k]}, column[top + k],
                                        {x.data[top + k], x.data[top + k + x.leading]});
        high[k] = sum.high;
        low[k] = sum.low;
      }
    }
    Doubled total{y.data[j], y.data[j + y.leading]};
    for (int k = 0; k < run && top > 0; ++k) total = add_product(total, 1, {high[k], low[k]});
    for (; top < a.rows; ++top) {
      total = add_product(total, column[top], {x.data[top], x.data[top + x.leading]});
    }
    y.data[j] = total.high;
    y.data[j + y.leading] = total.low;
  }
}

}  // namespace mixqr::impl::host::MIXQR_ISA
