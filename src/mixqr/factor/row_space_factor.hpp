// For a wide A: A^H = Q R gives the pseudoinverse P = A^H R^-1 R^-H, as accurately as the normal
// equations would. Its columns span A's rows, so every iterate is a solution of least norm.
#pragma once

#include <mixqr/factor/factor.hpp>

namespace mixqr::impl {

template <class Backend, class S>
void unscale_pseudoinverse(Backend& backend, ConstReals of_rows, ConstReals of_columns,
                           Matrix<S> p_adjoint) {
  backend.for_each(
      "mixqr::factor::unscale_pseudoinverse", rows(p_adjoint), columns(p_adjoint),
      KOKKOS_LAMBDA(Index i, Index j) {
        p_adjoint(i, j) =
            ldexp(p_adjoint(i, j), static_cast<int>(of_columns(0, j) - of_rows(0, i)));
      });
}

template <class Backend, class S>
class RowSpaceFactor : public Factor<S> {
 public:
  RowSpaceFactor(Problem<Backend, S>& problem, Problem<Backend, S>& by_rows,
                 const Factor<S>& of_rows)
      : backend_(problem.backend),
        spectrum_(of_rows.spectrum()),
        p_adjoint_(backend_, "mixqr::factor::pseudoinverse", problem.m, problem.n) {
    by_rows.copy_to(adjoint(p_adjoint_));
    backend_.solve_triangular(Op::adjoint, of_rows.r(), Matrix<S>(p_adjoint_));
    backend_.solve_triangular(Op::none, of_rows.r(), Matrix<S>(p_adjoint_));
    unscale_pseudoinverse(backend_, by_rows.scales().device_exponents,
                          problem.scales().device_exponents, Matrix<S>(p_adjoint_));
  }

  // `factorize` takes a tall problem.
  template <class Factorize>
  static Factored<S> make(Problem<Backend, S>& problem, const Factorize& factorize) {
    const auto by_rows = problem.adjoint_problem();
    if (!by_rows) return {};
    const auto [of_rows, reach] = factorize(*by_rows);
    if (!of_rows) return {nullptr, reach};
    return {std::make_unique<RowSpaceFactor>(problem, *by_rows, *of_rows), reach};
  }

  Index size() const override { return rows(p_adjoint_); }
  void apply(Input<S> s, Matrix<S> y) override {
    backend_.multiply(1, adjoint(p_adjoint_), s, 0, y);
  }
  void apply_adjoint(Input<S> g, Matrix<S> s) override {
    backend_.multiply(1, p_adjoint_, g, 0, s);
  }
  Spectrum spectrum() const override { return spectrum_; }

 private:
  Backend& backend_;
  Spectrum spectrum_;  // Of A with its rows scaled.
  Array<S> p_adjoint_;
};

}  // namespace mixqr::impl
