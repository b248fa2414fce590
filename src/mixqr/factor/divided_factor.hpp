// R = R2 R1, where R1 is rough and R2 is from the Gram matrix of A R1^-1. R2 comes from all of A,
// so its condition number shows how good R1 was, and nothing rests on luck.
#pragma once

#include <mixqr/factor/triangular.hpp>
#include <mixqr/qr/cholesky_qr.hpp>
#include <mixqr/qr/sketch.hpp>

namespace mixqr::impl {

template <class Backend, class S>
class DividedFactor : public TriangularFactor<Backend, S> {
 public:
  using TriangularFactor<Backend, S>::TriangularFactor;

  static Factored<S> from_sketch(Problem<Backend, S>& problem, const Order<S>& order) {
    return from(problem, order, [&](Matrix<S> r1) {
      const auto sketch = [&](Matrix<S> to) { problem.sketch(to); };
      const Index height = sketch_rows(problem.m, problem.n) + problem.penalty_rows();
      factor_sketch(problem.context, height, sketch, r1);
      make_invertible(problem.backend, Scalars<S>::roundoff, r1);
    });
  }

  // `load` writes R1.
  template <class Load>
  static Factored<S> from(Problem<Backend, S>& problem, const Order<S>& order, const Load& load) {
    auto factor = std::make_unique<DividedFactor>(problem, order.step.precision);
    CholeskyQr<Backend, S> qr(problem.context, problem.n, order.least_factored_share);
    qr.start(load);
    if (!factor->finish(problem, order, qr)) return {nullptr, 0};
    return {std::move(factor)};
  }

  // Substitution errs like a sum of n terms, and the Gram matrix has only R2's condition number.
  std::optional<ErrorAnalysis> analysis() const override {
    if (was_shifted_) return {};
    const Index longest =
        this->context_.backend.template longest_gram_sum<S>(this->m_, this->size());
    return ErrorAnalysis{Scalars<S>::roundoff * (8 + this->size() / 8.0), 0,
                         this->sum_error(longest) * condition_of_r2_ * condition_of_r2_};
  }

 private:
  bool finish(Problem<Backend, S>& problem, const Order<S>& order, CholeskyQr<Backend, S>& qr) {
    // R1 shows a rank in doubt before any work of order m n^2 is spent.
    const bool is_doubtful = qr.condition_of_u() * order.rank_tolerance > 1;
    if (is_doubtful && order.least_factored_share > 0) return false;
    if (!qr.round([&](Matrix<S> g) { problem.divided_gram(order.step.precision, qr.r(), g); })) {
      return false;
    }
    was_shifted_ = qr.was_shifted();
    condition_of_r2_ = qr.condition_of_u();
    copy(problem.backend, qr.r(), Matrix<S>(this->r_));
    this->measure();
    return true;
  }

  bool was_shifted_ = false;
  double condition_of_r2_ = 1;
};

}  // namespace mixqr::impl
