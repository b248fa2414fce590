// The passes over a tall A: column norms, the Gram matrix and the normal equations' residual.
#pragma once

#include <mixqr/core/elementwise.hpp>
#include <mixqr/core/pass.hpp>
#include <mixqr/core/workspace.hpp>
#include <portable/launch.hpp>

namespace mixqr::impl::portable {

// Rows that are converted at a time: at least the Gram matrix's own size, and enough entries to
// fill a GPU.
inline Index conversion_rows(Index m, Index n) {
  constexpr Index entries = Index{1} << 22;
  return std::clamp<Index>(m, 1, round_up(std::max(n, entries / std::max<Index>(n, 1)), 256));
}

// sums(0, j) = the sum of term(i, j) over i < height. Tall sums are cut into pieces, so that a few
// columns still occupy the whole device.
template <class Backend, class Term>
void sum_tall(Backend& backend, Workspace& space, const char* label, Index height, const Term& term,
              Matrix<double> sums) {
  constexpr Index piece = 16384;
  const Index pieces = ceil_div(height, piece);
  if (pieces <= 1) return backend.sum_each(label, height, term, sums);
  const Matrix<double> partial = space.packed_matrix<double>(backend, 1, pieces * columns(sums));
  backend.sum_each(
      label, piece,
      KOKKOS_LAMBDA(Index offset, Index k) {
        const Index i = k % pieces * piece + offset;
        return i < height ? term(i, k / pieces) : 0.0;
      },
      partial);
  backend.sum_each(
      label, pieces, KOKKOS_LAMBDA(Index p, Index j) { return partial(0, j * pieces + p); }, sums);
}

template <class Backend, class T>
void copy_and_count_bad(Backend& backend, Matrix<const T> from, Matrix<Refined<T>> to, Reals bad) {
  backend.for_each(
      "mixqr::copy_finite", rows(to), columns(to), KOKKOS_LAMBDA(Index i, Index j) {
        const Refined<T> entry = from(i, j);
        to(i, j) = entry;
        if (!is_finite(entry)) Kokkos::atomic_add(&bad(0, 0), 1.0);
      });
}

template <class Backend, class T>
bool copy_finite(Backend& backend, Workspace& space, Matrix<const T> from, Matrix<Refined<T>> to) {
  if (is_empty(to)) return true;
  const Reals bad = space.matrix<double>(backend, 1, 1);
  fill(backend, bad, 0);
  copy_and_count_bad(backend, from, to, bad);
  double count = 0;
  backend.download(ConstReals(bad), &count);
  return count == 0;
}

template <class Backend, class T>
void column_squares(Backend& backend, Workspace& partial, Matrix<const T> a, Reals squares) {
  sum_tall(
      backend, partial, "mixqr::column_squares", rows(a),
      KOKKOS_LAMBDA(Index i, Index j) { return square(a(i, j)); }, squares);
}

template <class Backend, class T, class W>
void gram(Backend& backend, Workspace& space, Matrix<const T> a, const Scaling& factors,
          Matrix<W> g) {
  const Index step = conversion_rows(rows(a), columns(a));
  fill(backend, g, 0);
  for (Index top = 0; top < rows(a); top += step) {
    const Matrix<W> part = space.matrix<W>(backend, std::min(step, rows(a) - top), columns(a));
    read_scaled(backend, a, factors, top, part);
    backend.add_gram(part, g);
  }
}

// Backend::divide, where `quotient(top, x)` forms the rows of X from `top` on, `step` at a time.
template <class W, class Backend, class Quotient, class T, class G>
void divide_in_blocks(Backend& backend, Workspace& space, Index step, const Quotient& quotient,
                      Matrix<const T> a, Matrix<T> q, Matrix<G> g) {
  Matrix<W> whole;
  Matrix<G> rounded;
  space.lay_out(backend, [&](Supply& supply) {
    whole = supply.matrix<W>(step, columns(a));
    rounded = supply.matrix<G>(step, std::is_same_v<W, G> ? 0 : columns(g));
  });
  fill(backend, g, 0);
  for (Index top = 0; top < rows(a); top += step) {
    const Matrix<W> x = row_block(whole, 0, std::min(step, rows(a) - top));
    quotient(top, x);
    if (!is_empty(q)) copy(backend, x, row_block(q, top, rows(x)));
    if (is_empty(g)) continue;
    if constexpr (std::is_same_v<W, G>) {
      backend.add_gram(x, g);
    } else {
      copy(backend, x, row_block(rounded, 0, rows(x)));
      backend.add_gram(row_block(rounded, 0, rows(x)), g);
    }
  }
}

// column_squares of the scaled matrix.
template <class Backend, class T>
void scaled_squares(Backend& backend, Workspace& partial, Matrix<const T> a, const Scaling& factors,
                    Reals squares) {
  sum_tall(
      backend, partial, "mixqr::scaled_squares", rows(a),
      KOKKOS_LAMBDA(Index i, Index j) { return square(a(i, j) * factors(i, j)); }, squares);
}

// In the real form. It reads A twice for each right-hand side.
template <class Backend, class T>
void normal_pass(Backend& backend, Workspace& space, Workspace& partial, Matrix<const T> given,
                 ConstReals x, ConstReals b, const Pass<double>& out) {
  const auto a = embedded<T>(given);
  const Index m = parts_of<T> * rows(given);
  for (Index c = 0; c < out.count(); ++c) {
    const Reals r =
        is_empty(out.residual) ? space.matrix<double>(backend, m, 1) : column(out.residual, c);
    // r = b - A x
    backend.for_each(
        "mixqr::normal_pass::residual", m, 1, KOKKOS_LAMBDA(Index i, Index) {
          CompensatedSum sum{columns(b) > 0 ? b(i, c) : 0.0};
          for (Index j = 0; j < rows(x); ++j) {
            sum.add(-out.weights.times(i / parts_of<T>, a(i, j)) * x(j, c));
          }
          r(i, 0) = sum.value();
        });
    sum_tall(
        backend, partial, "mixqr::normal_pass::gradient", m,
        KOKKOS_LAMBDA(Index i, Index j) {
          return a(i, j) * out.weights.times(i / parts_of<T>, r(i, 0));
        },
        transpose(column(out.gradient, c)));
    column_squares(backend, partial, ConstReals(r), column(out.squares, c));
  }
}

// The same for b = 0, by two matrix products on each block of rows.
template <class T>
class NormalProduct {
  using S = Refined<T>;

 public:
  template <class Backend>
  NormalProduct(Backend& backend, Workspace& space, Input<T> a, Index count)
      : a_(a), step_(conversion_rows(rows(a), std::max(columns(a), count))) {
    space.lay_out(backend, [&](Supply& supply) {
      ax_ = supply.matrix<S>(step_, count);
      converted_ = supply.matrix<S>(step_, is_ready() ? 0 : columns(a));
      squares_ = supply.reals(1, count);
    });
  }

  template <class Backend>
  void run(Backend& backend, Input<S> x, const Pass<S>& out) const {
    fill(backend, out.gradient, 0);
    fill(backend, out.squares, 0);
    for (Index top = 0; top < rows(a_); top += step_) {
      const Input<S> part = refined(backend, row_block(a_, top, std::min(step_, rows(a_) - top)));
      const Matrix<S> ax = row_block(ax_, 0, rows(part));
      backend.multiply(1, part, x, 0, ax);
      weigh_rows(backend, out.weights.part(top, rows(ax)), ax);
      sum_squares(backend, ax, squares_);
      weigh_rows(backend, out.weights.part(top, rows(ax)), ax);
      backend.multiply(-1, adjoint(part), ax, 1, out.gradient);
      add(backend, 1, squares_, out.squares);
    }
  }

 private:
  // Whether the products can read A where it lies.
  bool is_ready() const {
    return std::is_same_v<T, S> && has_aligned_entries(a_) &&
           (!is_complex<T> || is_column_major(a_));
  }

  template <class Backend>
  Input<S> refined(Backend& backend, Input<T> part) const {
    if (is_ready()) return first_of_type<const S>(part, {});
    copy(backend, part, row_block(converted_, 0, rows(part)));
    return row_block(converted_, 0, rows(part));
  }

  Input<T> a_;
  Index step_;
  Matrix<S> ax_, converted_;
  Reals squares_;
};

}  // namespace mixqr::impl::portable
