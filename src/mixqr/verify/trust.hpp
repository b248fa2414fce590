// Finds what a factor is good for, by the cheapest means that will do: its error analysis, a probe,
// or the singular values of an exact R.
#pragma once

#include <mixqr/verify/null_space.hpp>
#include <mixqr/verify/probe.hpp>
#include <mixqr/verify/rank.hpp>

namespace mixqr::impl {

// What is known of a factor. Only the Verifier can make one that says anything.
class Trust {
 public:
  // A's rank, which is then the factor's size. Without it, a small error does not make x shortest.
  std::optional<Index> rank() const { return rank_; }
  // Whether R^H R may stand for A^H A in an error estimate. If not, a bound costs passes over A.
  bool is_accurate() const { return distortion_ < 1; }
  // A bound on how far the singular values of A P are from 1.
  double distortion() const { return distortion_; }
  // What a plain correction of this size leaves, at ten times what the analysis gives.
  double left_after(double correction) const { return 25 * distortion_ * correction; }
  double smallest() const { return spectrum_.smallest; }
  double condition() const { return spectrum_.condition(); }

 private:
  template <class, class>
  friend class Verifier;

  std::optional<Index> rank_;
  double distortion_ = HUGE_VAL;
  Spectrum spectrum_;
};

template <class Backend, class S>
class Verifier {
 public:
  Verifier(Problem<Backend, S>& problem, const RankRule<double>& rule, Workspace& cg_space)
      : problem_(problem), rule_(rule), cg_space_(cg_space) {}

  // An exact factor that does not show full rank is replaced by the truncated one.
  Trust verify(std::unique_ptr<Factor<S>>& factor, ProbeEffort effort) {
    if (!factor) return {};
    rule_.spread = problem_.scales().spread();
    Trust trust;
    // Of a wide A, only the exact factor is ever made.
    const bool has_full_size = !problem_.is_wide() && examine(*factor, effort, trust);
    if (NullSpace<S>* claim = factor->null_space()) {
      const bool is_proved = trust.is_accurate() &&
                             prove_null_space(problem_, *factor, *claim, rule_, trust.distortion_);
      if (!is_proved) return {};
      trust.rank_ = factor->size();
    } else if (has_full_size && factor->size() == problem_.n) {
      trust.rank_ = problem_.n;
    }
    if (trust.is_accurate() || !factor->is_exact()) {
      return trust;
    }
    factor = RankRevealer<Backend, S>::run(problem_, rule_, std::move(factor));
    trust.rank_ = factor->size();
    trust.distortion_ = as_probed;
    trust.spectrum_ = factor->spectrum();
    return trust;
  }

 private:
  // What the probe's rate and steps allow.
  static constexpr double as_probed = 0.3;

  // Finds the spectrum and the distortion. Returns whether A P has no direction that may be noise.
  bool examine(Factor<S>& factor, ProbeEffort effort, Trust& trust) const {
    Spectrum& spectrum = trust.spectrum_ = factor.spectrum();
    const double floor = rule_.surely_kept() * spectrum.largest;
    if (spectrum.smallest <= floor) return false;
    const std::optional<ErrorAnalysis> error = factor.analysis();
    if (error && error->needs_no_probe(spectrum.condition())) {
      trust.distortion_ = error->distortion(spectrum.condition());
      return true;
    }
    const Probe found = probe(problem_, factor, cg_space_, effort);
    if (found.is_accurate) trust.distortion_ = as_probed;
    if (found.converged) spectrum.smallest = std::min(spectrum.smallest, found.smallest_at_most);
    return found.is_accurate || found.smallest_at_least > floor;
  }

  Problem<Backend, S>& problem_;
  RankRule<double> rule_;
  Workspace& cg_space_;
};

}  // namespace mixqr::impl
