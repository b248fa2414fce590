// The loops of a nonlinear fit over its rows, on any execution space.
#pragma once

#include <mixqr/core/matrix.hpp>

#include <cmath>
#include <optional>

namespace mixqr::impl::nonlinear {

template <class Exec>
auto over_rows(const Exec& exec, Index count) {
  return Kokkos::RangePolicy<Exec, Kokkos::IndexType<Index>>(exec, 0, count);
}

// a(i, j) = entry(i, j)
template <class Exec, class T, class Entry>
void assign(const Exec& exec, Matrix<T> a, const Entry& entry) {
  if (is_empty(a)) return;
  Kokkos::parallel_for(
      "mixqr::nonlinear::assign", over_rows(exec, rows(a)), KOKKOS_LAMBDA(Index i) {
        for (Index j = 0; j < columns(a); ++j) a(i, j) = static_cast<T>(entry(i, j));
      });
}

template <class Exec, class T>
void set_to(const Exec& exec, Matrix<T> a, T value) {
  assign(
      exec, a, KOKKOS_LAMBDA(Index, Index) { return value; });
}

template <class Exec, class T>
void copy_entries(const Exec& exec, Input<T> from, Matrix<T> to) {
  assign(
      exec, to, KOKKOS_LAMBDA(Index i, Index j) { return from(i, j); });
}

template <class Exec, class T>
void divide_difference(const Exec& exec, Input<T> high, Input<T> low, double step, Matrix<T> to) {
  assign(
      exec, to, KOKKOS_LAMBDA(Index i, Index) { return (high(i, 0) - low(i, 0)) / step; });
}

// A row of weight zero becomes zero, whatever it held.
template <class Exec, class T>
void weigh_rows(const Exec& exec, Input<T> roots, Matrix<T> a) {
  assign(
      exec, a,
      KOKKOS_LAMBDA(Index i, Index j) { return roots(i, 0) > 0 ? roots(i, 0) * a(i, j) : T{0}; });
}

template <class Exec, class T>
void take_square_roots(const Exec& exec, Input<T> weights, Matrix<T> roots) {
  assign(
      exec, roots,
      KOKKOS_LAMBDA(Index i, Index) { return sqrt(static_cast<double>(weights(i, 0))); });
}

// One for each of the first m rows, unless there are `roots` and it is zero there. Otherwise zero.
template <class Exec, class T>
void mark_kept_rows(const Exec& exec, Input<T> roots, Index m, Matrix<T> to) {
  assign(
      exec, to,
      KOKKOS_LAMBDA(Index i, Index) { return i < m && (columns(roots) == 0 || roots(i, 0) > 0); });
}

// The sum of term(i) over i < count.
template <class Exec, class Term>
double sum_rows(const Exec& exec, Index count, const Term& term) {
  double sum = 0;
  if (count == 0) return sum;
  Kokkos::parallel_reduce(
      "mixqr::nonlinear::sum", over_rows(exec, count),
      KOKKOS_LAMBDA(Index i, double& partial) { partial += term(i); }, sum);
  return sum;
}

// ||scale a||^2 - ||scale b||^2 for two columns, of which b may be empty.
template <class Exec, class T>
double subtract_squares(const Exec& exec, double scale, Input<T> a, Input<T> b) {
  return sum_rows(
      exec, rows(a), KOKKOS_LAMBDA(Index i) {
        const double first = scale * a(i, 0);
        const double second = rows(b) > 0 ? scale * b(i, 0) : 0;
        return (first - second) * (first + second);
      });
}

template <class Exec, class T>
double count_positive(const Exec& exec, Input<T> a) {
  return sum_rows(
      exec, rows(a), KOKKOS_LAMBDA(Index i) { return a(i, 0) > 0 ? 1.0 : 0.0; });
}

struct Place {
  Index row, column;
};

// The first entry, row by row, that is not finite.
template <class Exec, class T>
std::optional<Place> find_not_finite(const Exec& exec, Input<T> a) {
  if (is_empty(a)) return {};
  constexpr T largest = std::numeric_limits<T>::max();
  Index first = 0;
  Kokkos::parallel_reduce(
      "mixqr::nonlinear::check", over_rows(exec, rows(a)),
      KOKKOS_LAMBDA(Index i, Index & least) {
        for (Index j = 0; j < columns(a); ++j) {
          const bool is_finite = a(i, j) >= -largest && a(i, j) <= largest;
          if (!is_finite && i * columns(a) + j < least) least = i * columns(a) + j;
        }
      },
      Kokkos::Min<Index>(first));
  if (first >= rows(a) * columns(a)) return {};
  return Place{first / columns(a), first % columns(a)};
}

}  // namespace mixqr::impl::nonlinear
