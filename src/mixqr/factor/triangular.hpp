// P = R^-1, for the methods that give an R.
#pragma once

#include <mixqr/factor/factor.hpp>

namespace mixqr::impl {

template <class Backend, class S>
void make_invertible(Backend& backend, double floor, Matrix<S> r) {
  backend.for_each(
      "mixqr::factor::make_invertible", rows(r), columns(r), KOKKOS_LAMBDA(Index i, Index j) {
        if (!(square(r(i, j)) < HUGE_VAL)) r(i, j) = 0;
        if (i == j && square(r(i, j)) < floor * floor) r(i, j) = floor;
      });
}

template <class Backend, class S>
class TriangularFactor : public Factor<S> {
 public:
  TriangularFactor(Problem<Backend, S>& problem, Precision precision)
      : context_(problem.context),
        precision_(precision),
        m_(problem.m),
        r_(problem.backend, "mixqr::factor::r", std::min(problem.m, problem.n), problem.n) {}

  Index size() const override { return rows(r_); }
  void apply(Input<S> s, Matrix<S> y) override { solve(Op::none, s, y); }
  void apply_adjoint(Input<S> g, Matrix<S> s) override { solve(Op::adjoint, g, s); }
  Spectrum spectrum() const override { return spectrum_; }
  Input<S> r() const override { return r_; }

 protected:
  // Once a square R is there.
  void measure() { spectrum_ = estimate_spectrum(context_, r()); }

  // A preconditioner must be finite and regular, even where the factorization was neither.
  void regularize() {
    make_invertible(context_.backend, working_roundoff(precision_), Matrix<S>(r_));
  }

  double operand_error() const { return 8 * roundoff(precision_); }

  // Sums of like terms round the same way each time, so their error grows with their length.
  double sum_error(Index longest) const {
    return working_roundoff(precision_) * std::max({256.0, m_ / 256.0, longest / 8.0});
  }

  // b in the working type, above zeros for a penalty's rows.
  template <class W>
  Matrix<W> padded_copy(Input<S> b, Index height) {
    Matrix<W> padded = b_.matrix<W>(context_.backend, height, columns(b));
    copy(context_.backend, b, row_block(padded, 0, rows(b)));
    fill(context_.backend, rows_from(padded, rows(b)), 0);
    return padded;
  }

  Context<Backend>& context_;
  const Precision precision_;
  const Index m_;
  const Array<S> r_;

 private:
  void solve(Op op, Input<S> from, Matrix<S> to) {
    copy(context_.backend, from, to);
    context_.backend.solve_triangular(op, r(), to);
  }

  Spectrum spectrum_;
  Workspace b_{"mixqr::factor::b"};
};

// Makes a Kind<Backend, S, W>, with the working type W that the order's precision asks for.
template <template <class, class, class> class Kind, class Backend, class S>
Factored<S> make_factor(Problem<Backend, S>& problem, const Order<S>& order) {
  return with_working_type<S>(order.step.precision, [&](auto zero) {
    return Factored<S>{std::make_unique<Kind<Backend, S, decltype(zero)>>(problem, order.step)};
  });
}

}  // namespace mixqr::impl
