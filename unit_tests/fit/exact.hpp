// The judge of fits: the normal equations, in rational arithmetic.
#pragma once

#include <harness.hpp>

namespace mixqr::test {

// Of a trial that is judged so, beside an ordinary one.
constexpr Index exact_cost = 8;

struct ExactFit {
  Dense x;
  Dense inverse;                       // The covariance over s^2.
  std::vector<double> residual_norms;  // Weighted, and without the ridges.
};

// For a few columns and a unique solution, with independent constraints. Bounds are not looked at.
ExactFit exact_fit(const Dense& a, const Dense& b, const Terms& terms = {});

// diag(weights)^(1/2) a, rounded.
Dense weighted(const Dense& a, const Dense& weights);

inline Dense constant(Index m, double value) {
  return generate(m, 1, [&](Index, Index) { return value; });
}

inline Terms with_weights(const Dense& weights) {
  Terms terms;
  terms.weights = weights;
  return terms;
}

}  // namespace mixqr::test
