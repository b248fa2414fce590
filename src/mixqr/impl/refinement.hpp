// From a factor to an answer: the direct solve, and then corrections from the true residual until
// the backward error is small. One run of conjugate gradients is not backward stable, but runs that
// restart from the true residual are (Epperly, Meier and Nakatsukasa, arXiv 2406.03468).
#pragma once

#include <mixqr/impl/backward_error.hpp>
#include <mixqr/impl/right_hand_sides.hpp>

#include <functional>

namespace mixqr::impl {

// What an answer from a truncated factor is measured against.
enum class JudgedOn {
  whole_matrix,      // The dropped directions count as error.
  truncated_matrix,  // The caller chose the cutoff, so they are no part of the problem.
};

template <class Backend, class T>
class Refinement {
 public:
  // Called after each iteration, with a guess at the backward error.
  using Observer = std::function<void(double)>;

  Refinement(Problem<Backend, T>& problem, RightHandSides<Backend, T>& b, Workspace& cg_space,
             double tolerance, JudgedOn judged_on)
      : problem_(problem),
        backend_(problem.context.backend),
        b_(b),
        cg_space_(cg_space),
        error_(problem, tolerance),
        tolerance_(tolerance),
        judged_on_(judged_on) {}

  // Takes at most `budget` iterations, and returns whether every column met the tolerance.
  bool run(Factor<Backend>& factor, int budget, const Observer& observer) {
    const Region region("mixqr::refinement");
    start(factor);
    // A sharper bound is worth its cost once y has settled, as Householder's direct solve has.
    bool is_settled = factor.step.is_exact();
    for (int stalls = 0; stalls < most_stalls;) {
      const double contraction = assess(factor);
      if (is_settled || contraction > stalled) {
        error_.sharpen(factor, pass_.gradient(), cg_space_, current_);
      }
      stalls += keep_best() ? 0 : 1;
      if (largest_error() <= tolerance_) return true;
      if (budget == 0 || !std::isfinite(contraction)) break;
      if (may_correct(factor) && contraction < fast) {
        add(backend_, 1, step_, y_);
        --budget;
        observer(contraction * largest_error());
        is_settled = false;
      } else {
        is_settled = run_conjugate_gradients(factor, budget, observer);
      }
    }
    return false;
  }

  // Replaces the bounds on the best y by its true error, and returns the largest.
  double measure_best(Factor<Backend>& factor) {
    copy(backend_, best_y_, y_);
    assess(factor);
    error_.sharpen(factor, pass_.gradient(), cg_space_, current_);
    best_ = current_;
    return largest_error();
  }

  const std::vector<Assessment>& best() const { return best_; }
  void write_best(Matrix<T> x) { b_.write(best_y_, row(scalars_, 0), x); }

 private:
  // Restarts that may fail to halve the error; near the rounding level each is a new draw.
  static constexpr int most_stalls = 4;
  // Ratios of one correction to the one before.
  static constexpr double fast = 0.01;
  static constexpr double stalled = 0.25;

  void lay_out_vectors(Index rank) {
    const Index n = problem_.n;
    const Index height = n + BackwardError<Backend, T>::scalar_rows;
    ColumnSupply supply(space_.matrix<double>(backend_, height, 5 * b_.count()), b_.count());
    y_ = supply.take(n);
    best_y_ = supply.take(n);
    step_and_scalars_ = supply.take(height);
    step_ = row_block(step_and_scalars_, 0, n);
    scalars_ = rows_from(step_and_scalars_, n);
    s_ = supply.take(rank);
    pass_ = {supply.take(n + Pass::extra_rows)};
  }

  // y = P s for s = Q^T b, or without a Q, for s = P^T A^T b
  void solve_directly(Factor<Backend>& factor) {
    if (factor.svd) {
      const Matrix<double> c = row_block(step_, 0, rows(factor.r));
      factor.project(b_.scaled(), c);
      backend_.multiply(1, factor.u_adjoint, c, 0, s_);
    } else if (factor.project) {
      factor.project(b_.scaled(), s_);
    } else if (columns(factor.first_pass) > 0) {
      factor.preconditioner->apply_adjoint(Pass{factor.first_pass}.gradient(), s_);
    } else {
      problem_.residual({}, b_.scaled(), pass_);
      factor.preconditioner->apply_adjoint(pass_.gradient(), s_);
    }
    factor.preconditioner->apply(s_, y_);
    problem_.context.agree(y_);
  }

  // The direct solve counts as the first correction, from y = 0.
  void start(Factor<Backend>& factor) {
    lay_out_vectors(factor.rank());
    solve_directly(factor);
    fill(backend_, best_y_, 0);
    sum_squares(backend_, s_, row(scalars_, 0));
    const std::vector<double> squares = problem_.context.read(row(scalars_, 0));
    best_.assign(b_.count(), Assessment::unknown());
    current_ = best_;
    for (Index j = 0; j < b_.count(); ++j) current_[j].correction = std::sqrt(squares[j]);
  }

  // Returns the largest factor by which an open column's correction has shrunk.
  double assess(Factor<Backend>& factor) {
    b_.round(y_);
    problem_.residual(y_, b_.scaled(), pass_);
    factor.preconditioner->apply_adjoint(pass_.gradient(), s_);
    if (factor.is_truncated() && judged_on_ == JudgedOn::truncated_matrix) {
      // g = V Sigma s, its part along the directions that are kept
      backend_.multiply(1, adjoint(factor.sigma_v_adjoint), s_, 0, pass_.gradient());
    }
    error_.take_norms(y_, pass_, s_, scalars_);
    // The next plain correction travels with the norms, which keeps y the same on all ranks.
    if (may_correct(factor)) factor.preconditioner->apply(s_, step_);
    problem_.context.agree(may_correct(factor) ? step_and_scalars_ : scalars_);
    const bool s_misses_directions = factor.is_truncated() && judged_on_ == JudgedOn::whole_matrix;
    const std::vector<Assessment> before = std::move(current_);
    current_ = error_.assess(scalars_, factor.is_faithful && !s_misses_directions, b_.norms());
    double contraction = 0;
    for (Index j = 0; j < b_.count(); ++j) {
      if (!is_open(j)) continue;
      if (!std::isfinite(current_[j].correction)) return HUGE_VAL;
      const bool has_shrunk = current_[j].correction < before[j].correction;
      contraction =
          std::max(contraction, has_shrunk ? current_[j].correction / before[j].correction : 1);
    }
    return contraction;
  }

  bool is_open(Index j) const {
    return std::min(best_[j].error(), current_[j].error()) > tolerance_;
  }

  double largest_error() const {
    double largest = 0;
    for (const Assessment& column : best_) largest = std::max(largest, column.error());
    return largest;
  }

  // Returns whether some open column has halved its error.
  bool keep_best() {
    bool has_gained = false;
    for (Index j = 0, first = 0; j <= b_.count(); ++j) {
      if (j < b_.count() && current_[j].error() < best_[j].error()) {
        has_gained |= best_[j].error() > std::max(tolerance_, 2 * current_[j].error());
        best_[j] = current_[j];
        continue;
      }
      // Neighbours are copied together.
      copy(backend_, column_block(y_, first, j - first), column_block(best_y_, first, j - first));
      first = j + 1;
    }
    return has_gained;
  }

  // With a very good R, the plain correction P P^T A^T r gains as much as conjugate gradients
  // would, and the pass that it needs checks it too. That pass is slow for many columns, though.
  bool may_correct(const Factor<Backend>& factor) const {
    return factor.is_faithful && b_.count() < Backend::columns_worth_products;
  }

  // Returns whether the run went as far as the tolerance asks.
  bool run_conjugate_gradients(Factor<Backend>& factor, int& budget, const Observer& observer) {
    // Past about sqrt(u) a run solves for its own rounding errors; it goes on only to finish.
    constexpr double usual_depth = 1e-8;
    constexpr double greatest_depth = 1e-10;
    // A poor R hides part of the error until the run has gone some way.
    const double least_depth = factor.is_faithful ? 0.1 : 1e-3;
    std::vector<double> errors(b_.count());
    std::vector<double> depths(b_.count(), HUGE_VAL);
    bool finishes = true;
    for (Index j = 0; j < b_.count(); ++j) {
      if (!is_open(j)) continue;
      const Assessment& now = current_[j];
      errors[j] = std::min(now.error(), now.correction / now.least_nu());
      const double needed = std::min(least_depth, tolerance_ / (4 * errors[j]));
      depths[j] = needed < greatest_depth ? usual_depth : needed;
      finishes = finishes && needed >= greatest_depth;
    }

    ConjugateGradients<Backend, T> cg(problem_, *factor.preconditioner, problem_.ridge(), cg_space_,
                                      b_.count());
    copy(backend_, s_, cg.s);
    cg.start();
    for (bool is_deep_enough = false; !is_deep_enough && budget > 0; --budget) {
      cg.step();
      const std::vector<CgState> states = cg.read();
      double guess = 0;
      is_deep_enough = true;
      for (Index j = 0; j < b_.count(); ++j) {
        const double depth = std::sqrt(states[j].gamma) / current_[j].correction;
        is_deep_enough = is_deep_enough && !(depth > depths[j]);
        guess = std::max(guess, depth * errors[j]);
      }
      observer(guess);
    }
    problem_.context.agree(cg.z);
    add(backend_, 1, cg.z, y_);
    return finishes;
  }

  Problem<Backend, T>& problem_;
  Backend& backend_;
  RightHandSides<Backend, T>& b_;
  Workspace& cg_space_;
  BackwardError<Backend, T> error_;
  double tolerance_;
  JudgedOn judged_on_;
  Workspace space_{"mixqr::refinement::vectors"};
  Matrix<double> y_, best_y_, s_, step_, scalars_, step_and_scalars_;
  Pass pass_;
  std::vector<Assessment> current_, best_;
};

}  // namespace mixqr::impl
