// The root of shifted_factor.hpp in FP64, for any R and D.
//
// g^H (R^H R + D^2)^-1 g is the least value of ||u||^2 + ||D^-1 (g - R^H u)||^2. So P^H g is the
// residual of the least-squares problem [D^-1 R^H; I] u = [D^-1 g; 0], in the basis that its QR
// factorization gives. With rows and columns reversed and the rows interleaved, that matrix is a
// staircase, which takes 2 n^3 / 3 operations when R is square and O(n p^2) when it is wide.
#pragma once

#include <mixqr/factor/factor.hpp>
#include <mixqr/qr/householder.hpp>

namespace mixqr::impl {

struct Staircase {
  Index p, n;
  ConstReals order;  // Of R's columns; may be empty.

  KOKKOS_INLINE_FUNCTION Index unknown(Index variable) const {
    return columns(order) > 0 ? static_cast<Index>(order(0, variable)) : variable;
  }

  // Which of the n variables a row of the staircase belongs to, or -1 for a row of I.
  KOKKOS_INLINE_FUNCTION Index variable(Index row) const {
    const Index stair = row - (n - p);
    return stair < 0 ? n - 1 - row : stair % 2 == 0 ? p - 1 - stair / 2 : -1;
  }

  KOKKOS_INLINE_FUNCTION Index row_of(Index variable) const {
    return variable >= p ? n - 1 - variable : n - p + 2 * (p - 1 - variable);
  }
};

template <class Backend, class S>
void fill_staircase(Backend& backend, Staircase stairs, Input<S> r, ConstReals shift,
                    Matrix<S> to) {
  backend.for_each(
      "mixqr::shifted::fill", rows(to), columns(to), KOKKOS_LAMBDA(Index i, Index j) {
        const Index k = stairs.p - 1 - j;
        const Index variable = stairs.variable(i);
        to(i, j) = variable >= k ? conjugate(r(k, variable)) / shift(0, stairs.unknown(variable))
                                 : static_cast<S>(i == stairs.row_of(k) + 1);
      });
}

template <class Backend, class S>
void spread(Backend& backend, Staircase stairs, ConstReals shift, Input<S> g, Matrix<S> to) {
  backend.for_each(
      "mixqr::shifted::spread", rows(to), columns(to), KOKKOS_LAMBDA(Index i, Index j) {
        const Index variable = stairs.variable(i);
        to(i, j) = variable < 0
                       ? S{0}
                       : g(stairs.unknown(variable), j) / shift(0, stairs.unknown(variable));
      });
}

template <class Backend, class S>
void collect(Backend& backend, Staircase stairs, ConstReals shift, Input<S> from, Matrix<S> y) {
  backend.for_each(
      "mixqr::shifted::collect", rows(y), columns(y), KOKKOS_LAMBDA(Index i, Index j) {
        y(stairs.unknown(i), j) = from(stairs.row_of(i), j) / shift(0, stairs.unknown(i));
      });
}

template <class Backend, class S>
class StaircaseRoot : public Preconditioner<S> {
 public:
  StaircaseRoot(Backend& backend, Input<S> r, ConstReals order, ConstReals shift)
      : backend_(backend),
        r_(r),
        shift_(shift),
        stairs_{rows(r), columns(r), order},
        qr_(backend, Step{}, stairs_.n + stairs_.p, stairs_.p, stairs_.n - stairs_.p + 2) {}

  void factor() {
    fill_staircase(backend_, stairs_, r_, shift_, qr_.matrix());
    qr_.factor();
  }

  Index size() const override { return stairs_.n; }

  void apply(Input<S> s, Matrix<S> y) override {
    const Matrix<S> work = workspace(columns(s));
    fill(backend_, row_block(work, 0, stairs_.p), 0);
    copy(backend_, s, rows_from(work, stairs_.p));
    qr_.apply(Op::none, work);
    collect(backend_, stairs_, shift_, work, y);
  }

  void apply_adjoint(Input<S> g, Matrix<S> s) override {
    const Matrix<S> work = workspace(columns(g));
    spread(backend_, stairs_, shift_, g, work);
    qr_.apply(Op::adjoint, work);
    copy(backend_, rows_from(work, stairs_.p), s);
  }

  void reserve(Index count) {
    workspace(count);
    qr_.reserve();
  }

 private:
  Matrix<S> workspace(Index count) {
    return work_.matrix<S>(backend_, stairs_.n + stairs_.p, count);
  }

  Backend& backend_;
  Input<S> r_;
  ConstReals shift_;
  Staircase stairs_;
  Householder<Backend, S> qr_;
  Workspace work_{"mixqr::shifted::work"};
};

}  // namespace mixqr::impl
