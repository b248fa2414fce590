#pragma once

#include <mixqr/core/elementwise.hpp>

namespace mixqr::impl {

// A packed column with a factor for each row of A. An empty one stands for ones.
struct RowFactors {
  ConstReals values{};

  KOKKOS_INLINE_FUNCTION bool are_ones() const { return rows(values) == 0; }

  // Zero drops an entry whatever it has grown to.
  KOKKOS_INLINE_FUNCTION double times(Index i, double entry) const {
    return are_ones() ? entry : values(i, 0) == 0 ? 0 : values(i, 0) * entry;
  }

  RowFactors part(Index top, Index height) const {
    return {are_ones() ? values : row_block(values, top, height)};
  }
};

// What turns A into diag(of_rows) A diag(of_columns) as it is read.
struct Factors {
  template <class Real>
  Factors(const Matrix<Real>& packed_row, RowFactors for_rows = {})
      : of_columns(packed_row), of_rows(for_rows) {}

  KOKKOS_INLINE_FUNCTION double operator()(Index i, Index j) const {
    return of_rows.times(i, of_columns(0, j));
  }

  Factors part(Index top, Index height) const { return {of_columns, of_rows.part(top, height)}; }

  ConstReals of_columns;
  RowFactors of_rows;
};

// to = the scaled rows of `a` from `top` on.
template <class Backend, class From, class To>
void read_scaled(Backend& backend, Matrix<const From> a, const Factors& all, Index top,
                 Matrix<To> to) {
  const Matrix<const From> from = row_block(a, top, rows(to));
  if (all.of_rows.are_ones()) return scale_columns(backend, from, all.of_columns, to);
  const Factors factors = all.part(top, rows(to));
  backend.for_each(
      "mixqr::scale", rows(to), columns(to),
      KOKKOS_LAMBDA(Index i, Index j) { to(i, j) = static_cast<To>(from(i, j) * factors(i, j)); });
}

// a = diag(factors) a
template <class Backend, class S>
void weigh_rows(Backend& backend, RowFactors factors, Matrix<S> a) {
  if (factors.are_ones()) return;
  backend.for_each(
      "mixqr::weigh_rows", rows(a), columns(a),
      KOKKOS_LAMBDA(Index i, Index j) { a(i, j) = factors.times(i, a(i, j)); });
}

}  // namespace mixqr::impl
