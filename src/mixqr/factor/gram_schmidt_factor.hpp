// Q and R by the paper's recursive Gram-Schmidt, held in W.
#pragma once

#include <mixqr/factor/triangular.hpp>
#include <mixqr/qr/gram_schmidt.hpp>

namespace mixqr::impl {

template <class Backend, class S, class W>
class GramSchmidtFactor : public TriangularFactor<Backend, S> {
 public:
  GramSchmidtFactor(Problem<Backend, S>& problem, const Step& step)
      : TriangularFactor<Backend, S>(problem, step.precision),
        q_(problem.backend, "mixqr::gram_schmidt::q", problem.own_rows(), problem.n) {
    const Array<W> triangle(problem.backend, "mixqr::gram_schmidt::r", problem.n, problem.n);
    problem.copy_to(q_);
    GramSchmidt<Backend, W>::run(problem.context, step, q_, triangle);
    copy(problem.backend, Matrix<W>(triangle), Matrix<S>(this->r_));
    this->measure();
    this->regularize();
  }

  // By blocks, it can lose the square of the condition number.
  std::optional<ErrorAnalysis> analysis() const override {
    return ErrorAnalysis{this->operand_error(), this->sum_error(0)};
  }

  bool project(Input<S> b, Matrix<S> s) override {
    Backend& backend = this->context_.backend;
    const Matrix<W> work = this->template padded_copy<W>(b, rows(q_) + rows(s));
    backend.multiply(1, adjoint(q_), row_block(work, 0, rows(q_)), 0, rows_from(work, rows(q_)));
    copy(backend, rows_from(work, rows(q_)), s);
    this->context_.sum(s);
    return true;
  }

 private:
  Array<W> q_;
};

}  // namespace mixqr::impl
