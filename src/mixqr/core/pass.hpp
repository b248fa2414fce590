#pragma once

#include <mixqr/core/matrix.hpp>

namespace mixqr::impl {

// What one read of A tells of r = b - A x, with a column for each right-hand side.
template <class S>
struct Pass {
  Matrix<S> gradient;    // A^H r
  Reals squares;         // ||r||^2, as a row
  Matrix<S> residual{};  // r itself in this rank's rows, if it is wanted. It may not be b.

  Index count() const { return columns(gradient); }
};

}  // namespace mixqr::impl
