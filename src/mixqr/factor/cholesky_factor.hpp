// R from the normal equations, shifted if they break down.
#pragma once

#include <mixqr/factor/triangular.hpp>
#include <mixqr/qr/normal_equations.hpp>

namespace mixqr::impl {

template <class Backend, class S>
class CholeskyFactor : public TriangularFactor<Backend, S> {
 public:
  CholeskyFactor(Problem<Backend, S>& problem, const Order<S>& order)
      : TriangularFactor<Backend, S>(problem, order.step.precision) {
    const Index n = problem.n;
    space_.lay_out(problem.backend, [&](Supply& supply) {
      of_b_ = {supply.matrix<S>(n, columns(order.b)), supply.reals(1, columns(order.b))};
    });
    problem.gram(order.step.precision, this->r_, order.b, of_b_);
    reach_ = with_working_type<S>(order.step.precision, [&](auto zero) {
      using W = decltype(zero);
      const Array<W> work(problem.backend, "mixqr::cholesky::work", n, n);
      return shifted_cholesky(problem.context, this->r_, Matrix<W>(work), order.least_reach);
    });
    if (reach_ >= order.least_reach) this->measure();
  }

  static Factored<S> make(Problem<Backend, S>& problem, const Order<S>& order) {
    auto factor = std::make_unique<CholeskyFactor>(problem, order);
    const double reach = factor->reach_;
    return {reach >= order.least_reach ? std::move(factor) : nullptr, reach};
  }

  std::optional<ErrorAnalysis> analysis() const override {
    if (reach_ < 1) return {};
    const Index longest = this->context_.backend.longest_gram_sum(this->m_, this->size());
    return ErrorAnalysis{this->operand_error(), this->sum_error(longest)};
  }

  // A^H b came along on the Gram matrix's pass.
  bool project(Input<S> /*b*/, Matrix<S> s) override {
    if (of_b_.count() > 0) this->apply_adjoint(of_b_.gradient, s);
    return of_b_.count() > 0;
  }

 private:
  double reach_;
  Pass<S> of_b_;
  Workspace space_{"mixqr::cholesky::first_pass"};
};

}  // namespace mixqr::impl
