// The compiled library's entry points, for float and double on each enabled execution space.
#pragma once

#include <mixqr/core/matrix.hpp>
#include <mixqr/options.hpp>
#include <mixqr/report.hpp>

#include <memory>

namespace mixqr::impl {

class Network;

// Null in a single process.
using NetworkPointer = std::shared_ptr<Network>;

template <class Exec, class T>
struct Library {
  class Solver;

  static QrReport qr(const Exec& exec, const NetworkPointer& network, Input<T> a, Matrix<T> q,
                     Matrix<T> r, const QrOptions& options);
  static SolveReport least_squares(const Exec& exec, const NetworkPointer& network, Input<T> a,
                                   Input<T> b, Matrix<T> x, const SolveOptions& options);
  static std::shared_ptr<Solver> factor(const Exec& exec, const NetworkPointer& network, Input<T> a,
                                        const SolveOptions& options);
  static SolveReport solve(Solver& solver, Input<T> b, Matrix<T> x);
};

}  // namespace mixqr::impl
