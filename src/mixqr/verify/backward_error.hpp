// The Karlson-Walden estimate of the backward error, relative to ||A||_F. With g = A^H r,
// nu^2 = ||b||^2 + ||A||_F^2 ||x||^2 and mu = ||A||_F ||r|| / nu, it is
//
//   ||(A^H A + mu^2 I)^(-1/2) g|| / nu.
//
// It is taken both in the caller's variables and with unit columns, since either can hide what the
// other shows. Every value here is an upper bound, so a poor R can delay `ok` but not cause it.
#pragma once

#include <mixqr/verify/certificate.hpp>
#include <mixqr/verify/trust.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace mixqr::impl {

// The two choices of variables. The letter v stands for either.
enum Variables { unit_columns, callers_units };
constexpr Variables both_variables[] = {unit_columns, callers_units};

// What is known of one column of y.
struct Assessment {
  // In one choice of variables.
  struct Bound {
    double error, nu, mu;
    bool is_tight;  // It is the estimate itself, or near it.
  };

  static Assessment unknown() { return {{{{HUGE_VAL, 0, 0, true}, {HUGE_VAL, 0, 0, true}}}, 0, 0}; }

  double error() const { return std::max(bounds[unit_columns].error, bounds[callers_units].error); }
  double least_nu() const { return std::min(bounds[unit_columns].nu, bounds[callers_units].nu); }

  std::array<Bound, 2> bounds;
  double residual_norm;  // Without the ridge's rows.
  double correction;     // ||P^H g||, which is how far A y is from its goal if R is good.
};

// The squared norms of an assessment, a row of each. Those of y and g are there for each choice of
// variables. Without a penalty the misfit is the residual, and has no row.
struct Squares {
  static constexpr int of_s = 0, of_y = 1, of_g = of_y + 2, of_residual = of_g + 2;
  static constexpr int of_misfit = of_residual + 1;
};

// Those that the pass does not give, in one kernel. `weights` has a row for each kind from those of
// y on. `squares` is row-major and packed.
template <class Backend, class S>
void sum_assessed_squares(Backend& backend, Matrix<S> y, Matrix<S> g, Matrix<S> s,
                          ConstReals weights, Reals squares) {
  const auto count = static_cast<int>(columns(y));
  backend.sum_each(
      "mixqr::backward_error::squares", rows(y),
      KOKKOS_LAMBDA(Index i, Index place) {
        const int kind = static_cast<int>(place) / count;
        const int j = static_cast<int>(place) % count;
        if (kind == Squares::of_s) return i < rows(s) ? square(s(i, j)) : 0.0;
        return square((kind < Squares::of_g ? y(i, j) : g(i, j)) *
                      weights(kind - Squares::of_y, i));
      },
      packed(squares.data(), 1, Squares::of_residual * columns(y)));
}

template <class Backend, class S>
class BackwardError {
 public:
  BackwardError(Problem<Backend, S>& problem, const Factor<S>& factor, const Trust& trust,
                double tolerance)
      : problem_(problem),
        backend_(problem.backend),
        r_(factor.r()),
        order_(factor.order()),
        trust_(trust),
        tolerance_(tolerance),
        device_weights_(backend_, "mixqr::backward_error::weights", 4, problem.n),
        weights_(4 * problem.n) {
    // A weight below this would overflow a square, and raising it only raises the bound.
    constexpr int lowest = -400;
    const std::vector<int>& exponents = problem.scales().exponents;
    const std::vector<double>& norms = problem.scales().norms;
    const int top = problem.scales().top();
    for (Index i = 0; i < problem.n; ++i) {
      weights_[4 * i + 2 + unit_columns] =
          norms[i] > 0 ? 1 / std::max(norms[i], times_two_to(1.0, lowest)) : 1;
      weights_[4 * i + 2 + callers_units] = times_two_to(1.0, std::max(lowest, exponents[i] - top));
      scaled_a_square_ += square(norms[i]);
      for (const Variables v : both_variables) {
        weights_[4 * i + v] = 1 / weight(v, i);
        a_squares_[v] += std::pow(norms[i] * weight(v, i), 2);
      }
    }
    backend_.upload(weights_.data(), Reals(device_weights_));
  }

  Reals take_scalars(Supply& supply, Index count) const {
    const Index kinds =
        1 + (problem_.penalty_rows() > 0 ? Squares::of_misfit : Squares::of_residual);
    return transpose(packed(supply.reals(kinds * count, 1).data(), count, kinds));
  }

  // Fills the rows that the pass has not. `s` is P^H g.
  void take_norms(Matrix<S> y, Matrix<S> g, Matrix<S> s, Reals scalars) {
    sum_assessed_squares(backend_, y, g, s, device_weights_, scalars);
  }

  // Three bounds that cost nothing: ||r|| / nu, ||g|| / (mu nu), and ||P^H g|| / nu for an accurate
  // P.
  std::vector<Assessment> assess(ConstReals scalars, const std::vector<double>& b_norms) {
    std::vector<double> values(scalars.size());
    backend_.download(transpose(scalars), values.data());
    problem_.context.witness(values);
    std::vector<Assessment> assessments(b_norms.size());
    for (std::size_t j = 0; j < b_norms.size(); ++j) {
      const auto squares = [&](Index kind) { return values[kind * columns(scalars) + j]; };
      const double r = std::sqrt(squares(Squares::of_residual));
      assessments[j].residual_norm = std::sqrt(squares(rows(scalars) - 1));
      assessments[j].correction = std::sqrt(squares(Squares::of_s));
      for (const Variables v : both_variables) {
        const double nu =
            std::sqrt(b_norms[j] * b_norms[j] + a_squares_[v] * squares(Squares::of_y + v));
        const double mu = std::sqrt(a_squares_[v]) * r / nu;
        const double g = std::sqrt(squares(Squares::of_g + v));
        const double s = trust_.is_accurate() ? assessments[j].correction : HUGE_VAL;
        double error = std::min({r, g / mu, s}) / nu;
        if (r == 0 || a_squares_[v] == 0) error = 0;
        const bool is_lost = !std::isfinite(nu + r + g);
        assessments[j].bounds[v] = {is_lost ? HUGE_VAL : error, nu, mu, is_lost};
      }
    }
    return assessments;
  }

  // Brings each bound that is above the tolerance under it, or down to the estimate itself. That
  // takes a factorization of the shifted R, which then serves every bound with a larger shift.
  void tighten(Input<S> g, Workspace& space, std::vector<Assessment>& assessments) {
    if (is_empty(r_)) return;
    if (shifted_ && !shifted_->shift().empty()) lower(g, space, assessments);
    for (bool is_first = true;; is_first = false) {
      // The first shift is below all that are open; later ones are a single bound's own.
      std::vector<double> shift;
      for_open(assessments, [&](Index, Variables v, const Assessment::Bound& bound) {
        if (!shift.empty() && !is_first) return;
        shift.resize(problem_.n, HUGE_VAL);
        for (Index i = 0; i < problem_.n; ++i) {
          shift[i] = std::min(shift[i], shift_margin * bound.mu / weight(v, i));
        }
      });
      if (shift.empty()) return;
      const Region region("mixqr::shifted_factor");
      shifted().factor(std::move(shift));
      lower(g, space, assessments);
    }
  }

  // Rounding errors in g count for at most mu / (the smallest singular value) of what they can in
  // general, so a small residual makes up for plain sums.
  bool bears_plain_sums(double residual_norm, const Assessment& column) const {
    return plain_sums_excess * std::sqrt(scaled_a_square_) * residual_norm <=
           trust_.smallest() * column.least_nu();
  }

  // Bounds on ||A (a - b)||.
  void take_distances(Matrix<S> a, Input<S> b, Reals distances) {
    sum_weighted_distances(backend_, a, b, row(device_weights_, unit_columns), distances);
  }

  // Another b may need a tighter bound than this one did, and must not have to allocate for it.
  void reserve(Index count) {
    constexpr double cheap_bounds_suffice = 16;
    if (!is_empty(r_) && trust_.condition() > cheap_bounds_suffice) shifted().reserve(count);
  }

 private:
  // A shift a little below mu still serves after x has moved, and overestimates by little.
  static constexpr double shift_margin = 0.9;
  // A bound whose own shift is within this of the factored one can gain little from a new factor.
  static constexpr double tight_ratio = 1.3;

  ShiftedFactor<Backend, S>& shifted() {
    if (shifted_) return *shifted_;
    // An accurate factor must stay so, by Householder's error analysis. Any other only
    // preconditions.
    const double terms = trust_.is_accurate() ? std::max(256.0, problem_.n / 4.0) : 4;
    const bool is_rough = terms * unit_roundoff<float> * trust_.condition() < 0.1;
    return shifted_.emplace(backend_, r_, order_, trust_.smallest(), is_rough);
  }

  double weight(Variables v, Index i) const { return weights_[4 * i + 2 + v]; }

  template <class Visit>
  void for_open(std::vector<Assessment>& assessments, const Visit& visit) const {
    for (std::size_t j = 0; j < assessments.size(); ++j) {
      for (const Variables v : both_variables) {
        Assessment::Bound& bound = assessments[j].bounds[v];
        if (bound.error > tolerance_ && !bound.is_tight) visit(j, v, bound);
      }
    }
  }

  // The least and greatest ratio of a bound's own shift to the factored one.
  std::array<double, 2> shift_ratios(const std::vector<double>& shift, Variables v,
                                     double mu) const {
    std::array<double, 2> range{HUGE_VAL, 0};
    for (Index i = 0; i < problem_.n; ++i) {
      const double ratio = mu / weight(v, i) / shift[i];
      range = {std::min(range[0], ratio), std::max(range[1], ratio)};
    }
    return range;
  }

  // Lowers the open bounds whose shift is at least the factored one.
  void lower(Input<S> g, Workspace& space, std::vector<Assessment>& assessments) {
    const std::vector<double>& shift = shifted_->shift();
    std::vector<double> goals(assessments.size(), HUGE_VAL);
    for_open(assessments, [&](Index j, Variables v, const Assessment::Bound& bound) {
      if (shift_ratios(shift, v, bound.mu)[0] >= 1) {
        goals[j] = std::min(goals[j], tolerance_ * bound.nu);
      }
    });
    const std::vector<double> norms =
        shifted_norms(problem_, *shifted_, trust_.is_accurate(), g, goals, space);
    for_open(assessments, [&](Index j, Variables v, Assessment::Bound& bound) {
      const auto [least, greatest] = shift_ratios(shift, v, bound.mu);
      if (least < 1) return;
      bound.error = std::min(bound.error, norms[j] / bound.nu);
      bound.is_tight = greatest <= tight_ratio;
    });
  }

  Problem<Backend, S>& problem_;
  Backend& backend_;
  Input<S> r_;
  ConstReals order_;
  const Trust& trust_;
  std::optional<ShiftedFactor<Backend, S>> shifted_;
  double tolerance_;
  // For each variable, the factors that turn its scaled column into a unit one and into the
  // caller's, up to one scale for all. Their reciprocals come first.
  RealArray device_weights_;
  std::vector<double> weights_;
  std::array<double, 2> a_squares_{};
  double scaled_a_square_ = 0;
};

}  // namespace mixqr::impl
