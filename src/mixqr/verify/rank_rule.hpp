// Which singular values count as zero. The rank depends on A alone, and never on b.
#pragma once

#include <mixqr/core/index.hpp>

#include <vector>

namespace mixqr::impl {

// `sizes` are the norms of the caller's columns over the largest. Singular values descend.
struct RankRule {
  // Wider than the steps in the spectrum of a polynomial fit or a Hilbert matrix.
  static constexpr double clear_gap = 100;

  double tolerance;  // As a share of the largest singular value.
  bool is_callers;   // The caller chose the tolerance, so nothing else has a say.
  double roundoff;   // Of the caller's type.

  Index rank(const std::vector<double>& sigma) const;

  // No direction above this share is dropped. It is more than the tolerance where scaling may have
  // magnified the noise of a column that is small by cancellation.
  double ceiling(const std::vector<double>& sizes) const;

  // The same for a share that is an estimate.
  double surely_kept(const std::vector<double>& sizes) const;

  // Whether the unscaled matrix has a clear gap, below which the scaled one has only such noise.
  bool is_magnified_noise(const std::vector<double>& scaled, const std::vector<double>& unscaled,
                          const std::vector<double>& sizes) const;
};

}  // namespace mixqr::impl
