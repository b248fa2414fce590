// What `qr` makes of the table: its first step, and what follows one that fails.
#pragma once

#include <mixqr/plan/table.hpp>

#include <cmath>

namespace mixqr::impl {

struct QrPlan {
  const QrOptions& options;
  Situation situation;

  bool has_own_precision() const { return options.precision == Precision::automatic; }

  bool chooses_freely() const {
    return options.method == Method::automatic && has_own_precision() &&
           options.panel == Panel::automatic &&
           options.reorthogonalize == Reorthogonalize::when_needed;
  }

  bool wants_forecast() const { return chooses_freely() && situation.is_worth_a_forecast(); }

  // The loss of orthogonality to reach.
  double goal() const {
    const bool is_promised =
        has_own_precision() && options.reorthogonalize != Reorthogonalize::never;
    return is_promised ? 96 * roundoff(situation.caller) : HUGE_VAL;
  }

  // Whether the step is made of sweeps over A, with no copy of it.
  bool sweeps(const Step& step) const {
    return step.method == Method::sketch || (step.method == Method::cholesky && chooses_freely());
  }

  Step first() const {
    const bool is_wide = situation.m < situation.n;
    if (chooses_freely() && !is_wide && situation.n > 0) return cheapest_step(situation);
    Step step{options.method == Method::automatic ? Method::gram_schmidt : options.method,
              has_own_precision() ? situation.caller : options.precision, options.panel};
    if (is_wide && situation.m > 0 && !step.uses_reflectors()) step.method = Method::householder;
    return step;
  }

  // Nothing follows the last resort.
  std::optional<Step> after(const Step& failed) const {
    Situation now = situation;
    now.failed = failed;
    if (sweeps(failed)) return cheapest_step(now);
    // A short column's sums lose nothing, so its reflectors need no more digits.
    const bool is_sound = sweeps(cheapest_step(now)) || situation.m <= short_column;
    if (chooses_freely() && !failed.uses_reflectors() && is_sound) return cheapest_step(now);
    // In FP32, long sums of equal entries can cost even Householder QR hundreds of u.
    const Step last{failed.uses_reflectors() ? failed.method : Method::householder,
                    has_own_precision() ? Precision::fp64 : failed.precision};
    if (last.method == failed.method && last.precision == failed.precision) return {};
    return last;
  }
};

}  // namespace mixqr::impl
