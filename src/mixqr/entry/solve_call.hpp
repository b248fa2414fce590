// A caller's least-squares problem in T: its checks, the solver's view of it, and the way back.
#pragma once

#include <mixqr/entry/arguments.hpp>
#include <mixqr/problem/dense.hpp>
#include <mixqr/problem/penalized.hpp>
#include <mixqr/solve/solver.hpp>

namespace mixqr::impl {

template <class Backend, class T>
class SolveCall {
  using S = Refined<T>;

 public:
  SolveCall(const typename Backend::Exec& exec, const std::shared_ptr<Network>& network, Input<T> a,
            SolveOptions options)
      : a_("a", a),
        options_(std::move(options)),
        total_rows_(check_problem(network.get(), a_, options_, Scalars<T>::roundoff)),
        context_(exec, network),
        dense_(context_, passes_, a, total_rows_, options_.ridge, options_.rank_scaling),
        ridge_(dense_, options_.ridge),
        problem_(options_.ridge > 0 ? static_cast<Problem<Backend, S>&>(ridge_) : dense_),
        plan_{options_, roots_costs(), Scalars<T>::precision, problem_.m, problem_.n},
        b_(problem_),
        solver_(problem_, plan_) {
    require_support(context_.backend, options_.precision);
  }

  void factor_for_reuse() {
    if (!is_trivial()) solver_.factor_for_reuse();
    context_.backend.wait();
    unreported_seconds_ = since_start_.seconds();
  }

  SolveReport solve(Input<T> b, Matrix<T> x) {
    const Region region("mixqr::least_squares");
    const Stopwatch stopwatch;
    check_right_hand_sides(context_.network(), a_, {"b", b}, {"x", x});
    b_.reset(b);
    SolveReport report;
    if (is_trivial()) {
      fill(context_.backend, x, 0);
      report = trivial_report();
    } else {
      b_.write(solver_.solve(b_, report), x);
      report.negligible_columns = negligible_columns();
    }
    context_.backend.wait();

    for (Index j = 0; j < b_.count(); ++j) {
      report.residual_norms[j] = b_.unscaled_norm(report.residual_norms[j], j);
      report.backward_error = std::max(report.backward_error, report.backward_errors[j]);
      report.residual_norm = std::max(report.residual_norm, report.residual_norms[j]);
    }
    if (!options_.refine) report.status = Status::unrefined;
    report.ranks = context_.ranks();
    report.seconds.total = std::exchange(unreported_seconds_, 0) + stopwatch.seconds();
    report.seconds.refine = report.seconds.total - report.seconds.factor;
    context_.agree_on_host(&report.seconds);
    return report;
  }

 private:
  bool is_trivial() const { return problem_.m == 0 || problem_.n == 0; }

  Costs roots_costs() {
    Costs costs = Costs::of(context_.backend, a_.extents[1]);
    context_.agree_on_host(&costs);
    return costs;
  }

  SolveReport trivial_report() {
    SolveReport report;
    report.status = Status::ok;
    report.method = plan_.first().method;
    report.precision = plan_.first().precision;
    report.backward_errors.resize(b_.count());
    report.residual_norms = b_.norms();
    return report;
  }

  std::vector<std::int64_t> negligible_columns() {
    const std::vector<double> sizes = problem_.scales().sizes();
    std::vector<std::int64_t> found;
    for (Index j = 0; j < problem_.n; ++j) {
      if (problem_.scales().norms[j] > 0 && sizes[j] <= plan_.default_rank_tolerance())
        found.push_back(j);
    }
    return found;
  }

  Stopwatch since_start_;
  Footprint a_;
  SolveOptions options_;
  Index total_rows_;
  Context<Backend> context_;
  PassBudget passes_;
  DenseProblem<Backend, T> dense_;
  Ridge<Backend, S> ridge_;
  Problem<Backend, S>& problem_;
  Plan plan_;
  CallersSides<Backend, T> b_;
  Solver<Backend, S> solver_;
  double unreported_seconds_ = 0;
};

}  // namespace mixqr::impl
