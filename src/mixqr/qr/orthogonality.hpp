// How far a computed Q is from orthonormal.
#pragma once

#include <mixqr/comm/context.hpp>

#include <cmath>

namespace mixqr::impl {

// ||I - Q^T Q||_2 by the power method, which reads Q once a step.
template <class Backend, class T>
double measure_orthogonality(Context<Backend>& context, Matrix<const T> q) {
  constexpr Index steps = 3;
  const Region region("mixqr::orthogonality");
  Backend& backend = context.backend;
  const Index n = columns(q);
  Matrix<Refined<T>> iterates;
  Reals norms;
  Workspace space("mixqr::orthogonality::iterates");
  space.lay_out(backend, [&](Supply& supply) {
    iterates = supply.matrix<Refined<T>>(n, steps + 1);
    norms = supply.reals(1, steps + 1);
  });
  const auto v = [&](Index k) { return column(iterates, k); };
  fill_random(backend, v(0));
  for (Index k = 1; k <= steps; ++k) {
    backend.normal_pass(q, v(k - 1), {}, {v(k), column(norms, k)});
    context.sum(v(k));
    add(backend, 1, v(k - 1), v(k));
  }
  sum_squares(backend, iterates, norms);
  const std::vector<double> squares = context.read(norms);
  if (squares[steps - 1] == 0) return 0;
  // A few steps come out low where the largest eigenvalue does not stand apart.
  constexpr double shortfall = 1.5;
  const double loss = shortfall * std::sqrt(squares[steps] / squares[steps - 1]);
  return std::isfinite(loss) ? loss : HUGE_VAL;
}

}  // namespace mixqr::impl
