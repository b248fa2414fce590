// Upper bounds on ||(A^T A + S^2)^(-1/2) g|| for a diagonal shift S, column by column.
//
// A faithful R gives the norm directly. Any other is only a preconditioner for conjugate gradients
// on (A^T A + S^2) z = g, where at each step the squared norm lies between the energy of z and
// that plus ||S^-1 (what is left of g)||^2, however poor R is.
#pragma once

#include <mixqr/impl/conjugate_gradients.hpp>
#include <mixqr/impl/shifted_factor.hpp>

#include <cmath>
#include <vector>

namespace mixqr::impl {

template <class Backend>
void combine_diagonals(Backend& backend, Input<double> shift, Input<double> ridge,
                       Matrix<double> both) {
  backend.for_each(
      "mixqr::certificate::diagonal", 1, columns(both), KOKKOS_LAMBDA(Index, Index i) {
        both(0, i) = columns(ridge) > 0 ? hypot(shift(0, i), ridge(0, i)) : shift(0, i);
      });
}

// A column is done when its bound is under its goal, or near the norm itself.
template <class Backend, class T>
std::vector<double> shifted_norms(Problem<Backend, T>& problem, ShiftedFactor<Backend>& shifted,
                                  bool is_faithful, Input<double> g,
                                  const std::vector<double>& goals, Workspace& space) {
  constexpr int most_iterations = 200;
  constexpr double near = 1.25;
  Backend& backend = problem.context.backend;
  const Index count = columns(g);
  const Matrix<double> spare = shifted.spare(count);
  const Matrix<double> left_over = column_block(spare, 0, count);
  const Matrix<double> diagonal = adjoint(column(spare, count));
  ConjugateGradients<Backend, T> cg(problem, shifted, diagonal, space, count);
  shifted.apply_adjoint(g, cg.s);
  cg.start();
  std::vector<double> norms(count, HUGE_VAL);
  if (is_faithful) {
    const std::vector<CgState> states = cg.read();
    for (Index j = 0; j < count; ++j) norms[j] = std::sqrt(states[j].gamma);
    return norms;
  }

  combine_diagonals(backend, shifted.device_shift(), problem.ridge(), diagonal);
  copy(backend, g, left_over);
  std::vector<double> at_least(count);
  const auto is_open = [&] {
    for (Index j = 0; j < count; ++j) {
      if (norms[j] > std::max(goals[j], near * at_least[j])) return true;
    }
    return false;
  };
  for (int iteration = 0; iteration < most_iterations && is_open(); ++iteration) {
    cg.step();
    cg.follow(left_over);
    sum_weighted_squares(backend, left_over, Weighting::divide, shifted.device_shift(),
                         cg.measured());
    const std::vector<CgState> states = cg.read();
    for (Index j = 0; j < count; ++j) {
      at_least[j] = std::sqrt(states[j].energy);
      norms[j] = std::min(norms[j], std::sqrt(states[j].energy + states[j].measured));
    }
  }
  return norms;
}

}  // namespace mixqr::impl
