// Least squares from end to end: factor in the lowest precision that serves, refine, check the
// answer, and move up when the check fails.
#pragma once

#include <mixqr/core/stopwatch.hpp>
#include <mixqr/plan/plan.hpp>
#include <mixqr/solve/factorize.hpp>
#include <mixqr/solve/refiner.hpp>
#include <mixqr/types/report.hpp>

namespace mixqr::impl {

// What a report counts. A kept solver's first one includes its factorization.
struct Tally {
  // A fit may need several, and each has the passes and iterations of one.
  void start_another_solve() {
    earlier_passes += std::exchange(passes.spent, 0);
    earlier_iterations += std::exchange(iterations, 0);
  }

  PassBudget passes;
  int iterations = 0;
  double factor_seconds = 0;
  Index earlier_passes = 0;
  int earlier_iterations = 0;
};

template <class Backend, class S>
class Solver {
 public:
  Solver(Problem<Backend, S>& problem, const Plan& plan, Tally& tally,
         typename Refiner<S>::Make make_refiner)
      : problem_(problem),
        plan_(plan),
        tally_(tally),
        make_refiner_(std::move(make_refiner)),
        verifier_(problem, plan.rank_rule(), cg_space_) {}

  // These three are known after a solve, or after factor_for_reuse.
  Factor<S>& factor() { return *factor_; }
  const Trust& trust() const { return trust_; }
  const Step& step() const { return attempt_.step; }

  // For a solver that is kept. Otherwise the first solve factors, and reads b on the same pass.
  void factor_for_reuse() {
    is_kept_ = true;
    climb(nullptr);
  }

  // The report lacks what is tallied. The result lasts until the next solve.
  Input<S> solve(RightHandSides<S>& b, SolveReport& report) {
    const bool is_met = climb(&b);
    // A small backward error does not make x the shortest solution; only the rank does.
    report.rank = is_met || !plan_.options.refine ? true_rank() : factor_->size();
    report.status = is_met && report.rank == factor_->size() ? Status::ok : Status::not_converged;

    report.method = attempt_.step.method;
    report.precision = attempt_.step.precision;
    report.condition_estimate = trust_.condition();

    for (const Outcome& column : refinement_->outcomes()) {
      report.backward_errors.push_back(column.error);
      report.residual_norms.push_back(column.residual_norm);
    }
    if (is_kept_) refinement_->reserve();
    return refinement_->best_y();
  }

 private:
  // Moves up until a factor shows the rank and, if there is a b, meets the tolerance.
  bool climb(RightHandSides<S>* b) {
    if (!has_started_) choose_start(b);
    while (true) {
      problem_.passes.limit = plan_.pass_limit(attempt_, problem_.passes.spent);
      if (!factor_) factor_and_verify(b);
      const bool is_last = !next_step();
      const bool is_usable = trust_.is_accurate() || plan_.accepts_inaccurate(attempt_.step);
      if ((trust_.rank() && is_usable) || is_last) {
        if (b == nullptr || refine(*b)) return true;
        if (is_last) return refinement_->measure_best();
      }
      attempt_ = {*next_step(), attempt_.forecast};
      refinement_.reset();
      factor_.reset();
    }
  }

  void choose_start(RightHandSides<S>* b) {
    const auto forecast = plan_.wants_forecast() ? problem_.forecast() : std::nullopt;
    // A kept solver has no right-hand sides yet.
    attempt_ = {plan_.first(b != nullptr ? b->count() : 0, forecast), forecast};
    has_started_ = true;
  }

  std::optional<Step> next_step() const {
    return plan_.after(attempt_, problem_.passes.spent, tally_.iterations);
  }

  // An exception leaves no factor behind, so none is used unverified.
  void factor_and_verify(RightHandSides<S>* b) {
    const Region region("mixqr::factor");
    const Stopwatch stopwatch;
    const Step step = attempt_.step;
    tell(Progress::Phase::factor, 1);
    const bool takes_b =
        !is_kept_ && !plan_.is_adjoint && b->count() < Backend::columns_worth_products;
    auto [factor, factored_share, otherwise] = factorize(
        problem_, Order<S>{step, plan_.least_factored_share(step),
                           takes_b ? b->scaled() : Input<S>(), plan_.rank_rule().tolerance,
                           plan_.seeks_rank(attempt_), plan_.may_sweep_again(step)});
    trust_ = verifier_.verify(factor, probe_effort(step));
    if (!trust_.rank() && otherwise) {
      factor = otherwise();
      trust_ = verifier_.verify(factor, probe_effort(step));
    }
    attempt_ = {step,
                attempt_.forecast,
                factored_share,
                trust_.condition(),
                factor != nullptr,
                trust_.rank().has_value()};
    factor_ = std::move(factor);
    tally_.factor_seconds += stopwatch.seconds();
  }

  bool refine(RightHandSides<S>& b) {
    if (!refinement_) refinement_ = make_refiner_(*factor_, trust_, cg_space_);
    const int iterations_left =
        plan_.options.refine ? plan_.options.max_iterations - tally_.iterations : 0;
    return refinement_->run(b, attempt_.step.is_exact(), iterations_left, [&](double guess) {
      ++tally_.iterations;
      tell(Progress::Phase::refine, guess);
    });
  }

  // Without escalation a rough factor may leave the rank open. Then an exact one is asked once,
  // for the rank alone.
  Index true_rank() {
    if (trust_.rank()) return *trust_.rank();
    if (!true_rank_) {
      auto exact = factorize(problem_, Order<S>{exact_step}).factor;
      true_rank_ = verifier_.verify(exact, probe_effort(exact_step)).rank();
    }
    return *true_rank_;
  }

  ProbeEffort probe_effort(const Step& step) const {
    return {plan_.probe_steps(step, problem_.passes.left()), plan_.escalates()};
  }

  void tell(Progress::Phase phase, double error) const {
    const auto& progress = plan_.options.progress;
    if (progress) {
      progress({phase, attempt_.step.method, attempt_.step.precision,
                tally_.earlier_iterations + tally_.iterations, error});
    }
  }

  Problem<Backend, S>& problem_;
  const Plan& plan_;
  Tally& tally_;
  typename Refiner<S>::Make make_refiner_;
  Workspace cg_space_{"mixqr::cg::vectors"};
  Verifier<Backend, S> verifier_;
  Attempt attempt_;
  std::unique_ptr<Factor<S>> factor_;
  Trust trust_;
  std::unique_ptr<Refiner<S>> refinement_;
  bool has_started_ = false;
  std::optional<Index> true_rank_;
  bool is_kept_ = false;
};

}  // namespace mixqr::impl
