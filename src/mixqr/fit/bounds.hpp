// Least squares within bounds. A is reduced once, to R, and is read again only to check and correct
// the conditions of optimality. Their error is the Karlson-Walden estimate for the variables that
// no bound holds back.
#pragma once

#include <mixqr/fit/active_set.hpp>
#include <mixqr/fit/improved_factor.hpp>

namespace mixqr::impl {

template <class Backend, class S>
class BoundedFit {
 public:
  // `low` and `high` have the shape of y.
  BoundedFit(Route<Backend, S>& route, RightHandSides<S>& b, HostReals low, HostReals high)
      : route_(route),
        problem_(route.problem),
        context_(problem_.context),
        b_(b),
        low_(std::move(low)),
        high_(std::move(high)) {}

  // From the solution without bounds, whose columns stand if they are within them.
  Array<S> solve(Input<S> unbounded, SolveReport& report) {
    const Region region("mixqr::bounds");
    HostReals best = on_host(context_, unbounded);
    for (Index side = 0; side < best.width; ++side) {
      if (is_feasible(best, side)) continue;
      if (!r_) reduce();
      const Outcome outcome = solve_side(side, best);
      report.backward_errors[side] = outcome.error;
      report.residual_norms[side] = outcome.residual_norm;
    }
    const auto is_met = [&](double error) { return error <= route_.plan.tolerance() + noise(); };
    const auto& errors = report.backward_errors;
    if (r_) {
      report.status =
          std::all_of(errors.begin(), errors.end(), is_met) ? Status::ok : Status::not_converged;
    }
    return on_device(context_, best);
  }

 private:
  static constexpr int most_rounds = 16;

  bool is_feasible(const HostReals& y, Index side) const {
    for (Index j = 0; j < y.height; ++j) {
      if (!(low_(j, side) <= y(j, side) && y(j, side) <= high_(j, side))) return false;
    }
    return true;
  }

  // Repeated columns repeat the measure's own rounding error.
  double noise() const { return is_empty(null_basis_) ? 0 : Scalars<S>::roundoff; }

  void reduce() {
    // Each round gains two digits or more with such a factor.
    const ImprovedFactor<Backend, S> factor(route_, 0.004);
    r_ = on_host(context_, factor.r());
    null_basis_ = factor.null_basis();
    y_ = Array<S>(problem_.backend, "mixqr::bounds::y", problem_.n, b_.count());
    vectors_ = Array<S>(problem_.backend, "mixqr::bounds::gradient", problem_.n + 2, 2);
    fill(problem_.backend, Matrix<S>(y_), 0);
  }

  Outcome solve_side(Index side, HostReals& best) {
    const Index n = problem_.n;
    const auto own = [&](const HostReals& all) {
      return std::vector<double>(all.values.begin() + side * n,
                                 all.values.begin() + (side + 1) * n);
    };
    const double tolerance = route_.plan.tolerance();
    const double size_of_a = norm(problem_.scales().norms);
    ActiveSet set(*r_, own(low_), own(high_), 16 * Scalars<S>::roundoff);
    Outcome found{HUGE_VAL, 0};
    double least_gain = tolerance / 4;
    for (int round = 0; round < most_rounds; ++round, least_gain /= 2) {
      const Point at = evaluate(side, set.y());
      set.restart(at.y, at.gradient);
      const double nu = std::hypot(b_.norms()[side], size_of_a * norm(at.y));
      const double mu = size_of_a * at.residual / nu;
      // The first point is seldom the answer, and is not worth a factorization.
      double error = at.residual == 0 || size_of_a == 0 ? 0 : at.residual / nu;
      if (error > tolerance && round > 0) {
        error = shifted_norm(*r_, set.open(), at.gradient, mu) / nu;
      }
      context_.agree_on_host(&error);
      if (error < found.error || round == 0) {
        found = {std::isfinite(nu + error) ? error : HUGE_VAL, at.misfit};
        std::copy(at.y.begin(), at.y.end(), best.values.begin() + side * n);
      }
      if (error <= tolerance || !std::isfinite(nu + error)) break;
      set.descend(least_gain * nu, mu);
    }
    return found;
  }

  struct Point {
    std::vector<double> y, gradient;
    double residual, misfit;
  };

  // One pass, at y rounded as x will be. The bounds are of x's type, so it stays within them.
  Point evaluate(Index side, const std::vector<double>& wanted) {
    Backend& backend = problem_.backend;
    const Index n = problem_.n;
    const Matrix<S> y = column(y_, side);
    const Matrix<S> gradient = block(vectors_, 0, 0, n, 1);
    backend.upload(wanted.data(), y);
    context_.agree(y);
    b_.round(y_);
    problem_.residual(y, column(b_.scaled(), side), {gradient, block(vectors_, n, 0, 1, 1)},
                      block(vectors_, n + 1, 0, 1, 1));
    if (!is_empty(null_basis_)) {
      // It is the gradient of the matrix that has the rank.
      const Matrix<S> along = block(vectors_, 0, 1, columns(null_basis_), 1);
      backend.multiply(1, adjoint(null_basis_), gradient, 0, along);
      backend.multiply(-1, null_basis_, along, 1, gradient);
    }
    const std::vector<double> sums = context_.read(column(vectors_, 0));
    return {context_.read(y),
            {sums.begin(), sums.begin() + n},
            std::sqrt(sums[n]),
            std::sqrt(sums[n + 1])};
  }

  Route<Backend, S>& route_;
  Problem<Backend, S>& problem_;
  Context<Backend>& context_;
  RightHandSides<S>& b_;
  HostReals low_, high_;
  std::optional<HostReals> r_;
  Array<S> null_basis_, y_, vectors_;
};

}  // namespace mixqr::impl
