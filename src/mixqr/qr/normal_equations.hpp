// R from the Gram matrix, in half the operations of a QR factorization and with no copy of A.
#pragma once

#include <mixqr/comm/context.hpp>
#include <mixqr/core/pass.hpp>
#include <mixqr/core/splits.hpp>
#include <mixqr/qr/products.hpp>
#include <mixqr/qr/scaling.hpp>

#include <cmath>

namespace mixqr::impl {

// Such a Gram matrix scales its operands itself, and so has the range of one in FP32.
template <class T, class Backend>
bool takes_integers([[maybe_unused]] Backend& backend, [[maybe_unused]] Precision precision,
                    [[maybe_unused]] Index n) {
  if constexpr (rounds_on_amx<Backend, T>) {
    return n > few_rounded_columns && backend.has_integer_gram(precision);
  } else {
    return false;
  }
}

// This rank's part of the upper triangle of the scaled A's Gram matrix, by products below FP32.
template <class Backend, class T>
void rounded_gram(Backend& backend, Precision precision, Matrix<const T> a, const Scaling& factors,
                  Matrix<Single<T>> g) {
  if constexpr (rounds_on_amx<Backend, T>) {
    if (backend.has_amx_for(precision)) return backend.gram_on_amx(precision, a, factors, g);
    if (takes_integers<T>(backend, precision, columns(a))) {
      return backend.gram_in_integers(a, factors, g);
    }
  }
  const Index n = columns(a);
  // Enough entries, and a wide enough strip of the triangle, to fill a GPU.
  constexpr Index entries = Index{1} << 24;
  const Index strip = n <= 512 ? n : std::clamp<Index>(round_up(n / 8, 256), 256, 1024);
  const Index step = round_up(std::max(n, entries / n), 256);
  Products<Backend, Single<T>> products(backend, precision);
  fill(backend, g, 0);
  for (Index top = 0; top < rows(a); top += step) {
    const Index height = std::min(step, rows(a) - top);
    const ScaledRows<T, Single<T>> part{row_block(a, top, height), factors.part(top, height)};
    const Rounded b = products.round_left(part, height, n);
    for (Index left = 0; left < n; left += strip) {
      const Index width = std::min(n - left, strip);
      products.add_inner_products(b, left, block(g, 0, left, left + width, width));
    }
  }
}

// Backend::gram in any precision, summed over the ranks. `pass` stays this rank's part.
template <class Backend, class T, class W>
void gram(Context<Backend>& context, Precision precision, Matrix<const T> a, const Scaling& factors,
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

// to = diag(factors) g diag(factors)
template <class Backend, class W, class S>
void scale_gram(Backend& backend, Matrix<W> g, ConstReals factors, Matrix<S> to) {
  backend.for_each(
      "mixqr::gram::scale", rows(g), rows(g),
      KOKKOS_LAMBDA(Index i, Index j) { to(i, j) = factors(0, i) * factors(0, j) * g(i, j); });
}

// The upper triangle of the scaled matrix's Gram matrix. Its diagonal holds the column norms, so
// ordinary data needs no pass to be measured.
template <class Backend, class T>
void scaled_gram(Context<Backend>& context, Precision precision, ScaledMatrix<Backend, T>& a,
                 Matrix<Refined<T>> g, Input<Refined<T>> b = {},
                 const Pass<Refined<T>>& pass = {}) {
  with_working_type<T>(precision, [&](auto zero) {
    using W = decltype(zero);
    const Array<W> own(context.backend, "mixqr::gram::sums", rows(g),
                       std::is_same_v<W, Refined<T>> ? 0 : rows(g));
    const Matrix<W> sums = first_of_type<W>(g, Matrix<W>(own));
    const bool has_range =
        !is_below_fp32(precision) ||
        (context.is_alone() && takes_integers<T>(context.backend, precision, rows(g)));
    bool is_unscaled = !a.is_measured() && has_range;
    if (is_unscaled) {
      gram(context, precision, a.values(), Scaling::by_ones(a.factors(), a.weights()), sums, b,
           pass);
      is_unscaled = a.adopt(context.read(real_parts(diagonal(sums))));
    }
    if (!is_unscaled) {
      a.scales();
      gram(context, precision, a.values(), a.scaling(), sums, b, pass);
    }
    if (is_unscaled) return scale_gram(context.backend, sums, a.factors(), g);
    if (!is_empty(own)) copy(context.backend, sums, g);
  });
}

template <class Backend, class W>
void add_to_diagonal(Backend& backend, double shift, Matrix<W> g) {
  backend.for_each(
      "mixqr::cholesky::shift", rows(g), 1,
      KOKKOS_LAMBDA(Index i, Index) { g(i, i) += static_cast<Real<W>>(shift); });
}

// The upper triangle of g + shift I.
template <class Backend, class W>
void copy_shifted(Backend& backend, Input<Refined<W>> g, double shift, Matrix<W> to) {
  copy_upper(backend, g, to);
  if (shift != 0) add_to_diagonal(backend, shift, to);
}

// Replaces the Gram matrix in `r`, whose diagonal is about 1 at most, by its Cholesky factor.
// Returns the share of the columns that were factored without a shift, which is `known_share` if it
// has been found before. After a breakdown it shifts until it succeeds, unless that share is below
// `least_factored_share`: then r is as it was.
template <class Backend, class S>
double shifted_cholesky(Context<Backend>& context, Precision precision, Matrix<S> r,
                        double least_factored_share, std::optional<double> known_share = {}) {
  const Region region("mixqr::cholesky");
  const Index n = rows(r);
  return with_working_type<S>(precision, [&](auto zero) {
    using W = decltype(zero);
    const Array<W> work(context.backend, "mixqr::cholesky::work", n, n);
    const auto attempt = [&](double shift) {
      copy_shifted(context.backend, r, shift, Matrix<W>(work));
      return static_cast<double>(context.cholesky(Matrix<W>(work))) / n;
    };
    const double factored_share = known_share ? *known_share : attempt(0);
    if (factored_share < least_factored_share) return factored_share;
    // The first shift is the size of the usual errors; one of n makes any Gram matrix dominant.
    double shift = 8 * std::sqrt(n) * Scalars<W>::roundoff;
    for (double reached = factored_share; reached < 1 && shift < 16 * n; shift *= 16) {
      reached = attempt(shift);
    }
    context.agree(Matrix<W>(work));
    copy_upper(context.backend, Matrix<W>(work), r);
    return factored_share;
  });
}

}  // namespace mixqr::impl
