// One step of Householder QR on some rows of a narrow panel, in one sweep of memory.
#pragma once

#include <host/kernels/vector.hpp>

namespace mixqr::impl::host::MIXQR_ISA {

// column -= weight y, and then its product with `next`, which may be the column itself.
template <class T>
[[gnu::always_inline]] inline double reflect_column(T* column, const T* y, T weight, const T* next,
                                                    Index rows) {
  constexpr int run = 4;
  Vector<T> sums[run] = {};
  Index i = 0;
  for (; i + run * lanes<T> <= rows; i += run * lanes<T>) {
#pragma GCC unroll 4
    for (int k = 0; k < run; ++k) {
      const Index at = i + k * lanes<T>;
      const Vector<T> rest = load(column + at) - load(y + at) * weight;
      store(column + at, rest);
      sums[k] += rest * load(next + at);
    }
  }
  for (; i + lanes<T> <= rows; i += lanes<T>) {
    const Vector<T> rest = load(column + i) - load(y + i) * weight;
    store(column + i, rest);
    sums[0] += rest * load(next + i);
  }
  double sum = sum_lanes<T>((sums[0] + sums[1]) + (sums[2] + sums[3]));
  for (; i < rows; ++i) {
    column[i] -= y[i] * weight;
    sum += column[i] * next[i];
  }
  return sum;
}

template <class T>
void reflect_rows(T* y, T scale, Tile<T> a, const T* weights, double* dots) {
  // The rows of all columns stay in the first-level cache.
  constexpr Index step = 4096 / sizeof(T);
  for (Index top = 0; top < a.rows; top += step) {
    const Index rows = smaller(step, a.rows - top);
    for (Index i = 0; i < rows; ++i) y[top + i] *= scale;
    for (Index j = 0; j < a.columns; ++j) {
      dots[j] +=
          reflect_column(a.data + top + j * a.leading, y + top, weights[j], a.data + top, rows);
    }
  }
}

}  // namespace mixqr::impl::host::MIXQR_ISA
