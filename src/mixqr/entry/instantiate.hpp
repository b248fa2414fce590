// The library's entry points. For each backend, the build makes a file that includes this one and
// instantiates Library on the backend's execution spaces.
#pragma once

#include <mixqr/entry/library.hpp>
#include <mixqr/entry/qr_call.hpp>
#include <mixqr/entry/solve_call.hpp>
#include <select.hpp>

#ifdef __FAST_MATH__
#error "mixqr's checks and compensated sums need IEEE arithmetic: build it without -ffast-math"
#endif

namespace mixqr::impl {

template <class Exec, class T>
class Library<Exec, T>::Solver : public SolveCall<BackendFor<Exec>, T> {
 public:
  using SolveCall<BackendFor<Exec>, T>::SolveCall;
};

template <class Exec, class T>
QrReport Library<Exec, T>::qr(const Exec& exec, const NetworkPointer& network, Input<T> a,
                              Matrix<T> q, Matrix<T> r, const QrOptions& options) {
  return QrCall<BackendFor<Exec>, T>::run(exec, network, a, q, r, options);
}

template <class Exec, class T>
SolveReport Library<Exec, T>::least_squares(const Exec& exec, const NetworkPointer& network,
                                            Input<T> a, Input<T> b, Matrix<T> x,
                                            const SolveOptions& options, const Extras<T>& extras) {
  return Solver(exec, network, a, options, extras).solve(b, x, extras);
}

template <class Exec, class T>
auto Library<Exec, T>::factor(const Exec& exec, const NetworkPointer& network, Input<T> a,
                              const SolveOptions& options, const Extras<T>& extras)
    -> std::shared_ptr<Solver> {
  auto solver = std::make_shared<Solver>(exec, network, a, options, extras);
  solver->factor_for_reuse();
  return solver;
}

template <class Exec, class T>
SolveReport Library<Exec, T>::solve(Solver& solver, Input<T> b, Matrix<T> x,
                                    const Extras<T>& extras) {
  return solver.solve(b, x, extras);
}

}  // namespace mixqr::impl
