// Q and R by reflectors, held in W. The R of a wide A has no inverse, and serves only to be
// truncated.
#pragma once

#include <mixqr/factor/triangular.hpp>
#include <mixqr/qr/householder_tree.hpp>

namespace mixqr::impl {

template <class Backend, class S, class W>
class HouseholderFactor : public TriangularFactor<Backend, S> {
 public:
  // Of A V, if there is a V.
  HouseholderFactor(Problem<Backend, S>& problem, const Step& step, Input<W> v = {})
      : TriangularFactor<Backend, S>(problem, step.precision),
        qr_(problem.context, step, problem.own_rows(), problem.n) {
    problem.copy_to(qr_.matrix());
    if (!is_empty(v)) rotate(problem.backend, qr_.matrix(), v);
    qr_.factor(Matrix<S>(this->r_));
    if (problem.is_wide()) return;
    this->measure();
    if (!step.is_exact()) this->regularize();  // An exact R must decide the rank as it is.
  }

  // A BLAS may add all m terms of a reflector's products in one plain sum.
  std::optional<ErrorAnalysis> analysis() const override {
    return ErrorAnalysis{this->operand_error() + this->sum_error(this->m_), 0};
  }

  bool is_exact() const override { return std::is_same_v<W, S>; }

  bool project(Input<S> b, Matrix<S> s) override {
    qr_.project(this->template padded_copy<W>(b, rows(qr_.matrix())), s);
    return true;
  }

  bool add_image(Input<S> s, Matrix<S> y) override {
    if constexpr (std::is_same_v<W, S>) {
      const Matrix<S> image = this->template padded_copy<S>(s, rows(y));
      qr_.apply_own_q(image);
      add(this->context_.backend, 1, image, y);
    }
    return is_exact();
  }

 private:
  // A = A V
  static void rotate(Backend& backend, Matrix<W> a, Input<W> v) {
    const Index step = std::min(rows(a), std::max<Index>(rows(v), 4096));
    const Array<W> before(backend, "mixqr::householder::rows", step, columns(a));
    for (Index top = 0; top < rows(a); top += step) {
      const Matrix<W> part = row_block(a, top, std::min(step, rows(a) - top));
      copy(backend, part, row_block(before, 0, rows(part)));
      backend.multiply(1, row_block(before, 0, rows(part)), v, 0, part);
    }
  }

  HouseholderTree<Backend, W> qr_;
};

template <class Backend, class S>
using ExactFactor = HouseholderFactor<Backend, S, S>;

}  // namespace mixqr::impl
