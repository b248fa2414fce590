// The scaled b of one solve, and the way from its unknowns y back to the caller's x.
#pragma once

#include <mixqr/problem/problem.hpp>

#include <stdexcept>
#include <string>

namespace mixqr::impl {

// x(i, j) = y(i, j) 2^(b's exponent j - A's exponent i)
struct Unscaling {
  ConstReals of_a, of_b;

  KOKKOS_INLINE_FUNCTION int exponent(Index i, Index j) const {
    return static_cast<int>(of_b(0, j) - of_a(0, i));
  }

  template <class T>
  KOKKOS_INLINE_FUNCTION T x(Input<Refined<T>> y, Index i, Index j) const {
    return static_cast<T>(ldexp(y(i, j), exponent(i, j)));
  }
};

template <class T, class Backend>
void round_like_x(Backend& backend, Unscaling unscaling, Matrix<Refined<T>> y) {
  backend.for_each(
      "mixqr::solution::round", rows(y), columns(y), KOKKOS_LAMBDA(Index i, Index j) {
        const Refined<T> x = unscaling.x<T>(y, i, j);
        if (fabs(x) < HUGE_VAL) y(i, j) = ldexp(x, -unscaling.exponent(i, j));
      });
}

template <class T, class Backend>
void count_overflows(Backend& backend, Unscaling unscaling, Input<Refined<T>> y, Reals counts) {
  backend.sum_each(
      "mixqr::solution::count_overflows", rows(y),
      KOKKOS_LAMBDA(Index i, Index j) {
        return fabs(static_cast<Refined<T>>(unscaling.x<T>(y, i, j))) < HUGE_VAL ? 0.0 : 1.0;
      },
      counts);
}

template <class Backend, class T>
void write_solution(Backend& backend, Unscaling unscaling, Input<Refined<T>> y, Matrix<T> x) {
  backend.for_each(
      "mixqr::solution::write", rows(x), columns(x),
      KOKKOS_LAMBDA(Index i, Index j) { x(i, j) = unscaling.x<T>(y, i, j); });
}

// What the solver sees of them.
template <class S>
class RightHandSides {
 public:
  virtual ~RightHandSides() = default;

  virtual Input<S> scaled() const = 0;
  virtual const std::vector<double>& norms() = 0;
  // Rounds y as x will be, so that what is judged is what the caller gets.
  virtual void round(Matrix<S> y) = 0;

  Index count() const { return columns(scaled()); }
};

template <class Backend, class T>
class CallersSides : public RightHandSides<Refined<T>> {
  using S = Refined<T>;

 public:
  explicit CallersSides(Problem<Backend, S>& problem)
      : problem_(problem), b_(problem.context, "b") {}

  void reset(Input<T> b) {
    b_.reset(b);
    space_.lay_out(problem_.backend, [&](Supply& supply) {
      scaled_ = supply.matrix<S>(rows(b), columns(b));
      overflows_ = supply.reals(1, columns(b));
    });
    b_.copy_to(scaled_);
  }

  Input<S> scaled() const override { return scaled_; }
  const std::vector<double>& norms() override { return b_.scales().norms; }
  void round(Matrix<S> y) override { round_like_x<T>(problem_.backend, unscaling(), y); }

  double unscaled_norm(double norm, Index j) { return std::ldexp(norm, b_.scales().exponents[j]); }

  // Throws before it writes, if x is too large for its type.
  void write(Input<S> y, Matrix<T> x) {
    count_overflows<T>(problem_.backend, unscaling(), y, overflows_);
    const std::vector<double> overflows = problem_.context.read(overflows_);
    for (std::size_t j = 0; j < overflows.size(); ++j) {
      if (overflows[j] > 0) {
        throw std::overflow_error("mixqr: x(:, " + std::to_string(j) +
                                  ") is too large for its type; scale b down");
      }
    }
    write_solution(problem_.backend, unscaling(), y, x);
  }

 private:
  Unscaling unscaling() {
    return {problem_.scales().device_exponents, b_.scales().device_exponents};
  }

  Problem<Backend, S>& problem_;
  ScaledMatrix<Backend, T> b_;
  Matrix<S> scaled_;
  Reals overflows_;
  Workspace space_{"mixqr::solve::b"};
};

}  // namespace mixqr::impl
