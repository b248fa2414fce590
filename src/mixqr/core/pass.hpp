#pragma once

#include <mixqr/core/doubled.hpp>
#include <mixqr/core/factors.hpp>

namespace mixqr::impl {

// What one read of A tells of r = b - A x, with a column for each right-hand side.
template <class S>
struct Pass {
  Matrix<S> gradient;    // A^H r
  Reals squares;         // ||r||^2, as a row
  Matrix<S> residual{};  // r itself in this rank's rows, if it is wanted. It may not be b.
  RowFactors weights{};  // A stands for diag(weights) A.

  Index count() const { return columns(gradient); }
};

// The same for r = b_factor b - A x and exact weights W, in twice a double's precision. `x` and
// `sums` are column-major, with the low parts beside the high.
template <class T>
struct DoubledPass {
  Input<T> a, b;
  double b_factor;   // A power of two.
  Input<T> weights;  // Empty for ones.
  Input<double> x;
  Matrix<double> sums;  // A^T W r above r^T W r.

  KOKKOS_INLINE_FUNCTION double weight(Index i) const {
    return rows(weights) > 0 ? weights(i, 0) : 1;
  }

  // From row i of A x.
  KOKKOS_INLINE_FUNCTION Doubled residual(Index i, Doubled product) const {
    if (weight(i) == 0) return {0, 0};
    return Doubled{b_factor * b(i, 0), 0} + Doubled{-product.high, -product.low};
  }
};

}  // namespace mixqr::impl
