// Holds a problem's factor: finds the first that can be trusted, and a better one when asked.
#pragma once

#include <mixqr/impl/factorize.hpp>
#include <mixqr/impl/factorize_by_rows.hpp>
#include <mixqr/impl/policy.hpp>
#include <mixqr/impl/probe.hpp>
#include <mixqr/impl/truncation.hpp>

#include <optional>

namespace mixqr::impl {

template <class Backend, class T>
class Escalation {
 public:
  Escalation(Problem<Backend, T>& problem, const SolveOptions& options, Workspace& cg_space)
      : problem_(problem),
        context_(problem.context),
        options_(options),
        policy_{options, Costs(context_.backend, problem.n), precision_of<T>, problem.m, problem.n},
        cg_space_(cg_space) {
    context_.agree_on_host(&policy_.costs);
  }

  const Policy& policy() const { return policy_; }

  Factor<Backend>& factor() { return factor_; }

  // `b` may be empty.
  void start(Input<double> b) { find_factor(policy_.first_step(), b, 0); }

  // Before each solve. An exception may have left no factor behind, and a rank that was raised for
  // one right-hand side is not the next one's.
  void resume() {
    if (!has_factor_) return start({});
    if (factor_.svd && factor_.rank() != usual_rank(factor_)) set_rank(usual_rank(factor_));
  }

  bool can_climb() const { return policy_.escalates() && !factor_.step.is_exact(); }

  // After refinement has failed. With no iterations left, only a direct solve can still succeed.
  void climb(int iterations_so_far) {
    const bool has_iterations = iterations_so_far < options_.max_iterations;
    find_factor(has_iterations ? next() : last_step, {}, iterations_so_far);
  }

  // The default cutoff allows for more noise than there may be. This brings the next weaker
  // directions back, unless they are too weak to affect the backward error, and says if it did.
  bool raise_rank() {
    constexpr double stride = 3;
    const std::vector<double>& sigma = factor_.svd->singular_values();
    const double harmless = std::max(policy_.tolerance(), 2 * unit_roundoff<T>) / 4;
    const double dropped = sigma[factor_.rank()];
    if (dropped <= harmless) return false;
    set_rank(count_above(sigma, std::max(dropped / stride, harmless) / sigma.front()));
    return true;
  }

  // The iterations that the present factor deserves.
  int patience() const {
    return can_climb() ? policy_.affordable_iterations(next()) : options_.max_iterations;
  }

  // Without escalation a rough factor may leave the rank open. Then an exact one is asked once,
  // for the rank alone.
  Index true_rank() {
    if (factor_.shows_rank) return factor_.rank();
    if (!true_rank_) {
      Factor<Backend> exact = factorize(problem_, last_step, 0);
      examine(exact);
      true_rank_ = exact.rank();
    }
    return *true_rank_;
  }

 private:
  Step next() const {
    return policy_.next_step(factor_.step, factor_.spectrum.condition(), factor_.unshifted_share);
  }

  // Factors by `step`, and by those after it until one shows the rank or none is allowed.
  void find_factor(Step step, Input<double> b, int iterations_so_far) {
    const Region region("mixqr::factor");
    const double worth_shifting = policy_.share_worth_shifting();
    has_factor_ = false;
    while (true) {
      if (options_.progress) {
        options_.progress(
            {Progress::Phase::factor, step.method, step.precision, iterations_so_far});
      }
      factor_ = {};  // Frees the old one first.
      factor_ = problem_.is_wide() && !step.is_exact()
                    ? factorize_by_rows(problem_, step, worth_shifting)
                    : factorize(problem_, step, worth_shifting, b);
      examine(factor_);
      if (factor_.shows_rank) break;
      if (can_climb()) {
        step = next();
      } else if (policy_.may_widen(step)) {
        step.precision = Precision::fp64;
      } else if (!factor_.preconditioner) {
        step = last_step;
      } else {
        break;
      }
    }
    has_factor_ = true;
  }

  int probe_budget(const Step& step) const {
    // An exact R passes in a few iterations or not at all.
    if (step.is_exact()) return 8;
    // The probe needs about half the digits that a solve does.
    if (policy_.escalates()) return patience() * 2 / 3;
    // About what the exact factor costs that would otherwise have to show the rank.
    return static_cast<int>(std::max<Index>(40, problem_.n / 10));
  }

  // Finds whether the factor is faithful and shows the rank, by the cheapest means that will do:
  // its condition number, a probe, or the singular values of an exact R.
  void examine(Factor<Backend>& factor) {
    if (factor.preconditioner && problem_.is_wide()) examine_wide(factor);
    if (factor.preconditioner && !problem_.is_wide()) examine_tall(factor);
    if (factor.shows_rank || !factor.step.is_exact()) return;
    decompose(context_, problem_.a.exponents(), unit_roundoff<T>, factor);
    truncate(context_, usual_rank(factor), factor);
  }

  void examine_tall(Factor<Backend>& factor) {
    Spectrum& spectrum = factor.spectrum;
    const double floor = surely_above_cutoff(spectrum.largest);
    if (spectrum.smallest <= floor) return;
    if (factor.unshifted_share == 1 &&
        policy_.is_faithful_by_analysis(factor.step, spectrum.condition())) {
      factor.is_faithful = factor.shows_rank = true;
      return;
    }
    const Probe found = run_probe(factor);
    factor.is_faithful = found.is_faithful;
    factor.shows_rank = found.is_faithful || found.smallest_at_least > floor;
    if (found.converged) spectrum.smallest = std::min(spectrum.smallest, found.smallest_at_most);
  }

  // Its spectrum is that of A's scaled rows, so the probe alone judges it.
  void examine_wide(Factor<Backend>& factor) {
    const Probe found = run_probe(factor);
    factor.is_faithful = found.is_faithful;
    factor.shows_rank = found.smallest_at_least > surely_above_cutoff(std::sqrt(problem_.n));
  }

  Probe run_probe(Factor<Backend>& factor) {
    return probe(problem_, *factor.preconditioner, cg_space_, probe_budget(factor.step),
                 policy_.escalates());
  }

  // Estimates of singular values may be off by two, and by more in a flat spectrum, where only a
  // caller's own cutoff can lie.
  double surely_above_cutoff(double largest) const {
    return (options_.rank_tolerance ? 8 : 2) * policy_.rank_tolerance() * largest;
  }

  Index usual_rank(const Factor<Backend>& factor) const {
    return count_above(factor.svd->singular_values(), policy_.rank_tolerance());
  }

  void set_rank(Index rank) {
    has_factor_ = false;
    truncate(context_, rank, factor_);
    has_factor_ = true;
  }

  Problem<Backend, T>& problem_;
  Context<Backend>& context_;
  const SolveOptions& options_;
  Policy policy_;
  Workspace& cg_space_;
  Factor<Backend> factor_;
  bool has_factor_ = false;
  std::optional<Index> true_rank_;
};

}  // namespace mixqr::impl
