#include <mixqr/nonlinear/jacobians.hpp>

#include <algorithm>

namespace mixqr::impl::nonlinear {

Jacobians::Jacobians(Evaluator& rows, const Vector& start)
    : rows_(rows), is_one_sided_(!rows.has_jacobian), largest_sizes_(start.size(), 1) {
  for (const double value : start) least_sizes_.push_back(value == 0 ? 1 : 0);
}

double Jacobians::rank_tolerance() const {
  constexpr double margin = 16;
  const double u = rows_.roundoff;
  return margin * (rows_.has_jacobian ? u : std::cbrt(u * u));
}

// These balance the error of truncation against that of rounding.
double Jacobians::step_share() const {
  return is_one_sided_ ? std::sqrt(rows_.roundoff) : std::cbrt(rows_.roundoff);
}

bool Jacobians::fill(const Vector& x, Slot r) {
  filled_at_.reset();
  if (rows_.has_jacobian && !rows_.jacobian(x)) return false;
  Vector moved = x;
  for (Index j = 0; j < length(x) && !rows_.has_jacobian; ++j) {
    if (!fill_column(moved, j, r)) return false;
  }
  filled_at_ = x;
  return true;
}

// At the edge of the model's domain, whichever side is finite serves alone.
bool Jacobians::fill_column(Vector& x, Index j, Slot r) {
  const double centre = x[j];
  const double share = step_share();
  double step = share * std::max(std::abs(centre), least_sizes_[j]);
  if (rows_.round(centre + step) == centre) step = share;
  // Returns how far x_j moved once rounded, or zero if that failed.
  const auto probe = [&](double by, Slot to) {
    const double moved = x[j] = rows_.round(centre + by);
    const bool is_finite = std::isfinite(moved) && rows_.residual(x, to);
    x[j] = centre;
    return is_finite ? std::abs(moved - centre) : 0;
  };
  const double ahead = probe(step, Slot::ahead);
  const double behind = is_one_sided_ && ahead > 0 ? 0 : probe(-step, Slot::behind);
  return ahead + behind > 0 && rows_.difference(j, ahead > 0 ? Slot::ahead : r,
                                                behind > 0 ? Slot::behind : r, ahead + behind);
}

// A step in proportion to an x_j near zero would drown in the rounding of the model's other terms.
// Returns whether a step was so far off that its column must be taken again.
bool Jacobians::adapt_steps(Linearization& found) {
  constexpr double far = 100;
  bool was_off = false;
  for (Index j = 0; j < length(found.x); ++j) {
    const double size = std::abs(found.x[j]);
    const double used = std::max(size, least_sizes_[j]);
    const double change = step_share() * used * found.column_norms[j];
    found.is_blurred = found.is_blurred || change < far * rows_.roundoff * found.norm;
    // The change in x_j that would move the model by its own size.
    const double natural = (found.model_size + found.norm) / found.column_norms[j];
    largest_sizes_[j] = std::max(largest_sizes_[j], size);
    least_sizes_[j] = std::fmin(natural / far, largest_sizes_[j]);
    const double wanted = std::max(size, least_sizes_[j]);
    was_off = was_off || wanted > far * used || used > far * wanted;
  }
  return was_off;
}

std::optional<Linearization> Jacobians::linearize(const Vector& x, Slot r, double norm) {
  constexpr int most_attempts = 3;
  std::optional<Linearization> found;
  for (int attempt = 0; attempt < most_attempts && fill(x, r); ++attempt) {
    const std::optional<SmallMatrix> reduced = rows_.reduce(r);
    if (!reduced) break;
    found.emplace(rows_, x, norm, *reduced, rank_tolerance());
    if (rows_.has_jacobian || !adapt_steps(*found)) break;
  }
  return found;
}

}  // namespace mixqr::impl::nonlinear
