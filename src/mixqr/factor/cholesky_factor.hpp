// R from the normal equations. Where they break down, pivoting may find that A is rank deficient,
// and otherwise a shift makes R regular. An R of few digits may be improved by a second sweep.
#pragma once

#include <mixqr/factor/deflated_factor.hpp>
#include <mixqr/factor/divided_factor.hpp>
#include <mixqr/qr/normal_equations.hpp>

namespace mixqr::impl {

template <class Backend, class S>
class CholeskyFactor : public TriangularFactor<Backend, S> {
 public:
  CholeskyFactor(Problem<Backend, S>& problem, const Order<S>& order)
      : TriangularFactor<Backend, S>(problem, order.step.precision) {
    space_.lay_out(problem.backend, [&](Supply& supply) {
      of_b_ = {supply.matrix<S>(problem.n, columns(order.b)), supply.reals(1, columns(order.b))};
    });
    problem.gram(order.step.precision, this->r_, order.b, of_b_);
    factored_share_ =
        shifted_cholesky(problem.context, order.step.precision, Matrix<S>(this->r_), 1);
    if (factored_share_ == 1) this->measure();
  }

  static Factored<S> make(Problem<Backend, S>& problem, const Order<S>& order) {
    auto whole = std::make_unique<CholeskyFactor>(problem, order);
    Factored<S> made{nullptr, whole->factored_share_};
    // Rounding leaves a null vector an eigenvalue below the first, and a pivot below the second.
    const double rounding_error = 16 * working_roundoff(order.step.precision);
    const double noise =
        std::max(2 * std::sqrt(problem.n) * rounding_error, square(order.rank_tolerance));
    if (order.seeks_rank && square(whole->spectrum().smallest) <
                                std::max(rounding_error, square(order.rank_tolerance))) {
      made = DeflatedFactor<Backend, S>::make(problem, order.step.precision, whole->gram_matrix(),
                                              noise, *whole->rounding());
      made.factored_share = std::max(made.factored_share, whole->factored_share_);
    }
    if (!made.factor && order.may_sweep_again && !whole->is_sure()) {
      const std::unique_ptr<Factor<S>> rough = regular(std::move(whole));
      return DividedFactor<Backend, S>::from(
          problem, order, [&](Matrix<S> r1) { copy(problem.backend, rough->r(), r1); });
    }
    // A shifted factor preconditions well only when few directions are weak.
    if (whole->factored_share_ < order.least_factored_share) return made;
    if (!made.factor) return {regular(std::move(whole)), made.factored_share};
    made.otherwise = [held = std::make_shared<decltype(whole)>(std::move(whole))] {
      return regular(std::move(*held));
    };
    return made;
  }

  std::optional<ErrorAnalysis> analysis() const override {
    return factored_share_ < 1 ? std::nullopt : rounding();
  }

  // A^H b came along on the Gram matrix's pass.
  bool project(Input<S> /*b*/, Matrix<S> s) override {
    if (of_b_.count() > 0) this->apply_adjoint(of_b_.gradient, s);
    return of_b_.count() > 0;
  }

 private:
  std::optional<ErrorAnalysis> rounding() const {
    const Index longest = this->context_.backend.template longest_gram_sum<S>(
        this->m_, this->size(), this->precision_);
    // Integers may stand in for TF32. They drop small entries, whose errors can all have one
    // sign. At worst they are three times this, and the factor then as good as a probed one.
    const double aligned = this->precision_ == Precision::tf32 ? std::sqrt(this->size()) / 24 : 1;
    return ErrorAnalysis{std::max(1.0, aligned) * this->operand_error(), this->sum_error(longest)};
  }

  bool is_sure() const {
    return factored_share_ == 1 &&
           this->context_.roots_choice(rounding()->needs_no_probe(this->spectrum().condition()));
  }

  // After a breakdown it is still in R's place.
  Array<S> gram_matrix() const {
    if (factored_share_ < 1) return this->r_;
    Backend& backend = this->context_.backend;
    Array<S> g(backend, "mixqr::cholesky::gram", this->size(), this->size());
    fill(backend, Matrix<S>(g), 0);
    backend.add_gram(this->r(), Matrix<S>(g));
    return g;
  }

  static std::unique_ptr<Factor<S>> regular(std::unique_ptr<CholeskyFactor> factor) {
    if (factor->factored_share_ == 1) return factor;
    shifted_cholesky(factor->context_, factor->precision_, Matrix<S>(factor->r_), 0,
                     factor->factored_share_);
    factor->measure();
    return factor;
  }

  double factored_share_;
  Pass<S> of_b_;
  Workspace space_{"mixqr::cholesky::first_pass"};
};

}  // namespace mixqr::impl
