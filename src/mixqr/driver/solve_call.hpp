// A caller's least-squares problem in T: its checks, the solver's view of it, and the way back.
#pragma once

#include <mixqr/driver/fit_call.hpp>
#include <mixqr/fit/adjoint.hpp>

namespace mixqr::impl {

template <class Backend, class T>
class SolveCall {
  using S = Refined<T>;

 public:
  // `rule_of_rows` must outlive it.
  SolveCall(const typename Backend::Exec& exec, const std::shared_ptr<Network>& network, Input<T> a,
            SolveOptions options, const Extras<T>& extras = {},
            const RankRule<double>* rule_of_rows = nullptr)
      : a_("a", a),
        options_(std::move(options)),
        context_(exec, network),
        total_rows_(
            check_problem(network.get(), a_, options_, Scalars<T>::precision, extras.kinds())),
        model_(context_, tally_.passes, a, total_rows_, options_, extras),
        problem_(model_.problem.whole()),
        route_(problem_,
               {options_, roots_rates(), Scalars<T>::precision, 0, 0, false, rule_of_rows}, tally_),
        plan_(route_.plan),
        b_(problem_, plan_.chooses_freely(), model_.rule.weights) {
    require_support(context_.backend, options_.precision);
    if (takes_adjoint()) {
      wide_.emplace(problem_, a, model_.rule, model_.row_weights(), plan_, tally_);
      if (!wide_->can_serve()) wide_.reset();
      tally_.factor_seconds = unreported_seconds_ = since_start_.seconds();
    }
  }

  void factor_for_reuse() {
    is_kept_ = true;
    if (wide_) wide_->solver().factor_for_reuse();
    if (wide_ && !wide_->rank() && may_leave_adjoint()) leave_adjoint();
    if (!wide_ && !is_trivial()) route_.solver.factor_for_reuse();
    context_.backend.wait();
    unreported_seconds_ = since_start_.seconds();
  }

  SolveReport solve(Input<T> b, Matrix<T> x, const Extras<T>& extras = {}) {
    const Region region("mixqr::least_squares");
    const Stopwatch stopwatch;
    if (is_kept_) context_.introduce();
    check_right_hand_sides(context_.network(), a_, {"b", b}, {"x", x}, extras.kinds());
    const Request request = model_.request(b, x, extras);
    b_.reset(b, request.is_plain() && !model_.weights);
    if (std::exchange(has_solved_, true)) tally_ = {};
    SolveReport report;
    if (is_trivial()) {
      context_.meet();
      fill(context_.backend, x, 0);
      report = trivial_report();
    } else {
      report = find_x(request, x, extras);
      report.negligible_columns = negligible_columns();
      context_.witness(x);
    }
    context_.backend.wait();

    for (Index j = 0; j < b_.count(); ++j) {
      report.residual_norms[j] = b_.unscaled_norm(report.residual_norms[j], j);
      report.backward_error = std::max(report.backward_error, report.backward_errors[j]);
      report.residual_norm = std::max(report.residual_norm, report.residual_norms[j]);
    }
    if (!options_.refine) report.status = Status::unrefined;
    report.iterations = tally_.earlier_iterations + tally_.iterations;
    report.passes = static_cast<int>(tally_.earlier_passes + tally_.passes.spent);
    report.seconds.factor = tally_.factor_seconds;
    report.ranks = context_.ranks();
    report.seconds.total = std::exchange(unreported_seconds_, 0) + stopwatch.seconds();
    report.seconds.refine = report.seconds.total - report.seconds.factor;
    return report;
  }

 private:
  bool is_trivial() const { return problem_.m == 0 || problem_.n == 0; }

  // A wide matrix whose first factor is the exact one goes straight to its SVD.
  bool takes_adjoint() const {
    if (!context_.is_alone() || total_rows_ == 0 || total_rows_ >= problem_.n) {
      return false;
    }
    const Plan as_tall{options_, plan_.rates, plan_.caller, problem_.n, total_rows_};
    return model_.rule.largest_ridge() > 0 || !as_tall.first().is_exact();
  }

  // With weights or ridges, the adjoint cannot serve every matrix.
  bool may_leave_adjoint() const { return plan_.escalates() || model_.has_extras; }

  void leave_adjoint() {
    wide_.reset();
    if (is_kept_) route_.solver.factor_for_reuse();
  }

  SolveReport find_x(const Request& request, Matrix<T> x, const Extras<T>& extras) {
    SolveReport report;
    std::optional<Input<S>> y;
    if (wide_ && request.is_plain()) y = solve_adjoint(report);
    if (!y) {
      if (wide_) leave_adjoint();
      if (!request.is_plain() || (model_.weights && model_.weights->has_light_rows())) {
        return FitCall<Backend, T>(model_, route_, b_, request).run(x, extras);
      }
      y = route_.solver.solve(b_, report = {});
    }
    b_.write(*y, x);
    report.degrees_of_freedom = model_.degrees_of_freedom(report.rank);
    return report;
  }

  // Nothing where the problem as it is given may do better.
  std::optional<Input<S>> solve_adjoint(SolveReport& report) {
    const Input<S> y = wide_->solver().solve(b_, report);
    const std::optional<Index> rank = wide_->rank();
    report.rank = rank.value_or(report.rank);
    if (!rank) report.status = Status::not_converged;
    if (!may_leave_adjoint() || (rank && (report.status == Status::ok || !options_.refine))) {
      return y;
    }
    return {};
  }

  Rates roots_rates() {
    Rates rates = Rates::of(context_.backend, a_.extents[1], parts_of<T>, context_.ranks());
    context_.agree_on_host(&rates);
    return rates;
  }

  SolveReport trivial_report() {
    SolveReport report;
    report.status = Status::ok;
    report.method = plan_.first().method;
    report.precision = plan_.first().precision;
    report.backward_errors.resize(b_.count());
    report.residual_norms = b_.norms();
    report.degrees_of_freedom = model_.degrees_of_freedom(0);
    return report;
  }

  std::vector<std::int64_t> negligible_columns() {
    const Scales& scales = problem_.scales();
    const std::vector<double> sizes = scales.sizes();
    const double noise = plan_.rank_rule().noise;
    std::vector<std::int64_t> found;
    for (Index j = 0; j < problem_.n; ++j) {
      if (scales.norms[j] > 0 && sizes[j] <= noise) found.push_back(j);
    }
    return found;
  }

  Stopwatch since_start_;
  Footprint a_;
  SolveOptions options_;
  Context<Backend> context_;
  Index total_rows_;
  Tally tally_;
  Model<Backend, T> model_;
  Problem<Backend, S>& problem_;
  Route<Backend, S> route_;
  const Plan& plan_;
  ScaledRhs<Backend, T> b_;
  std::optional<AdjointFit<Backend, T>> wide_;
  bool is_kept_ = false;
  bool has_solved_ = false;
  double unreported_seconds_ = 0;
};

}  // namespace mixqr::impl
