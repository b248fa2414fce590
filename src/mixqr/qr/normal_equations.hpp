// R from the Gram matrix, in half the operations of a QR factorization and with no copy of A.
#pragma once

#include <mixqr/comm/context.hpp>
#include <mixqr/core/pass.hpp>
#include <mixqr/core/splits.hpp>
#include <mixqr/qr/products.hpp>

#include <cmath>

namespace mixqr::impl {

// This rank's part of the upper triangle of (A diag(factors))^T (A diag(factors)), by products
// below FP32.
template <class Backend, class T>
void rounded_gram(Backend& backend, Precision precision, Matrix<const T> a, ConstReals factors,
                  Matrix<Single<T>> g) {
  // Enough entries, and a wide enough strip of the triangle, to fill a GPU.
  constexpr Index entries = Index{1} << 24;
  constexpr Index strip = 1024;
  const Index n = columns(a);
  const Index step = round_up(std::max(n, entries / n), 256);
  const Array<Single<T>> part(backend, "mixqr::gram::rows", std::min(step, rows(a)), n);
  Products<Backend, Single<T>> products(backend, precision);
  fill(backend, g, 0);
  for (Index top = 0; top < rows(a); top += step) {
    const auto b = products.left_operand(row_block(part, 0, std::min(step, rows(a) - top)));
    scale_columns(backend, row_block(a, top, rows(b.values)), factors, b.values);
    products.round(b);
    for (Index left = 0; left < n; left += strip) {
      const Index right = std::min(n, left + strip);
      products.multiply(1, Op::adjoint, column_block(b, 0, right),
                        column_block(b, left, right - left), 1,
                        block(g, 0, left, right, right - left));
    }
  }
}

// Backend::gram in any precision, summed over the ranks. `pass` stays this rank's part.
template <class Backend, class T, class W>
void gram(Context<Backend>& context, Precision precision, Matrix<const T> a, ConstReals factors,
          Matrix<W> g, Input<Refined<T>> b = {}, const Pass<Refined<T>>& pass = {}) {
  const Region region("mixqr::gram");
  if (!is_below_fp32(precision)) {
    context.backend.gram(a, factors, g, b, pass);
  } else if constexpr (std::is_same_v<W, Single<T>>) {
    rounded_gram(context.backend, precision, a, factors, g);
    if (pass.count() > 0) context.backend.normal_pass(a, {}, b, pass);
  }
  context.sum(g);
}

template <class Backend, class W>
void copy_shifted(Backend& backend, Input<Refined<W>> g, double shift, Matrix<W> to) {
  backend.for_each(
      "mixqr::cholesky::shift", rows(g), rows(g), KOKKOS_LAMBDA(Index i, Index j) {
        to(i, j) = static_cast<W>(i < j ? g(i, j) : i == j ? g(i, j) + shift : 0.0);
      });
}

// Replaces the Gram matrix in `r`, whose diagonal is at most 1, by its Cholesky factor, computed in
// `work`. Returns the share of the columns that were factored without a shift. After a breakdown
// it shifts until it succeeds, unless that share is below `worth_shifting`: then r is not a factor.
template <class Backend, class W>
double shifted_cholesky(Context<Backend>& context, Matrix<Refined<W>> r, Matrix<W> work,
                        double worth_shifting) {
  const Region region("mixqr::cholesky");
  const Index n = rows(r);
  const auto attempt = [&](double shift) {
    copy_shifted(context.backend, r, shift, work);
    Index factored = context.backend.cholesky(work);
    context.agree_on_host(&factored);
    return static_cast<double>(factored) / n;
  };
  const double share = attempt(0);
  if (share < worth_shifting) return share;
  // The first shift is the size of the usual errors; one of n makes any Gram matrix dominant.
  double shift = 8 * std::sqrt(n) * Scalars<W>::roundoff;
  for (double reached = share; reached < 1 && shift < 16 * n; shift *= 16) reached = attempt(shift);
  context.agree(work);
  copy_upper(context.backend, work, r);
  return share;
}

}  // namespace mixqr::impl
