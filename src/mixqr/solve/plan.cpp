#include <mixqr/solve/plan.hpp>

#include <algorithm>

namespace mixqr::impl {
namespace {

// The rough factors share these passes, and leave the rest to the exact one.
constexpr Index rough_passes = 28;
// A rough factor is not worth making for fewer.
constexpr Index least_passes = 8;

}  // namespace

// A direct solve stays with a method or precision that was named, as the paper's does.
bool Plan::escalates() const {
  const bool is_named =
      options.method != Method::automatic || options.precision != Precision::automatic;
  return options.escalate && (options.refine || !is_named);
}

Step Plan::first() const {
  const bool is_only_try = !options.escalate || !options.refine;
  Step step{options.method, options.precision, options.panel};
  if (step.method == Method::automatic) {
    step.method = step.precision != Precision::automatic ? Method::gram_schmidt
                  : is_only_try                          ? Method::householder
                                                         : Method::cholesky;
  }
  if (step.precision != Precision::automatic) return step;
  step.precision = costs.first;
  if (is_only_try || step.method == Method::vendor) {
    step.precision = caller;
  } else if (m < n) {
    step.precision = Precision::fp64;  // Its pseudoinverse costs more than its factor anyway.
  } else if (step.precision == Precision::fp64) {
    step.precision = step.method == Method::cholesky ? caller : Precision::fp32;
  }
  return step;
}

std::optional<Step> Plan::after(const Attempt& attempt, Index passes, int iterations) const {
  const Step& step = attempt.step;
  if (step.is_exact() || (attempt.shows_rank && !options.refine)) return {};
  if (escalates()) {
    // Without iterations, only a direct solve can still succeed.
    const bool is_spent = passes + least_passes > rough_passes ||
                          (attempt.shows_rank && iterations >= options.max_iterations);
    return is_spent ? last_step : next_better(attempt);
  }
  // A float problem never named FP32, so its reflectors may be made again in FP64.
  if (!attempt.shows_rank && step.uses_reflectors() && options.precision == Precision::automatic) {
    return Step{step.method, Precision::fp64};
  }
  return attempt.has_factor ? std::optional<Step>() : last_step;
}

Step Plan::next_better(const Attempt& failed) const {
  const Step& step = failed.step;
  if (roundoff(step.precision) > roundoff(Precision::fp16x2)) {
    return {Method::gram_schmidt, costs.like_fp32, step.panel};
  }
  // FP64 has twice the digits, so its Cholesky gets about twice as far along a graded spectrum.
  constexpr double limit_of_fp64_gram = 1e7;
  const bool gram_may_serve =
      step.method == Method::cholesky ? failed.reach >= 0.5 : failed.condition < limit_of_fp64_gram;
  if (step.precision == Precision::fp64 || !gram_may_serve) return last_step;
  return {Method::cholesky, Precision::fp64};
}

// The passes that take as long as this factor and those that it would need itself.
Index Plan::price(const Step& step) const {
  constexpr double own_passes = 14;
  const double flops_per_entry = (step.method == Method::cholesky ? 1.0 : 2.0) * n;
  const double bytes_per_entry = caller == Precision::fp64 ? 8 : 4;
  const double flops_per_byte = step.precision == Precision::fp64 ? costs.fp64_flops_per_byte
                                                                  : costs.like_fp32_flops_per_byte;
  return static_cast<Index>(own_passes + flops_per_entry / (flops_per_byte * bytes_per_entry));
}

Index Plan::pass_limit(const Attempt& attempt, Index passes) const {
  // Where the caller insists on a factor, each iteration may bring two passes of checks.
  if (!escalates())
    return passes + probe_steps(attempt.step, 0) + most_passes + 3 * Index{options.max_iterations};
  if (attempt.step.is_exact()) return most_passes;
  const Index share = std::min(price(next_better(attempt)), rough_passes - least_passes);
  return std::min(passes + share, rough_passes);
}

Index Plan::probe_steps(const Step& step, Index passes_left) const {
  // An exact R passes in a few steps or not at all.
  if (step.is_exact()) return 4;
  // The probe needs about half the digits that a solve does.
  if (escalates()) return passes_left / 2;
  // About what the exact factor costs that would otherwise have to show the rank.
  return std::max(most_passes, n / 10);
}

// It is above the noise in the caller's data, and above that of an SVD in FP64. The latter is
// capped so that a condition number of 1e12 still counts as full rank.
double Plan::default_rank_tolerance() const {
  const double in_svd = roundoff(Precision::fp64) * std::clamp(std::max(m, n) / 4.0, 16.0, 1024.0);
  return std::max(8 * roundoff(caller), in_svd);
}

RankRule Plan::rank_rule() const {
  return {options.rank_tolerance.value_or(default_rank_tolerance()),
          options.rank_tolerance.has_value(), roundoff(caller)};
}

}  // namespace mixqr::impl
