#pragma once

#include <mixqr/impl/preconditioner.hpp>
#include <mixqr/impl/rank_revealing.hpp>
#include <mixqr/impl/shifted_factor.hpp>
#include <mixqr/impl/spectrum.hpp>
#include <mixqr/impl/step.hpp>

#include <functional>
#include <memory>

namespace mixqr::impl {

// A factorization of the scaled problem, and what is known of it.
template <class Backend>
struct Factor {
  Step step;
  // min(m, n) x n. Empty when a wide A was factored by its rows.
  Array<double> r;
  // Null if the factorization was given up.
  std::unique_ptr<Preconditioner> preconditioner;
  // c = Q^T b, where there is a Q.
  std::function<void(Input<double> b, Matrix<double> c)> project;
  // A^T b, if the first right-hand sides came along on the factorization's pass over A.
  Array<double> first_pass;

  Spectrum spectrum;
  // Of the columns, the share that Cholesky factored before it broke down.
  double unshifted_share = 1;
  // R^T R is near enough to A^T A to stand for it in an error estimate. Without this R still
  // preconditions, but a bound on the error costs passes over A.
  bool is_faithful = false;
  // The preconditioner's size is known to be A's rank. Without this a small error does not make x
  // the shortest solution.
  bool shows_rank = false;

  // Set once the rank has been decided on R's singular values.
  std::unique_ptr<RankRevealing> svd;
  Array<double> u_adjoint, sigma_v_adjoint;

  // Made when an error estimate first needs it.
  std::unique_ptr<ShiftedFactor<Backend>> shifted;

  ShiftedFactor<Backend>& make_shifted(Backend& backend) {
    if (!shifted) shifted = std::make_unique<ShiftedFactor<Backend>>(backend, r);
    return *shifted;
  }

  Index rank() const { return preconditioner->size(); }
  bool is_truncated() const { return svd && rank() < rows(r); }
};

}  // namespace mixqr::impl
