#pragma once

#include <mixqr/communicator.hpp>
#include <mixqr/entry/library.hpp>
#include <mixqr/entry/view_checks.hpp>

#include <memory>
#include <stdexcept>

namespace mixqr {

/// The shortest x that minimizes ||A x - b||, for A and b whose rows are spread over `comm`.
/// `b` and `x` have rank 1, or rank 2 with a column for each right-hand side.
template <class Exec, class A, class B, class X, impl::IfViews<A, B, X> = 0>
[[nodiscard]] SolveReport least_squares(const Exec& exec, const Communicator& comm, const A& a,
                                        const B& b, const X& x, const SolveOptions& options = {}) {
  using T = impl::ScalarOf<A>;
  return impl::Library<Exec, T>::least_squares(
      exec, comm.impl_network(), impl::as_coefficients<Exec, T>(a), impl::as_matrix<Exec, T>(b),
      impl::as_output<Exec, T>(x), options);
}

/// The same in one process.
template <class Exec, class A, class B, class X, impl::IfViews<A, B, X> = 0>
[[nodiscard]] SolveReport least_squares(const Exec& exec, const A& a, const B& b, const X& x,
                                        const SolveOptions& options = {}) {
  return least_squares(exec, Communicator(), a, b, x, options);
}

/// Factors once and solves many times. It borrows `a`, which must stay alive and unchanged.
template <class Exec, class T>
class LeastSquares {
  using Library = impl::Library<Exec, T>;

 public:
  template <class A, impl::IfViews<A> = 0>
  LeastSquares(const Exec& exec, const Communicator& comm, const A& a,
               const SolveOptions& options = {})
      : solver_(Library::factor(exec, comm.impl_network(), impl::as_coefficients<Exec, T>(a),
                                options)) {}

  template <class A, impl::IfViews<A> = 0>
  LeastSquares(const Exec& exec, const A& a, const SolveOptions& options = {})
      : LeastSquares(exec, Communicator(), a, options) {}

  LeastSquares(LeastSquares&&) noexcept = default;
  LeastSquares& operator=(LeastSquares&&) noexcept = default;

  /// May move to a better factor, which it keeps for later calls.
  template <class B, class X, impl::IfViews<B, X> = 0>
  [[nodiscard]] SolveReport solve(const B& b, const X& x) {
    if (!solver_) throw std::logic_error("mixqr: this LeastSquares was moved from");
    return Library::solve(*solver_, impl::as_matrix<Exec, T>(b), impl::as_output<Exec, T>(x));
  }

 private:
  std::shared_ptr<typename Library::Solver> solver_;
};

template <class Exec, class A, impl::IfViews<A> = 0>
LeastSquares(const Exec&, const A&, const SolveOptions& = {})
    -> LeastSquares<Exec, impl::ScalarOf<A>>;

template <class Exec, class A, impl::IfViews<A> = 0>
LeastSquares(const Exec&, const Communicator&, const A&, const SolveOptions& = {})
    -> LeastSquares<Exec, impl::ScalarOf<A>>;

}  // namespace mixqr
