#include <mixqr/factor/singular_values.hpp>
#include <mixqr/verify/rank_rule.hpp>

#include <algorithm>

namespace mixqr::impl {
namespace {

// Columns further apart than this are taken to have different units.
constexpr double greatest_cancellation = 1024;

bool has_clear_gap(const std::vector<double>& sigma, Index rank) {
  return rank == 0 || rank == static_cast<Index>(sigma.size()) ||
         sigma[rank - 1] >= RankRule::clear_gap * sigma[rank];
}

}  // namespace

Index RankRule::rank(const std::vector<double>& sigma) const {
  Index kept = count_above(sigma, tolerance);
  if (is_callers) return kept;
  // Without a gap no rank is better than another, so the cut goes down to where it costs no
  // accuracy.
  const Index harmless = count_above(sigma, 2 * roundoff);
  while (kept < harmless && !has_clear_gap(sigma, kept)) ++kept;
  return kept;
}

double RankRule::ceiling(const std::vector<double>& sizes) const {
  double spread = 1;
  for (const double size : sizes) spread = std::max(spread, size > 0 ? 1 / size : 1);
  if (is_callers || spread > greatest_cancellation) return tolerance;
  // Rounding leaves about half a unit of noise. Scaling by powers of two may double the spread.
  return std::max(tolerance,
                  std::min(2 * spread * tolerance, greatest_cancellation / 2 * roundoff));
}

// Estimates may be off by two, and by more in a flat spectrum, where only a caller's cut can lie.
double RankRule::surely_kept(const std::vector<double>& sizes) const {
  return (is_callers ? 8 : 2) * ceiling(sizes);
}

bool RankRule::is_magnified_noise(const std::vector<double>& scaled,
                                  const std::vector<double>& unscaled,
                                  const std::vector<double>& sizes) const {
  const Index kept = rank(unscaled);
  return kept < rank(scaled) && kept >= count_above(scaled, ceiling(sizes)) &&
         has_clear_gap(unscaled, kept);
}

}  // namespace mixqr::impl
