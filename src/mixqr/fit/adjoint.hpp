// The stage for a wide A: the solver on its tall adjoint, in O(m^2) memory. Weights scale the
// adjoint's columns, and ridges its rows, so that one ridge is left for all. That gives the rank of
// A as it is. Where scaling A's columns might give another, the caller must turn to the SVD.
#pragma once

#include <mixqr/fit/host_values.hpp>
#include <mixqr/problem/callers.hpp>
#include <mixqr/problem/restricted.hpp>
#include <mixqr/problem/weights.hpp>
#include <mixqr/solve/minimum_norm.hpp>
#include <mixqr/solve/solver.hpp>

#include <optional>

namespace mixqr::impl {

template <class Backend, class T>
class AdjointFit {
  using S = Refined<T>;

 public:
  // `wide` is the problem of `a` under `rule`, and `plan` is its plan.
  AdjointFit(Problem<Backend, S>& wide, Input<T> a, const ScaleRule& rule,
             const RowWeights<Backend>* weights, const Plan& plan, Tally& tally)
      : context_(wide.context),
        scales_(wide.scales()),
        wide_rule_(rule),
        rank_rule_(plan.rank_rule()),
        options_(plan.options),
        is_stiff_(weights != nullptr && weights->has_light_rows()),
        dropped_(weights != nullptr ? rows(a) - weights->kept() : 0),
        problem_(context_, wide.passes, transpose(a), columns(a), adjoint_rule(rows(a))),
        adjoint_(with_unpenalized(a)),
        plan_{options_, plan.rates, plan.caller, adjoint_.m, adjoint_.n, true},
        solver_(adjoint_, plan_, tally,
                [this](Factor<S>& factor, const Trust& trust, Workspace& space) {
                  return std::make_unique<MinimumNorm<Backend, S>>(
                      adjoint_, factor, trust, plan_.tolerance(), space, wide_scales(),
                      unpenalized_ ? &*unpenalized_ : nullptr);
                }) {}

  // Whether the columns without a ridge are few, and far from dependent.
  bool can_serve() const {
    return free_.empty() || (restricted_ && unpenalized_->condition() * least_kept() < 1);
  }

  Solver<Backend, S>& solver() { return solver_; }

  // The wide problem's rank, if the solver's factor shows it.
  std::optional<Index> rank() const {
    const std::optional<Index> found = solver_.trust().rank();
    const double share = 1 / solver_.trust().condition();
    if (!found || share <= least_kept()) return {};
    // Ridges that are all alike and below the rank tolerance leave the rank A's own.
    const bool are_alike = is_empty(row_factors_);
    const bool has_ridge = !are_alike ||
                           std::ldexp(least_ridge_, -scales_.top()) > rank_rule_.tolerance ||
                           (is_stiff_ && least_ridge_ > 0);
    if (has_ridge) return *found == adjoint_.n ? std::optional(n()) : std::nullopt;
    if (*found == adjoint_.n) return *found - dropped_;
    // Only pivoting refines its null vectors far enough to project b with, and stiff weights must
    // decide between rows that disagree.
    const bool is_proved = !solver_.step().is_exact() && !is_stiff_ &&
                           *options_.rank_tolerance > 4 * Scalars<S>::roundoff;
    if (!is_proved || share <= RankRule<double>::clear_gap * least_kept()) return {};
    return *found - dropped_;
  }

 private:
  Index n() const { return static_cast<Index>(scales_.norms.size()); }

  // How far scaling the columns can move a singular value.
  double spread() const { return std::ldexp(1.0, scales_.range()); }

  // A caller's cutoff is meant for the scaled columns, whatever they do to the spectrum.
  double least_kept() const {
    return rank_rule_.surely_kept() * (rank_rule_.is_callers ? spread() : 1);
  }

  ScaleRule adjoint_rule(Index m) {
    options_.rank_tolerance = rank_rule_.tolerance / spread();
    // With light rows, each equation is solved to its own size.
    ScaleRule rule{{}, is_stiff_ ? RankScaling::columns : RankScaling::none};
    double least = wide_rule_.largest_ridge();
    for (Index j = 0; j < n() && least > 0; ++j) {
      if (wide_rule_.ridge(j) == 0) free_.push_back(j);
      if (wide_rule_.ridge(j) > 0) least = std::min(least, wide_rule_.ridge(j));
    }
    least_ridge_ = least;
    if (least < wide_rule_.largest_ridge() || !free_.empty()) {
      const auto factor = [&](Index j, Index) { return ridge_factor(j); };
      row_factors_ = on_device(context_, HostReals(n(), 1, factor));
      rule.weights = {row_factors_};
    }
    rule.column_weights = context_.read(wide_rule_.weights.values);
    rule.ridges.assign(m, least);
    // A dropped row gets a ridge of its own, which spares finding it as a null vector.
    for (Index i = 0; i < m && dropped_ > 0; ++i) {
      if (rule.column_weights[i] == 0) rule.ridges[i] = std::ldexp(1.0, scales_.top());
    }
    return rule;
  }

  double ridge_factor(Index j) const {
    return wide_rule_.ridge(j) > 0 ? least_ridge_ / wide_rule_.ridge(j) : 0;
  }

  Problem<Backend, S>& with_unpenalized(Input<T> a) {
    Problem<Backend, S>& whole = problem_.whole();
    const auto count = static_cast<Index>(free_.size());
    if (count == 0 || count >= rows(a) - dropped_ || !scales_.is_within(200)) return whole;
    const Scales& own = whole.scales();
    const std::vector<double>& roots = problem_.dense().rule().column_weights;
    HostMatrix<S> a0(rows(a), count);
    for (Index k = 0; k < count; ++k) {
      const std::vector<S> entries = context_.read(column(a, free_[k]));
      for (Index i = 0; i < rows(a); ++i) {
        const int exponent = own.top() - own.exponents[i] - scales_.exponents[free_[k]];
        const double root = roots.empty() ? 1 : roots[i];
        a0.values[i + k * rows(a)] = times_two_to(root * conjugate(entries[i]), exponent);
      }
    }
    const HostReals places(1, count, [&](Index, Index k) { return free_[k]; });
    unpenalized_.emplace(context_, on_device(context_, a0), on_device(context_, places));
    if (unpenalized_->condition() == HUGE_VAL) return whole;
    return restricted_.emplace(whole, own, unpenalized_->q(), Input<S>());
  }

  bool has_like_columns() const {
    constexpr double least_size = 1.0 / 128;
    const std::vector<double> sizes = scales_.sizes();
    return *std::min_element(sizes.begin(), sizes.end()) >= least_size;
  }

  WideScales wide_scales() {
    const Scales& own = adjoint_.scales();
    const int top = own.top();
    WideScales found{scales_.norms, {}, {}, is_stiff_, is_empty(row_factors_), has_like_columns()};
    found.of_y.reserve(n());
    for (Index j = 0; j < n(); ++j) {
      const double factor = is_empty(row_factors_) ? 1 : ridge_factor(j);
      found.of_y.push_back(factor > 0 ? times_two_to(factor, scales_.exponents[j] - top) : 1);
    }
    for (const int exponent : own.exponents) {
      found.of_rows.push_back(std::ldexp(1.0, exponent - top));
    }
    return found;
  }

  Context<Backend>& context_;
  const Scales& scales_;
  const ScaleRule& wide_rule_;
  RankRule<double> rank_rule_;
  SolveOptions options_;
  bool is_stiff_;
  Index dropped_;
  std::vector<Index> free_;  // The columns without a ridge, where others have one.
  double least_ridge_ = 0;
  RealArray row_factors_;
  CallersProblem<Backend, T> problem_;
  std::optional<Unpenalized<Backend, S>> unpenalized_;
  std::optional<Restricted<Backend, S>> restricted_;
  Problem<Backend, S>& adjoint_;
  Plan plan_;
  Solver<Backend, S> solver_;
};

}  // namespace mixqr::impl
