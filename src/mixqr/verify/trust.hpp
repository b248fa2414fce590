// Finds what a factor is good for, by the cheapest means that will do: its error analysis, a probe,
// or the singular values of an exact R.
#pragma once

#include <mixqr/verify/probe.hpp>
#include <mixqr/verify/rank.hpp>

namespace mixqr::impl {

// What is known of a factor. Only the Verifier can make one that says anything.
class Trust {
 public:
  // A's rank, which is then the factor's size. Without it, a small error does not make x shortest.
  std::optional<Index> rank() const { return rank_; }
  // Whether R^H R may stand for A^H A in an error estimate. If not, a bound costs passes over A.
  bool is_faithful() const { return is_faithful_; }
  double condition() const { return spectrum_.condition(); }

 private:
  template <class, class>
  friend class Verifier;

  std::optional<Index> rank_;
  bool is_faithful_ = false;
  Spectrum spectrum_;
};

template <class Backend, class S>
class Verifier {
 public:
  Verifier(Problem<Backend, S>& problem, const RankRule& rule, Workspace& cg_space)
      : problem_(problem), rule_(rule), cg_space_(cg_space) {}

  // An exact factor that does not show full rank is replaced by the truncated one.
  Trust verify(std::unique_ptr<Factor<S>>& factor, ProbeEffort effort) const {
    if (!factor) return {};
    if (dynamic_cast<ExactFactor<Backend, S>*>(factor.get()) == nullptr) {
      return problem_.is_wide() ? examine_wide(*factor, effort) : examine_tall(*factor, effort);
    }
    Trust trust = problem_.is_wide() ? Trust() : examine_tall(*factor, effort);
    if (trust.rank_ && trust.is_faithful_) return trust;
    factor = RankRevealer<Backend, S>::run(problem_, rule_, std::move(factor));
    trust.rank_ = factor->size();
    trust.is_faithful_ = true;
    trust.spectrum_ = factor->spectrum();
    return trust;
  }

 private:
  Trust examine_tall(Factor<S>& factor, ProbeEffort effort) const {
    constexpr double faithful_distortion = 0.1;
    Trust trust;
    Spectrum& spectrum = trust.spectrum_ = factor.spectrum();
    const double floor = surely_kept() * spectrum.largest;
    if (spectrum.smallest <= floor) return trust;
    const double k = spectrum.condition();
    const std::optional<ErrorAnalysis> error = factor.analysis();
    Probe found;
    found.is_faithful = error && (error->linear + error->quadratic * k) * k < faithful_distortion;
    if (!found.is_faithful) found = probe(problem_, factor, cg_space_, effort);
    trust.is_faithful_ = found.is_faithful;
    if (found.is_faithful || found.smallest_at_least > floor) trust.rank_ = problem_.n;
    if (found.converged) spectrum.smallest = std::min(spectrum.smallest, found.smallest_at_most);
    return trust;
  }

  // The factor's spectrum is that of A's scaled rows, so the probe alone judges it.
  Trust examine_wide(Factor<S>& factor, ProbeEffort effort) const {
    const Probe found = probe(problem_, factor, cg_space_, effort);
    Trust trust;
    trust.spectrum_ = factor.spectrum();
    trust.is_faithful_ = found.is_faithful;
    if (found.smallest_at_least > surely_kept() * std::sqrt(problem_.n)) trust.rank_ = problem_.m;
    return trust;
  }

  double surely_kept() const { return rule_.surely_kept(problem_.scales().sizes()); }

  Problem<Backend, S>& problem_;
  RankRule rule_;
  Workspace& cg_space_;
};

}  // namespace mixqr::impl
