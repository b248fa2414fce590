// Entry-by-entry operations on matrices, over a backend's two loops.
#pragma once

#include <mixqr/core/adjoint.hpp>

#include <cmath>
#include <cstdint>
#include <cstring>

namespace mixqr::impl {

// ldexp, which is slow, only where no single factor would do.
template <class S>
KOKKOS_INLINE_FUNCTION S times_two_to(S x, int exponent) {
  if (exponent < -1022 || exponent > 1023) {
    return from_parts<S>([&](int k) { return ldexp(part_of(x, k), exponent); });
  }
  const auto bits = static_cast<std::uint64_t>(exponent + 1023) << 52;
  double factor = 0;
  memcpy(&factor, &bits, sizeof factor);
  return x * factor;
}

// frexp, which is slow, only for what is not a normal number.
inline double split_exponent(double x, int& exponent) {
  if (!std::isnormal(x)) return std::frexp(x, &exponent);
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof x);
  exponent = static_cast<int>(bits >> 52 & 0x7ff) - 1022;
  return times_two_to(x, -exponent);
}

// A complex one must have a square that is in range.
template <class S>
KOKKOS_INLINE_FUNCTION double modulus(S x) {
  return is_complex<S> ? sqrt(square(x)) : fabs(static_cast<double>(real_part(x)));
}

template <class Backend, class T>
void fill(Backend& backend, Matrix<T> a, double value) {
  backend.for_each(
      "mixqr::fill", rows(a), columns(a),
      KOKKOS_LAMBDA(Index i, Index j) { a(i, j) = static_cast<T>(value); });
}

template <class Backend, class T>
void set_identity(Backend& backend, Matrix<T> a) {
  backend.for_each(
      "mixqr::set_identity", rows(a), columns(a),
      KOKKOS_LAMBDA(Index i, Index j) { a(i, j) = static_cast<T>(i == j ? 1 : 0); });
}

// Of a matrix that is copied. The rest becomes zero.
enum class Part { whole, upper };

// Whether the backend has made the copy in a faster way than `for_each`.
template <class Backend, class Source, class To>
bool copied_in_tiles(Backend& backend, Source from, ConstReals factors, Part part, Matrix<To> to) {
  if constexpr (Kokkos::is_view<Source>::value && !is_complex<To>) {
    return backend.copy_tiles(Input<typename Source::value_type>(from), factors, part, to);
  } else {
    return false;
  }
}

template <class Backend, class Source, class To>
void convert(Backend& backend, Source from, Matrix<To> to) {
  if (copied_in_tiles(backend, from, {}, Part::whole, to)) return;
  backend.for_each(
      "mixqr::copy", rows(to), columns(to),
      KOKKOS_LAMBDA(Index i, Index j) { to(i, j) = static_cast<To>(from(i, j)); });
}

// Converts between types too. Const and mutable sources share one kernel.
template <class Backend, class From, class To>
void copy(Backend& backend, Matrix<From> from, Matrix<To> to) {
  convert(backend, Input<From>(from), to);
}

template <class Backend, class From, class To>
void copy(Backend& backend, Conjugable<From> from, Matrix<To> to) {
  convert(backend, from, to);
}

// Copies the upper triangle, and zeroes the rest of `to`.
template <class Backend, class From, class To>
void copy_upper(Backend& backend, Matrix<From> from, Matrix<To> to) {
  if (copied_in_tiles(backend, from, {}, Part::upper, to)) return;
  backend.for_each(
      "mixqr::copy_upper", rows(to), columns(to),
      KOKKOS_LAMBDA(Index i, Index j) { to(i, j) = i <= j ? static_cast<To>(from(i, j)) : To{0}; });
}

// to = from diag(factors), for a row of factors.
template <class Backend, class Source, class To>
void scale_columns(Backend& backend, Source from, ConstReals factors, Matrix<To> to) {
  if (copied_in_tiles(backend, from, factors, Part::whole, to)) return;
  backend.for_each(
      "mixqr::scale_columns", rows(to), columns(to),
      KOKKOS_LAMBDA(Index i, Index j) { to(i, j) = static_cast<To>(from(i, j) * factors(0, j)); });
}

// to = diag(factors) from, for a row of factors.
template <class Backend, class S>
void scale_rows(Backend& backend, ConstReals factors, Input<S> from, Matrix<S> to) {
  backend.for_each(
      "mixqr::scale_rows", rows(to), columns(to),
      KOKKOS_LAMBDA(Index i, Index j) { to(i, j) = factors(0, i) * from(i, j); });
}

// to = diag(factors)^-1 from
template <class Backend, class S>
void divide_rows(Backend& backend, ConstReals factors, Input<S> from, Matrix<S> to) {
  backend.for_each(
      "mixqr::divide_rows", rows(to), columns(to),
      KOKKOS_LAMBDA(Index i, Index j) { to(i, j) = from(i, j) / factors(0, i); });
}

template <class Backend, class S>
void scale_by(Backend& backend, double factor, Matrix<S> a) {
  backend.for_each(
      "mixqr::scale_by", rows(a), columns(a),
      KOKKOS_LAMBDA(Index i, Index j) { a(i, j) = factor * a(i, j); });
}

// y += alpha x
template <class Backend, class S>
void add(Backend& backend, double alpha, Input<S> x, Matrix<S> y) {
  backend.for_each(
      "mixqr::add", rows(y), columns(y),
      KOKKOS_LAMBDA(Index i, Index j) { y(i, j) += alpha * x(i, j); });
}

// The squared norms of the columns of a short matrix, as a row.
template <class Backend, class S>
void sum_squares(Backend& backend, Matrix<S> a, Reals squares) {
  backend.sum_each(
      "mixqr::sum_squares", rows(a), KOKKOS_LAMBDA(Index i, Index j) { return square(a(i, j)); },
      squares);
}

enum class Weighting { multiply, divide };

// The squared norms of v with its rows multiplied, or divided, by a row of weights.
template <class Backend, class S>
void sum_weighted_squares(Backend& backend, Matrix<S> v, Weighting weighting, ConstReals weights,
                          Reals squares) {
  backend.sum_each(
      "mixqr::sum_weighted_squares", rows(v),
      KOKKOS_LAMBDA(Index i, Index j) {
        return square(weighting == Weighting::divide ? v(i, j) / weights(0, i)
                                                     : v(i, j) * weights(0, i));
      },
      squares);
}

// The sums of |a - b| times a row of norms, which bound the change in a product with such columns.
template <class Backend, class S>
void sum_weighted_distances(Backend& backend, Matrix<S> a, Input<S> b, ConstReals norms,
                            Reals sums) {
  backend.sum_each(
      "mixqr::sum_weighted_distances", rows(a),
      KOKKOS_LAMBDA(Index i, Index j) { return modulus((a(i, j) - b(i, j)) * norms(0, i)); }, sums);
}

// SplitMix64 of a position, so the same on every backend and in every run.
KOKKOS_INLINE_FUNCTION std::uint64_t random_bits(std::uint64_t position) {
  std::uint64_t bits = (1 + position) * 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31);
}

// Real, and in (-1, 1).
template <class Backend, class S>
void fill_random(Backend& backend, Matrix<S> a, std::uint64_t seed = 0) {
  backend.for_each(
      "mixqr::fill_random", rows(a), columns(a), KOKKOS_LAMBDA(Index i, Index j) {
        const auto bits = static_cast<std::int64_t>(random_bits(seed + i + j * rows(a)));
        a(i, j) = static_cast<S>(static_cast<double>(bits) * 0x1p-63);
      });
}

}  // namespace mixqr::impl
