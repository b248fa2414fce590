// Recursive Householder QR, the paper's RHOUQR, of one process's matrix. Q = I - Y T Y^T.
//
// The recursion runs within blocks of columns, which are then applied in turn: joining all of them
// into one T would add half as many operations again, and nothing needs it.
#pragma once

#include <mixqr/core/elementwise.hpp>
#include <mixqr/core/splits.hpp>
#include <mixqr/plan/step.hpp>
#include <mixqr/qr/products.hpp>

#include <optional>

namespace mixqr::impl {

// Takes R out of the top of a factored panel, which leaves Y with its ones and zeros in place.
template <class Backend, class T>
void separate_r(Backend& backend, Matrix<T> a, Matrix<T> r) {
  backend.for_each(
      "mixqr::householder::separate_r", rows(r), columns(r), KOKKOS_LAMBDA(Index i, Index j) {
        r(i, j) = i <= j ? a(i, j) : T{0};
        if (i <= j) a(i, j) = i == j ? T{1} : T{0};
      });
}

template <class Backend, class T>
class Householder {
 public:
  // With `first_stair`, column j of the matrix is zero from row first_stair + 2 j on. Only narrow
  // blocks gain from that.
  Householder(Backend& backend, const Step& step, Index m, Index n,
              std::optional<Index> first_stair = {})
      : backend_(backend),
        is_vendor_(step.method == Method::vendor && backend.has_vendor_qr(m, n)),
        rounds_(is_below_fp32(step.precision)),
        panel_(backend.reflector_panel(step.precision, m)),
        first_stair_(first_stair.value_or(m)),
        count_(std::min(m, n)),
        width_(std::min({count_, backend.template reflector_block<T>(step.precision, m, n),
                         first_stair ? round_up(1 + n / 8, panel_) : n})),
        a_(backend, "mixqr::householder::y", m, n),
        r_(backend, "mixqr::householder::r", count_, n),
        t_(backend, "mixqr::householder::t", width_, count_),
        tau_(backend, "mixqr::householder::tau", count_, 1),
        products_(backend, step.precision) {
    products_.reserve(m, width_, n);
    small_.matrix<T>(backend, width_, 2 * n);
  }

  // Takes the backend's memory for `factor` and `apply`, so that they take none.
  void reserve() {
    backend_.template reserve_block_reflector<T>(rows(a_), columns(a_), width_);
    for (Index j = 0; j < count_; j += width_) {
      const Matrix<T> y = reflectors(j)[0];
      for (Index i = 0; i < columns(y); i += panel_) {
        const Index width = std::min(panel_, columns(y) - i);
        backend_.reserve_householder_panel(block(y, i, i, rows(y) - i, width), Matrix<T>(tau_));
      }
    }
  }

  // To be filled, with columns of norm at most 1, before `factor`.
  Matrix<T> matrix() const { return a_; }
  // min(m, n) x n, after `factor`.
  Matrix<T> r() const { return r_; }

  void factor() {
    fill(backend_, r(), 0);
    fill(backend_, Matrix<T>(t_), 0);
    if (is_vendor_) {
      backend_.householder(matrix(), Matrix<T>(tau_));
      separate_r(backend_, matrix(), r());
    }
    for (Index j = 0; j < count_; j += width_) {
      const auto [y, t] = reflectors(j);
      const Index next = j + columns(y);
      if (is_vendor_) {
        assemble_t(y, t, row_block(tau_, j, columns(y)));
      } else {
        factor(y, t, block(r_, j, j, columns(y), columns(y)));
        const Matrix<T> rest = block(a_, j, next, rows(y), columns(a_) - next);
        reflect(Op::adjoint, y, t, rest);
        copy(backend_, rest, block(r_, j, next, columns(y), columns(rest)));
      }
    }
  }

  // c = op(Q) c, for the square Q.
  void apply(Op op, Matrix<T> c) { apply(op, c, false); }

  // c = Q c for an upper triangular c, which takes half the work.
  void apply_to_triangle(Matrix<T> c) { apply(Op::none, c, true); }

 private:
  void factor(Matrix<T> a, Matrix<T> t, Matrix<T> r) {
    const Index n = columns(a);
    if (n <= panel_) {
      const Matrix<T> tau = row_block(tau_, 0, n);
      backend_.householder_panel(a, tau);
      separate_r(backend_, a, r);
      return assemble_t(a, t, tau);
    }
    const Index n1 = first_half(n, panel_);
    const auto [a1, a2] = split_columns(a, n1, n);
    const auto [t11, t12, t22] = split_triangle(t, n1);
    const auto [r11, r12, r22] = split_triangle(r, n1);
    factor(a1, t11, r11);                 // A1 = Q1 [R11; 0]
    reflect(Op::adjoint, a1, t11, a2);    // [R12; B] = Q1^T A2
    move(row_block(a2, 0, n1), r12);      // R12 leaves Y
    factor(rows_from(a2, n1), t22, r22);  // B = Q2 [R22; 0]
    join(a, t, n1);                       // Q = Q1 Q2
  }

  // T12 = -T1 (Y1^T Y2) T2
  void join(Matrix<T> y, Matrix<T> t, Index n1) {
    const auto [y1, y2] = split_columns(rows_from(y, n1), n1, columns(y));
    const auto [t11, t12, t22] = split_triangle(t, n1);
    const Matrix<T> partial = small_.matrix<T>(backend_, rows(t12), columns(t12));
    products_.multiply(1, Op::adjoint, rounded(y1), y2, 0, t12);
    backend_.multiply(-1, t11, t12, 0, partial);
    backend_.multiply(1, partial, t22, 0, t12);
  }

  // T for reflectors that the vendor has made.
  void assemble_t(Matrix<T> y, Matrix<T> t, Matrix<T> tau) {
    const Index n = columns(y);
    if (n <= panel_) return backend_.householder_t(y, tau, small_.matrix<T>(backend_, n, n), t);
    const Index n1 = first_half(n, panel_);
    const auto [t11, t12, t22] = split_triangle(t, n1);
    assemble_t(column_block(y, 0, n1), t11, tau);
    assemble_t(rows_from(columns_from(y, n1), n1), t22, rows_from(tau, n1));
    join(y, t, n1);
  }

  // c -= Y op(T) (Y^T c)
  void reflect(Op op, Matrix<T> y, Matrix<T> t, Matrix<T> c) {
    if (is_empty(c) || (!rounds_ && backend_.apply_block_reflector(op, y, t, c))) return;
    const auto [along, weights] = split_columns(
        small_.matrix<T>(backend_, columns(y), 2 * columns(c)), columns(c), 2 * columns(c));
    const Operand<T> left = rounded(y);
    products_.multiply(1, Op::adjoint, left, c, 0, along);
    backend_.multiply(1, turned(op, t), along, 0, weights);
    products_.multiply(-1, Op::none, left, weights, 1, c);
  }

  void apply(Op op, Matrix<T> c, bool is_triangle) {
    const Index blocks = count_ == 0 ? 0 : ceil_div(count_, width_);
    for (Index step = 0; step < blocks; ++step) {
      const Index j = width_ * (op == Op::adjoint ? step : blocks - 1 - step);
      const auto [y, t] = reflectors(j);
      reflect(op, y, t, columns_from(row_block(c, j, rows(y)), is_triangle ? j : 0));
    }
  }

  // Y and T of the block that starts at column j.
  std::array<Matrix<T>, 2> reflectors(Index j) const {
    const Index width = std::min(width_, count_ - j);
    const Index bottom = std::min(rows(a_), first_stair_ + 2 * (j + width - 1));
    return {block(a_, j, j, bottom - j, width), block(t_, 0, j, width, width)};
  }

  Operand<T> rounded(Matrix<T> y) {
    Operand<T> operand = products_.left_operand(y);
    products_.round(operand);
    return operand;
  }

  void move(Matrix<T> from, Matrix<T> to) {
    copy(backend_, from, to);
    fill(backend_, from, 0);
  }

  Backend& backend_;
  bool is_vendor_, rounds_;
  Index panel_, first_stair_, count_, width_;
  Array<T> a_, r_, t_, tau_;
  Products<Backend, T> products_;
  Workspace small_{"mixqr::householder::small"};
};

}  // namespace mixqr::impl
