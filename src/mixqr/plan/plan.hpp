// What a solve makes of the table: its first step, what a failure teaches, and how many passes each
// step may take.
#pragma once

#include <mixqr/core/rank_rule.hpp>
#include <mixqr/plan/table.hpp>

namespace mixqr::impl {

// Where a solve stands with one step.
struct Attempt {
  Step step;
  std::optional<double> forecast{};
  double factored_share = 1;  // Of the columns, before a breakdown.
  double condition = 1;       // As the factor saw it.
  bool has_factor = true;
  bool shows_rank = true;
};

// No solve that may move up takes more passes than this.
constexpr Index most_passes = 40;

// For an m x n problem in the `caller`'s precision.
struct Plan {
  const SolveOptions& options;
  Rates rates;
  Precision caller;
  Index m, n;
  // The problem is the adjoint of a wide one, which may need some passes of its own afterwards.
  bool is_adjoint = false;
  // That of the rows which the matrix stands for, if it is only their triangle.
  const RankRule<double>* rule_of_rows = nullptr;

  bool wants_forecast() const { return chooses_freely() && situation().is_worth_a_forecast(); }

  // For this many right-hand sides, and a forecast of the condition number.
  Step first(Index nrhs = 1, std::optional<double> forecast = {}) const;

  // What follows if this attempt fails, when the solve has made these passes and iterations.
  std::optional<Step> after(const Attempt& attempt, Index passes, int iterations) const;

  // The count of passes at which the attempt is given up: those of its probe and its checks too.
  Index pass_limit(const Attempt& attempt, Index passes) const;

  // Of those, the most that its probe may take.
  Index probe_steps(const Step& step, Index passes_left) const;

  // Whether to pivot if the Gram matrix seems singular.
  bool seeks_rank(const Attempt& attempt) const;

  // Whether a Cholesky factor of few digits is to divide A, for a second Gram matrix.
  bool may_sweep_again(const Step& step) const;

  // Whether a factor that only preconditions is worth the passes that its error bounds take.
  bool accepts_inaccurate(const Step& step) const;

  // After a breakdown, the step's Gram matrix is shifted if this share of its columns was factored.
  double least_factored_share(const Step& step) const;

  bool escalates() const;
  // Whether the caller has left the method, the precision and all that follows to the plan.
  bool chooses_freely() const;

  double tolerance() const { return options.tolerance.value_or(2 * roundoff(caller)); }

  RankRule<double> rank_rule() const {
    if (rule_of_rows != nullptr) return *rule_of_rows;
    return {static_cast<double>(std::max(m, n)), options.rank_tolerance.value_or(-1),
            roundoff(caller)};
  }

  Situation situation(Index nrhs = 1, std::optional<double> condition = {}) const;

 private:
  Step stronger(const Attempt& failed) const;
  bool is_gamble(const Step& step) const;
  Index rough_passes() const;
};

}  // namespace mixqr::impl
