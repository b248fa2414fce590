// All that the iteration asks of the rows. Residuals and Jacobians are weighted, and stay on the
// execution space. Each call is collective, and returns the same on every rank.
#pragma once

#include <mixqr/nonlinear/ranks.hpp>

#include <optional>

namespace mixqr::impl::nonlinear {

// The places for a residual. The last two serve differences.
enum class Slot { current, trial, ahead, behind };

class Evaluator {
 public:
  Evaluator(const Ranks& group, double unit_roundoff, bool has_derivatives)
      : ranks(group), roundoff(unit_roundoff), has_jacobian(has_derivatives) {}
  virtual ~Evaluator() = default;

  // To the caller's type.
  virtual double round(double value) const = 0;

  // Returns ||r(x)||, or nothing if it is not finite.
  virtual std::optional<double> residual(const Vector& x, Slot to) = 0;
  // (||current||^2 - ||trial||^2) / norm^2, without the cancellation of two long sums.
  virtual double gain(double norm) = 0;
  virtual void make_trial_current() = 0;

  // These two fill J and its column j, and return whether that is finite.
  virtual bool jacobian(const Vector& x) = 0;
  virtual bool difference(Index j, Slot high, Slot low, double step) = 0;

  // The square R of [J r] = Q R, or nothing if it overflows.
  virtual std::optional<SmallMatrix> reduce(Slot r) = 0;

  // Where this rank last met a value that is not finite, if it has.
  virtual std::string last_fault() const = 0;

  const Ranks ranks;
  const double roundoff;
  const bool has_jacobian;
};

}  // namespace mixqr::impl::nonlinear
