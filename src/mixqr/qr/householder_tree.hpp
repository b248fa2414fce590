// Householder QR of rows spread over ranks: each factors its own, and then its R stacked on its
// children's. In one process that is the first step alone.
#pragma once

#include <mixqr/comm/context.hpp>
#include <mixqr/qr/householder.hpp>
#include <mixqr/qr/signs.hpp>

#include <optional>
#include <vector>

namespace mixqr::impl {

template <class Backend, class T>
class HouseholderTree {
 public:
  HouseholderTree(Context<Backend>& context, const Step& step, Index m, Index n)
      : context_(context), backend_(context.backend), own_(backend_, step, m, n) {
    if (context.is_alone()) return;
    // A rank with fewer than n rows below it has an R of fewer rows.
    tops_ = {0, rows(own_.r())};
    for (int c = 0; c < context.children(); ++c) {
      Index height = 0;
      context.network()->receive(&height, sizeof height, context.child(c));
      tops_.push_back(tops_.back() + height);
    }
    const Index height = std::min(n, tops_.back());
    if (!context.is_root()) context.network()->send(&height, sizeof height, context.parent());
    family_.emplace(backend_, step, tops_.back(), n);
  }

  Matrix<T> matrix() const { return own_.matrix(); }

  // Gives every rank R, which is min(m, n) x n.
  template <class R>
  void factor(Matrix<R> r) {
    const Region region("mixqr::householder");
    own_.factor();
    if (family_) {
      gather(own_.r(), family_->matrix());
      family_->factor();
      if (!context_.is_root()) context_.send(family_->r(), context_.parent());
    }
    if (context_.is_root()) copy(backend_, family_ ? family_->r() : own_.r(), r);
    context_.broadcast(r);
  }

  // c = Q^T b for the thin Q. b is overwritten.
  void project(Matrix<T> b, Matrix<Refined<T>> c) {
    own_.apply(Op::adjoint, b);
    Matrix<T> top = row_block(b, 0, rows(own_.r()));
    if (family_) {
      const Matrix<T> stack = stack_.matrix<T>(backend_, tops_.back(), columns(b));
      gather(top, stack);
      family_->apply(Op::adjoint, stack);
      top = row_block(stack, 0, rows(family_->r()));
      if (!context_.is_root()) context_.send(top, context_.parent());
    }
    if (context_.is_root()) copy(backend_, top, c);
    context_.broadcast(c);
  }

  // c = Q c for the square Q of one process.
  void apply_own_q(Matrix<T> c) { own_.apply(Op::none, c); }

  // Forms the thin Q, with the signs that make r's diagonal non-negative.
  void form_q(Matrix<T> q, Matrix<T> r) {
    const Index p = rows(r);
    fill(backend_, q, 0);
    if (!family_) {
      extract_signs(backend_, r, row_block(q, 0, p));
      return own_.apply_to_triangle(q);
    }
    const Matrix<T> stack = stack_.matrix<T>(backend_, tops_.back(), p);
    const Matrix<T> top = row_block(stack, 0, rows(family_->r()));
    fill(backend_, stack, 0);
    if (context_.is_root()) {
      extract_signs(backend_, r, top);
    } else {
      context_.receive(top, context_.parent());
    }
    family_->apply(Op::none, stack);
    for (int c = 0; c < context_.children(); ++c) {
      context_.send(part(stack, 1 + c), context_.child(c));
    }
    copy(backend_, part(stack, 0), row_block(q, 0, tops_[1]));
    own_.apply(Op::none, q);
    context_.broadcast(r);
  }

 private:
  Matrix<T> part(Matrix<T> stack, int member) const {
    return row_block(stack, tops_[member], tops_[member + 1] - tops_[member]);
  }

  void gather(Matrix<T> own, Matrix<T> stack) {
    copy(backend_, own, part(stack, 0));
    for (int c = 0; c < context_.children(); ++c) {
      context_.receive(part(stack, 1 + c), context_.child(c));
    }
  }

  Context<Backend>& context_;
  Backend& backend_;
  Householder<Backend, T> own_;
  std::optional<Householder<Backend, T>> family_;
  std::vector<Index> tops_;  // Where each member's rows begin in the family's stack.
  Workspace stack_{"mixqr::householder::stack"};
};

}  // namespace mixqr::impl
