// A R^-1 cannot give Q past A's rank. So a singular A is changed by a few roundoffs, which makes it
// regular: by noise with columns of norm delta where Q is wanted, and otherwise by the rows delta
// I. Both add delta^2 I to its Gram matrix, so one R from a sketch preconditions either.
#pragma once

#include <mixqr/qr/cholesky_qr.hpp>
#include <mixqr/qr/sketch.hpp>
#include <portable/sketch.hpp>

namespace mixqr::impl {

// R becomes that of [R; delta I].
template <class Backend, class S>
void shift_triangle(Context<Backend>& context, Input<S> r, double delta, Matrix<S> shifted) {
  const Index n = rows(r);
  const auto stack = [&](Matrix<S> to) {
    copy(context.backend, r, row_block(to, 0, n));
    fill(context.backend, rows_from(to, n), 0);
    fill(context.backend, diagonal(rows_from(to, n)), delta);
  };
  factor_sketch(context, 2 * n, stack, shifted);
}

// Starts `qr` from a sketch of A, which has m rows on all ranks, for sweeps with this roundoff.
// Returns delta, which is zero if A is far enough from singular.
template <class Backend, class T>
double start_from_sketch(Context<Backend>& context, ScaledMatrix<Backend, T>& a, Index m,
                         double roundoff, CholeskyQr<Backend, Refined<T>>& qr) {
  using S = Refined<T>;
  const auto sketch = [&](Matrix<S> to) { scaled_sketch(context, a, to); };
  qr.start([&](Matrix<S> r) { factor_sketch(context, sketch_rows(m, rows(r)), sketch, r); });
  if (qr.condition_of_u() * roundoff < 1.0 / 64) return 0;
  const double delta = 2.5 * roundoff;
  const double in_sketch = delta * std::sqrt(portable::SketchPattern::copies);
  const Input<S> singular = qr.r();
  qr.start([&](Matrix<S> r) { shift_triangle(context, singular, in_sketch, r); });
  return delta;
}

// to = a diag(factors), with `size` added to each entry or taken from it at random.
template <class Backend, class T>
void add_noise(Backend& backend, Input<T> a, ConstReals factors, double size, std::uint64_t seed,
               Matrix<T> to) {
  backend.for_each(
      "mixqr::qr::add_noise", rows(a), columns(a), KOKKOS_LAMBDA(Index i, Index j) {
        const auto bit = static_cast<int>(random_bits(seed + i + j * rows(a)) >> 63);
        to(i, j) = static_cast<T>(a(i, j) * factors(0, j) + (2 * bit - 1) * size);
      });
}

}  // namespace mixqr::impl
