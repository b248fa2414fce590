// The rule of verify/rank_rule.hpp, for unsorted singular values and without branches.
#pragma once

#include <mixqr/batched/scaling.hpp>

namespace mixqr::impl::batched {

// Singular values, parted into those that are kept and those that are dropped.
template <class V>
struct Cut {
  V rank;
  V largest;
  V least_kept;
  V most_dropped;
};

// Keeps those above `share` of the largest, and any from `least_kept` up.
template <class V>
MIXQR_ANYWHERE Cut<V> cut_at(const V* sigma, int count, V share, V least_kept = 0x1p200) {
  Cut<V> cut{0, 0, 0x1p200, 0};
  MIXQR_ROLLED
  for (int i = 0; i < count; ++i) cut.largest = larger(sigma[i], cut.largest);
  MIXQR_ROLLED
  for (int i = 0; i < count; ++i) {
    const auto is_kept = sigma[i] > share * cut.largest || sigma[i] >= least_kept;
    cut.rank += select(is_kept, 1, 0);
    cut.least_kept = select(is_kept, smaller(sigma[i], cut.least_kept), cut.least_kept);
    cut.most_dropped = select(is_kept, cut.most_dropped, larger(sigma[i], cut.most_dropped));
  }
  return cut;
}

template <class V>
struct RankRule {
  static constexpr double clear_gap = 100;
  static constexpr double greatest_cancellation = 1024;

  bool is_callers;
  double roundoff;
  // Shares of the largest singular value.
  V noise;      // The default tolerance.
  V tolerance;  // No less than Jacobi can tell from zero.
  V ceiling;    // Nothing above it is dropped.
  // The largest of the caller's columns over the least.
  V spread = 1;

  MIXQR_INLINED RankRule(const Work<V>& w, V rows, const Settings& settings)
      : is_callers(settings.rank_tolerance >= 0),
        roundoff(settings.roundoff),
        noise(larger(double_roundoff * smaller(larger(larger(rows, w.n) * 0.25, 16), 1024),
                     8 * roundoff)),
        tolerance(is_callers ? V(larger(settings.rank_tolerance, double_roundoff / 4)) : noise),
        ceiling(tolerance) {
    if (is_callers) return;
    const V top = top_exponent(w);
    V largest = 0;
    V least = 1;
    MIXQR_ROLLED
    for (int j = 0; j < w.n; ++j) {
      const V size = w.norm(j) * callers_unit(w, j, top);
      largest = larger(size, largest);
      least = select(size > 0, smaller(size, least), least);
    }
    spread = largest / least;
    const V magnified = smaller(2 * spread * tolerance, greatest_cancellation / 2 * roundoff);
    ceiling = select(spread > greatest_cancellation, tolerance, larger(magnified, tolerance));
  }

  // For a lower bound on a singular value of n columns, none of which has a norm above 1.
  MIXQR_INLINED MaskOf<V> surely_keeps(V sigma, int n) const {
    return squared(sigma) > 4.0 * n * squared(ceiling);
  }

  MIXQR_INLINED static MaskOf<V> has_clear_gap(const Cut<V>& cut) {
    return cut.least_kept >= clear_gap * cut.most_dropped;
  }

  // Whether a value that is kept below the ceiling could lie under a clear gap in the caller's
  // units. Those widen a step by at most twice the spread, and the values are not exact.
  MIXQR_ANYWHERE MaskOf<V> may_keep_noise(const V* sigma, int count, const Cut<V>& cut) const {
    V widest = 0;
    MIXQR_ROLLED
    for (int i = 0; i < count; ++i) {
      const auto is_weak = sigma[i] >= cut.least_kept && sigma[i] <= ceiling * cut.largest;
      if (!any(is_weak)) continue;
      V next = cut.largest;
      MIXQR_ROLLED
      for (int l = 0; l < count; ++l) {
        next = select(sigma[l] > sigma[i], smaller(sigma[l], next), next);
      }
      widest = larger(next * reciprocal(is_weak, sigma[i]), widest);
    }
    return 2.5 * spread * widest >= clear_gap;
  }

  // Without a gap, the cut goes down to where it costs no accuracy.
  MIXQR_ANYWHERE Cut<V> cut(const V* sigma, int count) const {
    Cut<V> found = cut_at(sigma, count, tolerance);
    while (!is_callers) {
      const auto sinks = !has_clear_gap(found) && found.most_dropped > 2 * roundoff * found.largest;
      if (!any(sinks)) break;
      found = cut_at(sigma, count, tolerance, select(sinks, found.most_dropped, found.least_kept));
    }
    return found;
  }
};

}  // namespace mixqr::impl::batched
