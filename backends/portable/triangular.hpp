// Cholesky and triangular solves: recursions on the backend's products, down to small blocks.
// Kokkos Kernels has no Cholesky of one large matrix, and its own trsm runs on the host.
#pragma once

#include <mixqr/core/elementwise.hpp>
#include <mixqr/core/precision.hpp>
#include <mixqr/core/splits.hpp>
#include <portable/teams.hpp>

#include <cmath>

namespace mixqr::impl::portable {

// The recursions end at blocks of this order.
constexpr Index diagonal_block = 16;

// c = beta c - a b, for c in either layout.
template <class Backend, class T>
void subtract_product(Backend& backend, Multiplicand<T> a, Input<T> b, Matrix<T> c,
                      double beta = 1) {
  if (is_column_major(c)) return backend.multiply(-1, a, b, beta, c);
  backend.multiply(-1, transpose(b), transpose(a), beta, transpose(c));
}

// The upper triangle of g += alpha a^T a, in strips that end at the diagonal. They are few, since
// each must fill a device by itself.
template <class Backend, class T>
void add_gram_in_strips(Backend& backend, double alpha, Input<T> a, Matrix<T> g) {
  constexpr Index most_strips = 8;
  const Index step = round_up(ceil_div(columns(a), most_strips), 64);
  for (Index left = 0; left < columns(a); left += step) {
    const Index width = std::min(step, columns(a) - left);
    backend.multiply(alpha, adjoint(column_block(a, 0, left + width)), column_block(a, left, width),
                     1, block(g, 0, left, left + width, width));
  }
}

// A team for each column of x. An entry is divided by its pivot last, when no thread still reads
// it.
template <class T>
struct Substitution {
  static constexpr int most_threads = diagonal_block;
  struct Shared {};

  Multiplicand<T> a;
  bool is_upper;
  Matrix<T> x;

  template <class Threads>
  KOKKOS_INLINE_FUNCTION void operator()(const Threads& team, Shared&, Index j) const {
    const Index n = rows(x);
    for (Index step = 0; step + 1 < n; ++step) {
      const Index k = is_upper ? n - 1 - step : step;
      const T known = x(k, j) / real_part(a(k, k));
      share(team, is_upper ? 0 : k + 1, is_upper ? k : n,
            [&](Index i) { x(i, j) -= a(i, k) * known; });
    }
    share(team, 0, n, [&](Index i) { x(i, j) = x(i, j) / real_part(a(i, i)); });
  }
};

template <class Backend, class T>
void substitute(Backend& backend, Op op, Input<T> r, Matrix<T> x) {
  const Substitution<T> job{turned(op, r), op == Op::none, x};
  const char* const label = "mixqr::solve_triangular::substitute";
  // With this many columns, a thread for each fills a device.
  constexpr Index many_columns = 16384;
  if (columns(x) < many_columns) return backend.in_teams(label, columns(x), rows(x), job);
  backend.for_each(
      label, columns(x), 1, KOKKOS_LAMBDA(Index j, Index) {
        typename Substitution<T>::Shared nothing;
        job(OneThread(), nothing, j);
      });
}

// One level of the recursion: the halves go back to the backend.
template <class Backend, class T>
void solve_by_halves(Backend& backend, Op op, Input<T> r, Matrix<T> x) {
  const Index n1 = first_half(rows(r), diagonal_block);
  const auto [r11, r12, r22] = split_triangle(r, n1);
  const Matrix<T> x1 = row_block(x, 0, n1);
  const Matrix<T> x2 = rows_from(x, n1);
  if (op != Op::none) {
    backend.solve_triangular(op, r11, x1);
    subtract_product<Backend, T>(backend, turned(op, r12), x1, x2);
    backend.solve_triangular(op, r22, x2);
  } else {
    backend.solve_triangular(op, r22, x2);
    subtract_product<Backend, T>(backend, r12, x2, x1);
    backend.solve_triangular(op, r11, x1);
  }
}

// A thread for each entry. As above, the rows are divided by the roots of their pivots last.
template <class T>
struct CholeskyBlock {
  static constexpr int most_threads = diagonal_block * diagonal_block;
  struct Shared {};

  Matrix<T> g;

  KOKKOS_INLINE_FUNCTION Real<T> root(Index k) const {
    const double pivot = real_part(g(k, k));
    return static_cast<Real<T>>(sqrt(pivot > 0 ? pivot : -1));
  }

  template <class Threads>
  KOKKOS_INLINE_FUNCTION void operator()(const Threads& team, Shared&, Index) const {
    const Index n = rows(g);
    for (Index k = 0; k < n; ++k) {
      share(team, 0, n * diagonal_block, [&](Index entry) {
        const Index i = entry % diagonal_block;
        const Index j = entry / diagonal_block;
        if (k < i && i <= j) g(i, j) -= conjugate(g(k, i) / root(k)) * (g(k, j) / root(k));
      });
    }
    share(team, 0, n * diagonal_block, [&](Index entry) {
      const Index i = entry % diagonal_block;
      const Index j = entry / diagonal_block;
      if (i < j) g(i, j) = g(i, j) / root(i);
    });
    share(team, 0, n, [&](Index k) { g(k, k) = root(k); });
  }
};

// A pivot that is not positive leaves NaN on the diagonal from there on.
template <class Backend, class T>
void cholesky_or_nan(Backend& backend, Matrix<T> g) {
  const Index n = rows(g);
  if (n <= diagonal_block) {
    return backend.in_teams("mixqr::cholesky::block", 1, n * diagonal_block, CholeskyBlock<T>{g});
  }
  const auto [g11, g12, g22] = split_triangle(g, n / 2);
  cholesky_or_nan(backend, g11);                    // G11 = R11^T R11
  backend.solve_triangular(Op::adjoint, g11, g12);  // R12 = R11^-T G12
  backend.subtract_gram(g12, g22);                  // G22 -= R12^T R12
  cholesky_or_nan(backend, g22);                    // G22 = R22^T R22
}

template <class Backend, class T>
Index cholesky(Backend& backend, Matrix<T> g, Matrix<double> counter) {
  cholesky_or_nan(backend, g);
  backend.sum_each(
      "mixqr::cholesky::count", rows(g),
      KOKKOS_LAMBDA(Index i, Index) { return real_part(g(i, i)) > 0 ? 1.0 : 0.0; }, counter);
  double factored = 0;
  backend.download(Input<double>(counter), &factored);
  return static_cast<Index>(factored);
}

}  // namespace mixqr::impl::portable
