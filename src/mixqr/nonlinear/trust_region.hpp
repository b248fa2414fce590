// The region ||D p|| <= radius in which the linear model is believed, and the best step in it.
// D holds the largest norm that each column of J has had, as in More's Levenberg-Marquardt.
#pragma once

#include <mixqr/nonlinear/linearization.hpp>

namespace mixqr::impl::nonlinear {

class TrustRegion {
 public:
  // `here` may change, and `recentre` must then be called.
  TrustRegion(const Ranks& ranks, const Linearization& here);

  void recentre();
  Vector best_step();
  // After the step p gained this share of what was predicted.
  void resize(const Vector& p, double ratio);

 private:
  double scaled_norm(const Vector& p) const;

  const Ranks& ranks_;
  const Linearization& here_;
  Vector scales_;
  double radius_;
  // Of B D^-1. It is made when a step must first be cut short, and serves every radius.
  std::optional<Diagonalized> svd_;
};

}  // namespace mixqr::impl::nonlinear
