// For a wide A: A^T = Q R gives the pseudoinverse P = A^T R^-1 R^-T, as accurately as the normal
// equations would. Data near the ends of a double's range gets no preconditioner this way.
#pragma once

#include <mixqr/impl/factorize.hpp>

namespace mixqr::impl {

template <class Backend>
void unscale_pseudoinverse(Backend& backend, Input<double> row_factors, Input<double> exponents,
                           Matrix<double> p_adjoint) {
  backend.for_each(
      "mixqr::factor::unscale_pseudoinverse", rows(p_adjoint), columns(p_adjoint),
      KOKKOS_LAMBDA(Index i, Index j) {
        p_adjoint(i, j) =
            ldexp(p_adjoint(i, j) * row_factors(0, i), static_cast<int>(exponents(0, j)));
      });
}

template <class Backend, class T>
Factor<Backend> factorize_by_rows(Problem<Backend, T>& problem, const Step& step,
                                  double worth_shifting) {
  Backend& backend = problem.context.backend;
  problem.a.measure();
  Problem<Backend, T> transposed(problem.context, adjoint(problem.a.values()), problem.n, 0);
  const Factor<Backend> of_rows = factorize(transposed, step, worth_shifting);
  Factor<Backend> factor;
  factor.step = step;
  factor.spectrum = of_rows.spectrum;
  factor.unshifted_share = of_rows.unshifted_share;
  if (!of_rows.preconditioner || problem.a.is_rescaled() || transposed.a.is_rescaled()) {
    return factor;
  }

  const Array<double> p_adjoint(backend, "mixqr::factor::pseudoinverse", problem.m, problem.n);
  transposed.copy_to(adjoint(p_adjoint));
  backend.solve_triangular(Op::adjoint, of_rows.r, Matrix<double>(p_adjoint));
  backend.solve_triangular(Op::none, of_rows.r, Matrix<double>(p_adjoint));
  unscale_pseudoinverse(backend, transposed.a.factors(), problem.a.device_exponents(), p_adjoint);
  factor.preconditioner = std::make_unique<RowSpacePreconditioner<Backend>>(backend, p_adjoint);
  return factor;
}

}  // namespace mixqr::impl
