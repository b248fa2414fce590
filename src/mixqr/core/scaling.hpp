#pragma once

#include <mixqr/core/elementwise.hpp>

namespace mixqr::impl {

// A packed column with a factor for each row of A. An empty one stands for ones.
struct RowScaling {
  ConstReals values{};

  KOKKOS_INLINE_FUNCTION bool are_ones() const { return rows(values) == 0; }

  // Zero drops an entry whatever it has grown to.
  template <class T>
  KOKKOS_INLINE_FUNCTION Refined<T> times(Index i, T entry) const {
    if (are_ones()) return entry;
    return values(i, 0) == 0 ? 0 : values(i, 0) * entry;
  }

  RowScaling part(Index top, Index height) const {
    return {are_ones() ? values : row_block(values, top, height)};
  }
};

// What turns A into diag(of_rows) A diag(of_columns) as it is read.
struct Scaling {
  template <class R>
  Scaling(const Matrix<R>& packed_row, RowScaling for_rows = {})
      : of_columns(packed_row), of_rows(for_rows) {}

  KOKKOS_INLINE_FUNCTION double operator()(Index i, Index j) const {
    return of_rows.times(i, of_columns(0, j));
  }

  Scaling part(Index top, Index height) const { return {of_columns, of_rows.part(top, height)}; }

  // For a row that holds only ones, which lets a backend read A where it lies.
  static Scaling by_ones(ConstReals ones, RowScaling for_rows = {}) {
    Scaling scaling(ones, for_rows);
    scaling.has_ones = true;
    return scaling;
  }

  bool is_identity() const { return has_ones && of_rows.are_ones(); }

  ConstReals of_columns;
  RowScaling of_rows;
  bool has_ones = false;
};

// Some rows of A, scaled and rounded to W as they are read.
template <class T, class W>
struct ScaledRows {
  Input<T> a;
  Scaling factors;

  KOKKOS_INLINE_FUNCTION W operator()(Index i, Index j) const {
    return static_cast<W>(a(i, j) * factors(i, j));
  }
};

// to = the scaled rows of `a` from `top` on.
template <class Backend, class From, class To>
void read_scaled(Backend& backend, Matrix<const From> a, const Scaling& all, Index top,
                 Matrix<To> to) {
  const Matrix<const From> from = row_block(a, top, rows(to));
  if (all.of_rows.are_ones()) return scale_columns(backend, from, all.of_columns, to);
  convert(backend, ScaledRows<From, To>{from, all.part(top, rows(to))}, to);
}

// a = diag(factors) a
template <class Backend, class S>
void weigh_rows(Backend& backend, RowScaling factors, Matrix<S> a) {
  if (factors.are_ones()) return;
  backend.for_each(
      "mixqr::weigh_rows", rows(a), columns(a),
      KOKKOS_LAMBDA(Index i, Index j) { a(i, j) = factors.times(i, a(i, j)); });
}

}  // namespace mixqr::impl
