// Conjugate gradients on (P^H A^H A P) w = P^H g, for z = P w: the paper's CGLS, in a form that
// reads A once an iteration and keeps no vector of length m. Each column is a system of its own,
// and the scalars stay on the device.
#pragma once

#include <mixqr/factor/factor.hpp>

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
void step_lengths(Backend& backend, ConstReals gamma, ConstReals delta, Reals alpha, Reals energy,
                  Reals old_gamma) {
  backend.for_each(
      "mixqr::cg::step_lengths", 1, columns(gamma), KOKKOS_LAMBDA(Index, Index j) {
        alpha(0, j) = delta(0, j) > 0 ? gamma(0, j) / delta(0, j) : 0;
        energy(0, j) += alpha(0, j) * gamma(0, j);
        old_gamma(0, j) = gamma(0, j);
      });
}

// y += x diag(alpha)
template <class Backend, class S>
void advance(Backend& backend, ConstReals alpha, Input<S> x, Matrix<S> y) {
  backend.for_each(
      "mixqr::cg::advance", rows(y), columns(y),
      KOKKOS_LAMBDA(Index i, Index j) { y(i, j) += alpha(0, j) * x(i, j); });
}

// p = s + beta p, with beta = gamma / old_gamma
template <class Backend, class S>
void turn(Backend& backend, ConstReals gamma, ConstReals old_gamma, Input<S> s, Matrix<S> p) {
  backend.for_each(
      "mixqr::cg::turn", rows(p), columns(p), KOKKOS_LAMBDA(Index i, Index j) {
        const double beta = old_gamma(0, j) > 0 ? gamma(0, j) / old_gamma(0, j) : 0;
        p(i, j) = s(i, j) + beta * p(i, j);
      });
}

template <class Backend, class S>
class ConjugateGradients {
 public:
  // The vectors live in `space`.
  ConjugateGradients(Problem<Backend, S>& problem, Preconditioner<S>& preconditioner,
                     Workspace& space, Index count)
      : problem_(problem), backend_(problem.backend), preconditioner_(preconditioner) {
    space.lay_out(backend_, [&](Supply& supply) {
      for (Matrix<S>* v : {&z, &t_, &pass_.gradient, &left_over}) {
        *v = supply.matrix<S>(problem.n, count);
      }
      for (Matrix<S>* v : {&s, &p_, &change_}) *v = supply.matrix<S>(preconditioner.size(), count);
      pass_.squares = supply.reals(1, count);
      scalars_ = supply.reals(scalar_rows, count);
    });
  }

  Matrix<S> z;          // The solution so far.
  Matrix<S> s;          // The preconditioned residual, which the caller fills before `start`.
  Matrix<S> left_over;  // What is left of g, for a caller who fills it and calls `follow`.

  void start() {
    fill(backend_, z, 0);
    fill(backend_, scalars_, 0);
    copy(backend_, s, p_);
    sum_squares(backend_, s, gamma());
  }

  void step() {
    preconditioner_.apply(p_, t_);  // t = P p
    problem_.product(t_, pass_);    // -A^H A t, and delta = ||A t||^2
    step_lengths(backend_, gamma(), pass_.squares, alpha(), energy(), old_gamma());
    advance(backend_, alpha(), t_, z);  // z += alpha t
    preconditioner_.apply_adjoint(pass_.gradient, change_);
    advance(backend_, alpha(), change_, s);  // s -= alpha P^H A^H A t
    sum_squares(backend_, s, gamma());
    turn(backend_, gamma(), old_gamma(), s, p_);  // p = s + beta p
  }

  // left_over -= alpha A^H A t
  void follow() { advance(backend_, alpha(), pass_.gradient, left_over); }

  Reals measured() const { return row(scalars_, of_measured); }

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

  Reals gamma() const { return row(scalars_, of_gamma); }
  Reals alpha() const { return row(scalars_, of_alpha); }
  Reals energy() const { return row(scalars_, of_energy); }
  Reals old_gamma() const { return row(scalars_, of_old_gamma); }

  Problem<Backend, S>& problem_;
  Backend& backend_;
  Preconditioner<S>& preconditioner_;
  Matrix<S> t_, p_, change_;
  Reals scalars_;
  Pass<S> pass_;
};

}  // namespace mixqr::impl
