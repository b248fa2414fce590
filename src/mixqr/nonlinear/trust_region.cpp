#include <mixqr/nonlinear/trust_region.hpp>

#include <algorithm>

namespace mixqr::impl::nonlinear {
namespace {

// A step may be this much longer than the radius, which is itself a guess.
constexpr double slack = 1.01;

// y_i = -sigma_i c_i / (sigma_i^2 + lambda), for the least lambda that gives ||y|| <= radius.
// 1 / ||y|| is concave in lambda, so Newton's method climbs to it from below in a few steps.
Vector damped_solution(const Vector& sigma, const Vector& c, double radius) {
  constexpr int most_steps = 50;
  const Index k = length(sigma);
  // No single entry may pass the radius. Starting from there, nothing overflows.
  double lambda = 1e-300;
  for (Index i = 0; i < k; ++i) {
    lambda = std::max(lambda, sigma[i] * (std::abs(c[i]) / radius - sigma[i]));
  }
  Vector y(k);
  for (int step = 0; step < most_steps; ++step) {
    for (Index i = 0; i < k; ++i) y[i] = -c[i] * (sigma[i] / (sigma[i] * sigma[i] + lambda));
    const double size = norm_of(k, [&](Index i) { return y[i]; });
    if (size <= slack * radius) break;
    double decay = 0;  // -d log ||y|| / d lambda
    for (Index i = 0; i < k; ++i) {
      decay += (y[i] / size) * (y[i] / size) / (sigma[i] * sigma[i] + lambda);
    }
    lambda += (size / radius - 1) / decay;
  }
  return y;
}

}  // namespace

TrustRegion::TrustRegion(const Ranks& ranks, const Linearization& here)
    : ranks_(ranks), here_(here), scales_(here.column_norms), radius_(scaled_norm(here.x)) {
  // A first step longer than x tends to land on a plateau. But an x near zero tells of no scale.
  constexpr double negligible = 1e-3;
  if (radius_ < negligible * here.norm) radius_ = here.norm;
}

void TrustRegion::recentre() {
  for (Index j = 0; j < length(scales_); ++j) {
    scales_[j] = std::max(scales_[j], here_.column_norms[j]);
  }
  svd_.reset();
}

Vector TrustRegion::best_step() {
  if (scaled_norm(here_.gauss_newton) <= slack * radius_) return here_.gauss_newton;
  const auto unscaled = [&](double value, Index j) {
    return here_.column_norms[j] > 0 ? value / scales_[j] : 0;
  };
  if (!svd_) {
    SmallMatrix scaled = here_.b;
    for (Index j = 0; j < scaled.width; ++j) {
      for (Index i = 0; i < scaled.height; ++i) scaled(i, j) = unscaled(scaled(i, j), j);
    }
    svd_ = diagonalize(ranks_, scaled, here_.z);
  }
  Vector p = svd_->combine(damped_solution(svd_->sigma, svd_->c, radius_));
  for (Index j = 0; j < length(p); ++j) p[j] = unscaled(p[j], j);
  return p;
}

void TrustRegion::resize(const Vector& p, double ratio) {
  const double size = std::fmin(scaled_norm(p), slack * radius_);
  if (ratio < 0.25) radius_ = size / (ratio > 0 ? 2 : 4);
  if (ratio > 0.75) radius_ = std::max(radius_, 2 * size);
}

double TrustRegion::scaled_norm(const Vector& p) const {
  return norm_of(length(p), [&](Index j) { return scales_[j] * p[j]; });
}

}  // namespace mixqr::impl::nonlinear
