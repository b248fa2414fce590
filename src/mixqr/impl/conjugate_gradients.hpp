// Conjugate gradients on (P^T A^T A P) w = P^T g, for z = P w: the paper's CGLS, in a form that
// reads A once an iteration and keeps no vector of length m. Each column is a system of its own,
// and the scalars stay on the device.
#pragma once

#include <mixqr/impl/preconditioner.hpp>
#include <mixqr/impl/problem.hpp>

#include <vector>

namespace mixqr::impl {

// What the host learns of one column after an iteration.
struct CgState {
  double gamma;     // ||s||^2
  double alpha;     // The step's length.
  double energy;    // ||A z||^2
  double measured;  // Whatever the caller has put there.
};

// A step of zero ends a column whose residual or direction has vanished.
template <class Backend>
void step_lengths(Backend& backend, Input<double> gamma, Input<double> delta, Matrix<double> alpha,
                  Matrix<double> energy, Matrix<double> old_gamma) {
  backend.for_each(
      "mixqr::cg::step_lengths", 1, columns(gamma), KOKKOS_LAMBDA(Index, Index j) {
        alpha(0, j) = delta(0, j) > 0 ? gamma(0, j) / delta(0, j) : 0;
        energy(0, j) += alpha(0, j) * gamma(0, j);
        old_gamma(0, j) = gamma(0, j);
      });
}

// y += x diag(alpha)
template <class Backend>
void advance(Backend& backend, Input<double> alpha, Input<double> x, Matrix<double> y) {
  backend.for_each(
      "mixqr::cg::advance", rows(y), columns(y),
      KOKKOS_LAMBDA(Index i, Index j) { y(i, j) += alpha(0, j) * x(i, j); });
}

// p = s + beta p, with beta = gamma / old_gamma
template <class Backend>
void turn(Backend& backend, Input<double> gamma, Input<double> old_gamma, Input<double> s,
          Matrix<double> p) {
  backend.for_each(
      "mixqr::cg::turn", rows(p), columns(p), KOKKOS_LAMBDA(Index i, Index j) {
        const double beta = old_gamma(0, j) > 0 ? gamma(0, j) / old_gamma(0, j) : 0;
        p(i, j) = s(i, j) + beta * p(i, j);
      });
}

template <class Backend, class T>
class ConjugateGradients {
 public:
  // `diagonal` is the ridge, or what stands in its place. The vectors live in `space`.
  ConjugateGradients(Problem<Backend, T>& problem, Preconditioner& preconditioner,
                     Input<double> diagonal, Workspace& space, Index count)
      : problem_(problem),
        backend_(problem.context.backend),
        preconditioner_(preconditioner),
        diagonal_(diagonal) {
    const Index n = problem.n;
    ColumnSupply supply(space.matrix<double>(backend_, n + scalar_rows, 7 * count), count);
    z = supply.take(n);
    t_ = supply.take(n);
    pass_ = {supply.take(n + Pass::extra_rows)};
    s = supply.take(preconditioner.size());
    p_ = supply.take(preconditioner.size());
    change_ = supply.take(preconditioner.size());
    scalars_ = supply.take(scalar_rows);
  }

  Matrix<double> z;  // The solution so far.
  Matrix<double> s;  // The preconditioned residual, which the caller fills before `start`.

  void start() {
    fill(backend_, z, 0);
    fill(backend_, scalars_, 0);
    copy(backend_, s, p_);
    sum_squares(backend_, s, gamma());
  }

  void step() {
    preconditioner_.apply(p_, t_);           // t = P p
    problem_.product(t_, diagonal_, pass_);  // -A^T A t, and delta = ||A t||^2
    step_lengths(backend_, gamma(), pass_.squares(), alpha(), energy(), old_gamma());
    advance(backend_, alpha(), t_, z);  // z += alpha t
    preconditioner_.apply_adjoint(pass_.gradient(), change_);
    advance(backend_, alpha(), change_, s);  // s -= alpha P^T A^T A t
    sum_squares(backend_, s, gamma());
    turn(backend_, gamma(), old_gamma(), s, p_);  // p = s + beta p
  }

  // g -= alpha A^T A t, for a caller who follows the residual without the preconditioner.
  void follow(Matrix<double> g) { advance(backend_, alpha(), pass_.gradient(), g); }

  Matrix<double> measured() const { return row(scalars_, of_measured); }

  // The one wait of an iteration.
  std::vector<CgState> read() {
    const std::vector<double> values = problem_.context.read(row_block(scalars_, 0, read_rows));
    std::vector<CgState> states(columns(z));
    for (std::size_t j = 0; j < states.size(); ++j) {
      const double* own = &values[j * read_rows];
      states[j] = {own[of_gamma], own[of_alpha], own[of_energy], own[of_measured]};
    }
    return states;
  }

 private:
  enum Row { of_gamma, of_alpha, of_energy, of_measured, of_old_gamma };
  static constexpr Index read_rows = of_measured + 1;
  static constexpr Index scalar_rows = of_old_gamma + 1;

  Matrix<double> gamma() const { return row(scalars_, of_gamma); }
  Matrix<double> alpha() const { return row(scalars_, of_alpha); }
  Matrix<double> energy() const { return row(scalars_, of_energy); }
  Matrix<double> old_gamma() const { return row(scalars_, of_old_gamma); }

  Problem<Backend, T>& problem_;
  Backend& backend_;
  Preconditioner& preconditioner_;
  Input<double> diagonal_;
  Matrix<double> t_, p_, change_, scalars_;
  Pass pass_;
};

}  // namespace mixqr::impl
