// The way from a verified factor to an answer.
#pragma once

#include <mixqr/problem/right_hand_sides.hpp>
#include <mixqr/verify/trust.hpp>

#include <functional>

namespace mixqr::impl {

// Of one right-hand side, in scaled units.
struct Outcome {
  double error, residual_norm;
};

template <class S>
class Refiner {
 public:
  // Called after each iteration, with a guess at the backward error.
  using Observer = std::function<void(double)>;
  using Make =
      std::function<std::unique_ptr<Refiner>(Factor<S>&, const Trust&, Workspace& cg_space)>;

  virtual ~Refiner() = default;

  // Returns whether every column met the tolerance within these iterations and the problem's
  // passes.
  virtual bool run(RightHandSides<S>& b, bool is_exact, int iterations,
                   const Observer& observer) = 0;
  // Replaces the bounds on the best y by its true error, and returns whether that is small enough.
  virtual bool measure_best() = 0;

  virtual std::vector<Outcome> outcomes() const = 0;
  virtual Input<S> best_y() const = 0;

  // Takes the memory that any other b with as many columns could need.
  virtual void reserve() = 0;
};

}  // namespace mixqr::impl
