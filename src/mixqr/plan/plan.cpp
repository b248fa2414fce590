#include <mixqr/plan/plan.hpp>

#include <algorithm>
#include <cmath>

namespace mixqr::impl {
namespace {

// The exact factor keeps these passes, and the rough ones share the rest.
constexpr Index exact_passes = 12;
// A rough factor is not worth making for fewer.
constexpr Index least_passes = 8;
// A gamble that needs more has missed, and must leave some for the rest.
constexpr Index gamble_passes = 13;

bool has_half_precision(const Step& step) {
  return roundoff(step.precision) > roundoff(Precision::fp16x2);
}

// What a failure shows of the condition number.
double likely_condition(const Attempt& failed, bool was_named) {
  const bool is_gram = failed.step.method == Method::cholesky;
  if (!is_gram) {
    return was_named ? failed.condition : std::min(failed.condition, limit_of_fp64_gram);
  }
  if (failed.factored_share == 1) {
    return std::min(std::max(failed.forecast.value_or(1), failed.condition), limit_of_fp64_gram);
  }
  // A breakdown that a forecast did not foresee is a dependent column, which pivoting finds.
  if (failed.forecast) return *failed.forecast;
  if (has_half_precision(failed.step)) return limit_of_fp16x2;
  // FP64 has twice the digits, so its Cholesky gets about twice as far along a graded spectrum.
  return failed.factored_share >= 0.5 ? limit_of_fp64_gram : HUGE_VAL;
}

}  // namespace

// A direct solve stays with a method or precision that was named, as the paper's does.
bool Plan::escalates() const {
  const bool is_named =
      options.method != Method::automatic || options.precision != Precision::automatic;
  return options.escalate && (options.refine || !is_named);
}

bool Plan::chooses_freely() const {
  return options.method == Method::automatic && options.precision == Precision::automatic &&
         options.escalate && options.refine;
}

Situation Plan::situation(Index nrhs, std::optional<double> condition) const {
  const bool may_gamble = !is_adjoint && options.accuracy != Accuracy::full;
  return {Task::solve, rates,     caller, m,          n,
          nrhs,        condition, {},     may_gamble, rule_of_rows != nullptr};
}

Step Plan::first(Index nrhs, std::optional<double> forecast) const {
  if (m < n) return exact_step;
  // Without TensorCores, a problem too small for a forecast gains too little from a rough start to
  // risk it.
  constexpr double middling_condition = 300;
  if (chooses_freely() && !wants_forecast() && rates.fp16 == 0) forecast = middling_condition;
  Step step = cheapest_step(situation(chooses_freely() ? nrhs : 1, forecast));
  step.panel = options.panel;
  if (chooses_freely()) return step;
  const bool has_precision = options.precision != Precision::automatic;
  step.method = options.method != Method::automatic ? options.method
                : has_precision                     ? Method::gram_schmidt
                                                    : Method::householder;
  if (has_precision) {
    step.precision = options.precision;
  } else if (!options.escalate || !options.refine || step.method == Method::vendor) {
    step.precision = caller;
  } else if (step.method != Method::cholesky) {
    step.precision =
        rates.fp16 > 0 && step.method != Method::sketch ? Precision::fp16 : Precision::fp32;
  }
  return step;
}

std::optional<Step> Plan::after(const Attempt& attempt, Index passes, int iterations) const {
  const Step& step = attempt.step;
  if (step.is_exact() || (attempt.shows_rank && !options.refine)) return {};
  if (escalates()) {
    // Without iterations, only a direct solve can still succeed.
    const bool is_spent = passes + least_passes > rough_passes() ||
                          (attempt.shows_rank && iterations >= options.max_iterations);
    return is_spent ? exact_step : stronger(attempt);
  }
  // A float problem never named FP32, so its reflectors may be made again in FP64.
  if (!attempt.shows_rank && step.uses_reflectors() && options.precision == Precision::automatic) {
    return Step{step.method, Precision::fp64};
  }
  return attempt.has_factor ? std::optional<Step>() : exact_step;
}

Step Plan::stronger(const Attempt& failed) const {
  // Who names a half precision is studying the paper's method, and gets its next precision.
  if (!chooses_freely() && has_half_precision(failed.step)) {
    return {Method::gram_schmidt, rates.fp16x2 > 0 ? Precision::fp16x2 : Precision::fp32,
            options.panel};
  }
  Situation now = situation(1, likely_condition(failed, !chooses_freely()));
  now.failed = failed.step;
  Step step = cheapest_step(now);
  step.panel = options.panel;
  return step;
}

bool Plan::is_gamble(const Step& step) const {
  return chooses_freely() && rates.tf32 > 0 && has_half_precision(step);
}

Index Plan::rough_passes() const {
  return most_passes - exact_passes - (is_adjoint ? least_passes : 0);
}

Index Plan::pass_limit(const Attempt& attempt, Index passes) const {
  // Where the caller insists on a factor, each iteration may bring two passes of checks.
  if (!escalates()) {
    return passes + probe_steps(attempt.step, 0) + most_passes + 3 * Index{options.max_iterations};
  }
  if (attempt.step.is_exact()) return most_passes - (is_adjoint ? exact_passes : 0);
  if (is_gamble(attempt.step)) return passes + gamble_passes;
  // A factor gets the passes that the next would cost.
  const auto next = static_cast<Index>(price(situation(), stronger(attempt)));
  return std::min(passes + std::min(next, rough_passes() - least_passes), rough_passes());
}

Index Plan::probe_steps(const Step& step, Index passes_left) const {
  // An exact R passes in a few steps or not at all.
  if (step.is_exact()) return 4;
  // The probe needs about half the digits that a solve does.
  if (escalates()) return passes_left / 2;
  // About what the exact factor costs that would otherwise have to show the rank.
  return std::max(most_passes, n / 10);
}

// The weakest direction that is kept must stand well above the Gram matrix's noise.
bool Plan::seeks_rank(const Attempt& attempt) const {
  const Precision precision = attempt.step.precision;
  return escalates() && !is_below_fp32(precision) &&
         squared(attempt.forecast.value_or(1)) * roundoff(precision) < 1e-4;
}

bool Plan::may_sweep_again(const Step& step) const {
  const bool may_choose = chooses_freely() && step.method == Method::cholesky &&
                          step.precision == Precision::fp64 && rule_of_rows == nullptr;
  return step.is_repeated || (may_choose && is_repeating_cheapest(situation()));
}

// A shifted factor preconditions well only when few directions are weak, and even then it takes
// about a dozen more passes. Those may pay for the Gram matrix in FP64.
double Plan::least_factored_share(const Step& step) const {
  if (!escalates()) return 0;
  constexpr double shifted_passes = 12;
  const bool has_better = chooses_freely() && step.precision == Precision::fp16 &&
                          price(situation(), {Method::cholesky, Precision::fp64}) <
                              price(situation(), step) + shifted_passes;
  return has_better ? 1 : 0.9;
}

// After one in FP64 comes the exact factor, which for a small problem is next to free.
bool Plan::accepts_inaccurate(const Step& step) const {
  return !is_gamble(step) && (step.precision != Precision::fp64 || situation().is_large());
}

}  // namespace mixqr::impl
