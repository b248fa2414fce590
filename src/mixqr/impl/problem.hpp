// The problem as the solver sees it: [A; ridge I] and b with scaled columns, and unknowns y in
// double that are x scaled to match.
#pragma once

#include <mixqr/impl/scaling.hpp>
#include <mixqr/impl/splits.hpp>

namespace mixqr::impl {

// What a pass over A gives, with a column for each right-hand side.
struct Pass {
  static constexpr Index extra_rows = 2;

  Matrix<double> gradient() const { return row_block(all, 0, n()); }  // A^T r
  Matrix<double> data_squares() const { return row(all, n()); }       // Without the ridge.
  Matrix<double> squares() const { return row(all, n() + 1); }        // ||r||^2
  Matrix<double> from_backend() const { return row_block(all, 0, n() + 1); }
  Index n() const { return rows(all) - extra_rows; }

  Matrix<double> all;
};

// Adds the rows diag(diagonal) y = 0 to the system that a pass was taken on.
template <class Backend>
void add_diagonal_rows(Backend& backend, Input<double> diagonal, Input<double> y,
                       const Pass& pass) {
  const Matrix<double> gradient = pass.gradient();
  const Matrix<double> before = pass.data_squares();
  backend.sum_each(
      "mixqr::pass::add_diagonal_rows", rows(y),
      KOKKOS_LAMBDA(Index i, Index j) {
        const double entry = diagonal(0, i) * y(i, j);
        gradient(i, j) -= diagonal(0, i) * entry;
        return entry * entry + (i == 0 ? before(0, j) : 0.0);
      },
      pass.squares());
}

template <class Backend, class W>
void set_diagonal(Backend& backend, Input<double> diagonal, Matrix<W> square) {
  backend.for_each(
      "mixqr::problem::set_diagonal", rows(square), columns(square),
      KOKKOS_LAMBDA(Index i, Index j) {
        square(i, j) = static_cast<W>(i == j ? diagonal(0, i) : 0);
      });
}

template <class Backend, class T>
class Problem {
 public:
  // `total_rows` counts A's rows on all ranks.
  Problem(Context<Backend>& on, Input<T> matrix, Index total_rows, double ridge)
      : context(on),
        a(on, "a"),
        n(columns(matrix)),
        m(total_rows + (ridge > 0 ? n : 0)),
        ridge_(ridge) {
    a.reset(matrix, ridge);
  }

  Context<Backend>& context;
  ScaledMatrix<Backend, T> a;
  const Index n;
  const Index m;  // With the ridge's rows.
  int passes = 0;

  bool is_wide() const { return m < n; }

  // The ridge's rows belong to the root.
  Index own_rows() const { return rows(a.values()) + (ridge_ > 0 && context.is_root() ? n : 0); }

  // The scaled ridge as a row, which needs A to be measured. Empty without a ridge.
  Input<double> ridge() {
    if (ridge_ > 0 && is_empty(diagonal_)) {
      diagonal_ = Array<double>(context.backend, "mixqr::problem::ridge", 1, n);
      std::vector<double> entries(n);
      for (Index j = 0; j < n; ++j) entries[j] = std::ldexp(ridge_, -a.exponents()[j]);
      context.backend.upload(entries.data(), Matrix<double>(diagonal_));
    }
    return diagonal_;
  }

  // This rank's rows of the scaled matrix.
  template <class W>
  void copy_to(Matrix<W> to) {
    a.measure();
    const Index height = rows(a.values());
    a.copy_to(row_block(to, 0, height));
    if (rows(to) > height) set_diagonal(context.backend, ridge(), rows_from(to, height));
  }

  // For r = b - A y, with sums accurate enough to judge y by. An empty y is zero.
  void residual(Input<double> y, Input<double> b, const Pass& pass) {
    context.backend.normal_pass(a.values(), unscaled(y), b, pass.from_backend());
    finish(y, ridge(), pass);
  }

  // For r = -A y, with `diagonal` in place of the ridge.
  void product(Input<double> y, Input<double> diagonal, const Pass& pass) {
    context.backend.normal_product(a.values(), unscaled(y), pass.from_backend());
    finish(y, diagonal, pass);
  }

  // Turns a backend's pass over this rank's unscaled rows into the whole problem's.
  void finish(Input<double> y, Input<double> diagonal, const Pass& pass) {
    ++passes;
    context.sum(pass.from_backend());
    scale_rows(context.backend, a.factors(), pass.gradient(), pass.gradient());
    if (is_empty(diagonal) || is_empty(y)) {
      copy(context.backend, pass.data_squares(), pass.squares());
    } else {
      add_diagonal_rows(context.backend, diagonal, y, pass);
    }
  }

 private:
  // Scaling the vector spares a scaled copy of A.
  Input<double> unscaled(Input<double> y) {
    const Matrix<double> x = unscaled_.matrix<double>(context.backend, rows(y), columns(y));
    scale_rows(context.backend, a.factors(), y, x);
    return x;
  }

  double ridge_;
  Array<double> diagonal_;
  Workspace unscaled_{"mixqr::problem::unscaled"};
};

}  // namespace mixqr::impl
