// The shortest solution of a wide problem, from a factor of its tall adjoint B: y = B z, where
// B^H B z = b. Corrections come from the true residual, and each pass updates y and finds the next
// residual in one read. With a ridge, B has the ridge's rows, and z's own share of b is set aside.
// An ill-conditioned B that has been factored by reflectors may give y = Q R^-H b instead.
//
// What lies in memory is A's transpose, so this solves the conjugate of the caller's problem.
#pragma once

#include <mixqr/factor/shifted_factor.hpp>
#include <mixqr/solve/refiner.hpp>
#include <mixqr/solve/unpenalized.hpp>

namespace mixqr::impl {

template <class Backend, class S>
void add_squared_multiple(Backend& backend, ConstReals d, double alpha, Input<S> z, Matrix<S> to) {
  backend.for_each(
      "mixqr::minimum_norm::penalty", columns(d), columns(to),
      KOKKOS_LAMBDA(Index i, Index j) { to(i, j) += alpha * square(d(0, i)) * z(i, j); });
}

// The wide problem's variables are conj(y) times `of_y`. For those, `sums` gets the sum of |y_j|
// times its column's norm, and the same of the distance to `rounded` unless that is empty.
template <class Backend, class S>
void sum_terms(Backend& backend, ConstReals norms, ConstReals of_y, Input<S> y, Input<S> rounded,
               Reals sums) {
  backend.sum_each(
      "mixqr::minimum_norm::terms", rows(y),
      KOKKOS_LAMBDA(Index i, Index j) {
        const S exact = of_y(0, i) * conjugate(y(i, j));
        return norms(0, i) * modulus(columns(rounded) > 0 ? exact - rounded(i, j) : exact);
      },
      sums);
}

template <class Backend, class S>
void to_wide_variables(Backend& backend, ConstReals of_y, Input<S> y, Matrix<S> to) {
  backend.for_each(
      "mixqr::minimum_norm::answer", rows(y), columns(y),
      KOKKOS_LAMBDA(Index i, Index j) { to(i, j) = of_y(0, i) * conjugate(y(i, j)); });
}

// The same of y + step, in place. `lost` gets a bound on A times what that sum rounds away.
template <class Backend, class S>
void take_last_step(Backend& backend, ConstReals norms, ConstReals of_y, Input<S> step, Matrix<S> y,
                    Reals lost) {
  backend.sum_each(
      "mixqr::minimum_norm::last_step", rows(y),
      KOKKOS_LAMBDA(Index i, Index j) {
        const S before = y(i, j);
        const S after = before + step(i, j);
        y(i, j) = of_y(0, i) * conjugate(after);
        return norms(0, i) * of_y(0, i) * modulus((after - before) - step(i, j));
      },
      lost);
}

// From the adjoint's scales to the wide problem's.
struct WideScales {
  std::vector<double> norms;    // Of its scaled columns.
  std::vector<double> of_y;     // Turns y into its variables.
  std::vector<double> of_rows;  // Turns an entry of the residual into its own.
  bool is_row_wise;             // The residual must also be small with rows of like size.
  bool is_exact;                // All are powers of two.
  bool has_like_columns;  // None is so small that Q's rounding errors would drown its unknown.
};

template <class Backend, class S>
class MinimumNorm : public Refiner<S> {
  using Observer = typename Refiner<S>::Observer;

 public:
  // `unpenalized` may be null.
  MinimumNorm(Problem<Backend, S>& adjoint, Factor<S>& factor, const Trust& trust, double tolerance,
              Workspace& cg_space, const WideScales& scales, Unpenalized<Backend, S>* unpenalized)
      : adjoint_(adjoint),
        backend_(adjoint.backend),
        factor_(factor),
        trust_(trust),
        cg_space_(cg_space),
        tolerance_(tolerance),
        unpenalized_(unpenalized),
        is_row_wise_(scales.is_row_wise),
        is_exact_(scales.is_exact),
        has_like_columns_(scales.has_like_columns),
        norms_(as_row(scales.norms)),
        of_y_(as_row(scales.of_y)),
        of_rows_(as_row(scales.of_rows)) {
    for (const double norm : adjoint.scales().norms) a_square_ += square(norm);
  }

  bool run(RightHandSides<S>& b, bool /*is_exact*/, int iterations,
           const Observer& observer) override {
    const Region region("mixqr::refinement");
    start(b);
    factor_.apply(s_, z_);
    double before = HUGE_VAL;
    bool is_damped = false;
    for (int stalls = 0; stalls < most_stalls;) {
      const bool took_q = advance();
      const State now = assess();
      if (iterations > 0 && finish_by_analysis(now)) {
        observer(now.error);
        return true;
      }
      stalls += keep_best() ? 0 : 1;
      if (measure_best()) return true;
      if (iterations == 0 || adjoint_.passes.left() < 2 || !std::isfinite(now.correction)) break;
      // A correction of that size is noise along the weakest directions. Its own rounding errors
      // would leave a residual of (u times the condition number) squared.
      const double noise = 16 * Scalars<S>::roundoff * trust_.condition();
      is_damped = is_damped || (!took_q && may_need_damping() &&
                                (now.correction < noise || now.correction > before / 4));
      if (is_damped) {
        damp(now.error);
      } else if (took_q ||
                 (trust_.is_accurate() && (before == HUGE_VAL || now.correction < before / 100))) {
        factor_.apply(s_, z_);
      } else {
        iterations -= run_conjugate_gradients(iterations, now.error, observer) - 1;
      }
      --iterations;
      observer(now.error);
      before = now.correction;
    }
    return false;
  }

  // The residual is the error itself, and no bound on it.
  bool measure_best() override {
    return std::all_of(best_.begin(), best_.end(),
                       [&](const Outcome& column) { return column.error <= tolerance_; });
  }

  std::vector<Outcome> outcomes() const override { return best_; }
  Input<S> best_y() const override { return best_y_; }

  void reserve() override {
    static_cast<void>(ConjugateGradients<Backend, S>(adjoint_, factor_, cg_space_, count()));
    adjoint_.reserve(count());
    if (may_need_damping()) shifted().reserve(count());
  }

 private:
  static constexpr int most_stalls = 4;
  enum Row { of_rest, of_misfit, of_rows, of_b, of_s, of_y, of_terms, of_rounding, scalar_rows };

  // The largest over the columns, relative to their sizes.
  struct State {
    double error, correction;
  };

  struct Column {
    double nu;
    double left;  // A bound on the residual after a plain correction, but for the rounding of y.
  };

  RealArray as_row(const std::vector<double>& values) {
    RealArray all(backend_, "mixqr::minimum_norm::scales", 1, static_cast<Index>(values.size()));
    backend_.upload(values.data(), Reals(all));
    return all;
  }

  Index count() const { return b_->count(); }
  bool may_need_damping() const {
    return trust_.is_accurate() && trust_.condition() > 1e6 && factor_.size() == adjoint_.n;
  }
  ShiftedFactor<Backend, S>& shifted() {
    return shifted_ ? *shifted_ : shifted_.emplace(backend_, factor_.r(), factor_.order());
  }

  void start(RightHandSides<S>& b) {
    b_ = &b;
    space_.lay_out(backend_, [&](Supply& supply) {
      for (Matrix<S>* v : {&y_, &next_y_, &best_y_}) {
        *v = supply.matrix<S>(columns(norms_), count());
      }
      for (Matrix<S>* v : {&z_, &total_z_, &rest_, &spare_, &rhs_}) {
        *v = supply.matrix<S>(adjoint_.n, count());
      }
      s_ = supply.matrix<S>(factor_.size(), count());
      scalars_ = supply.reals(scalar_rows, count());
    });
    fill(backend_, total_z_, 0);
    fill(backend_, scalars_, 0);
    copy(backend_, conjugated(b.scaled()), rhs_);
    divide_rows(backend_, of_rows_, rhs_, rhs_);
    sum_squares(backend_, rhs_, row(scalars_, of_b));
    copy(backend_, rhs_, rest_);
    factor_.precondition(rest_, s_);
    best_.clear();
  }

  // y += B z, and rest = b - B^H y - d^2 (the sum of all z). Returns whether B z was formed as Q s,
  // which does not cancel, and so needs no damping.
  bool advance() {
    const bool may_take_q = factor_.is_exact() && has_like_columns_ && may_need_damping() &&
                            adjoint_.penalty_rows() == 0 && unpenalized_ == nullptr;
    if (may_take_q && best_.empty()) fill(backend_, y_, 0);
    const bool takes_q = may_take_q && factor_.add_image(s_, y_);
    if (takes_q) {
      adjoint_.residual({}, y_, {spare_, row(scalars_, of_y)}, {});
    } else {
      add_product();
    }
    copy(backend_, rhs_, rest_);
    add(backend_, -1, spare_, rest_);
    const Matrix<S> misfit = spare_;
    copy(backend_, rest_, misfit);
    add(backend_, 1, z_, total_z_);
    add_squared_multiple(backend_, adjoint_.penalty(), -1, total_z_, rest_);
    if (unpenalized_ != nullptr) unpenalized_->fit(rest_, misfit, y_);
    sum_weighted_squares(backend_, misfit, Weighting::multiply, of_rows_, row(scalars_, of_misfit));
    return takes_q;
  }

  // y += B z, and spare = B^H y.
  void add_product() {
    if (unpenalized_ != nullptr) unpenalized_->project(z_);
    fill(backend_, spare_, 0);
    add(backend_, -1, z_, spare_);
    const Pass<S> pass{spare_, row(scalars_, of_y), next_y_};
    // B z cancels as far as B is ill-conditioned.
    const Summation of_step =
        trust_.distortion() < 1e-6 ? Summation::plain : Summation::compensated;
    adjoint_.data().residual(spare_, best_.empty() ? Input<S>() : Input<S>(y_),
                             pass.summed(of_step, Summation::compensated), {});
    std::swap(y_, next_y_);
  }

  State assess() {
    factor_.precondition(rest_, s_);
    sum_weighted_squares(backend_, rest_, Weighting::multiply, of_rows_, row(scalars_, of_rest));
    if (is_row_wise_) sum_squares(backend_, rest_, row(scalars_, of_rows));
    sum_squares(backend_, s_, row(scalars_, of_s));
    if (b_->rounds()) {
      to_wide_variables(backend_, of_y_, y_, next_y_);
      b_->round(next_y_, 0);
      sum_terms<Backend, S>(backend_, norms_, of_y_, y_, next_y_, row(scalars_, of_rounding));
    }
    sum_terms<Backend, S>(backend_, norms_, of_y_, y_, {}, row(scalars_, of_terms));
    const std::vector<double> values = adjoint_.context.read(scalars_);

    State state{0, 0};
    current_.clear();
    columns_.clear();
    for (Index j = 0; j < count(); ++j) {
      const double* own = &values[j * scalar_rows];
      // The terms' sum is the least that ||A||_F ||x|| can be in any units.
      const double nu = std::hypot(b_->norms()[j], own[of_terms]);
      const double own_nu = std::sqrt(own[of_b] + a_square_ * own[of_y]);
      const double rounding =
          own[of_rounding] + (is_exact_ ? 0 : Scalars<S>::roundoff * own[of_terms]);
      const double size = std::sqrt(own[of_rest]) + rounding;
      const double error = size == 0 ? 0 : std::max(size / nu, std::sqrt(own[of_rows]) / own_nu);
      current_.push_back({std::isfinite(size + nu + own_nu) ? error : HUGE_VAL,
                          std::sqrt(own[of_misfit]) + own[of_rounding]});
      columns_.push_back({nu, trust_.left_after(std::sqrt(own[of_s] * a_square_))});
      if (current_[j].error <= tolerance_ || (!best_.empty() && best_[j].error <= tolerance_)) {
        continue;
      }
      state.error = std::max(state.error, current_[j].error);
      state.correction =
          std::max(state.correction, current_[j].error == HUGE_VAL
                                         ? HUGE_VAL
                                         : std::sqrt(own[of_s] * a_square_ / adjoint_.n) / own_nu);
    }
    return state;
  }

  // With many columns, B^H y is worth sparing where the factor's analysis shows what a plain
  // correction leaves. Rounding y adds no more than u nu to that.
  bool finish_by_analysis(const State& now) {
    const auto is_sure = [&](const Column& column) {
      return column.left <= (tolerance_ - Scalars<S>::roundoff) / 2 * column.nu;
    };
    if (count() < Backend::columns_worth_products || now.error == 0 || now.error == HUGE_VAL ||
        b_->rounds() || is_row_wise_ || factor_.size() < adjoint_.n ||
        adjoint_.penalty_rows() > 0 || adjoint_.passes.left() < 1 ||
        !std::all_of(columns_.begin(), columns_.end(), is_sure)) {
      return false;
    }
    factor_.apply(s_, z_);
    fill(backend_, spare_, 0);
    add(backend_, -1, z_, spare_);
    const Pass<S> pass{spare_, row(scalars_, of_y), next_y_};
    adjoint_.residual(spare_, {}, pass.summed(Summation::plain, Summation::none), {});
    take_last_step<Backend, S>(backend_, norms_, of_y_, next_y_, y_, row(scalars_, of_y));
    std::swap(y_, best_y_);
    const std::vector<double> lost = adjoint_.context.read(row(scalars_, of_y));
    best_.clear();
    for (Index j = 0; j < count(); ++j) {
      const double size = columns_[j].left + lost[j];
      best_.push_back({size == 0 ? 0 : size / columns_[j].nu, size});
    }
    return true;
  }

  // Returns whether some open column has halved its error.
  bool keep_best() {
    const bool is_first = best_.empty();
    best_.resize(count(), {HUGE_VAL, 0});
    bool has_gained = false;
    for (Index j = 0; j < count(); ++j) {
      if (!(current_[j].error < best_[j].error)) {
        if (is_first) fill(backend_, column(best_y_, j), 0);
        continue;
      }
      has_gained |= best_[j].error > std::max(tolerance_, 2 * current_[j].error);
      best_[j] = current_[j];
      if (b_->rounds()) {
        copy(backend_, column(next_y_, j), column(best_y_, j));
      } else {
        to_wide_variables(backend_, of_y_, column(y_, j), column(best_y_, j));
      }
    }
    return has_gained;
  }

  // z = (R^H R + mu^2)^-1 rest, with a mu below which the directions hold none of the error.
  void damp(double error) {
    const double mu = std::sqrt(a_square_ / adjoint_.n) * tolerance_ / (16 * error);
    shifted().factor(std::vector<double>(adjoint_.n, mu));
    shifted().apply_adjoint(rest_, spare_);
    shifted().apply(spare_, z_);
  }

  // Returns its steps, of which the caller reports the last.
  int run_conjugate_gradients(int most_steps, double error, const Observer& observer) {
    const double depth = std::clamp(tolerance_ / (16 * error), 1e-8, 1e-2);
    ConjugateGradients<Backend, S> cg(adjoint_, factor_, cg_space_, count());
    copy(backend_, s_, cg.s);
    cg.start();
    const std::vector<CgState> first = cg.read();
    for (int steps = 1;; ++steps) {
      cg.step();
      const std::vector<CgState> states = cg.read();
      bool is_deep_enough = true;
      for (Index j = 0; j < count(); ++j) {
        is_deep_enough &= !(states[j].gamma > square(depth) * first[j].gamma);
      }
      if (is_deep_enough || steps == most_steps || adjoint_.passes.left() < 2) {
        copy(backend_, cg.z, z_);
        return steps;
      }
      observer(error *
               std::sqrt(states[0].gamma / std::max(first[0].gamma, states[0].gamma + 1e-300)));
    }
  }

  Problem<Backend, S>& adjoint_;
  Backend& backend_;
  Factor<S>& factor_;
  const Trust& trust_;
  Workspace& cg_space_;
  double tolerance_;
  Unpenalized<Backend, S>* unpenalized_;
  bool is_row_wise_, is_exact_, has_like_columns_;
  RealArray norms_, of_y_, of_rows_;
  double a_square_ = 0;
  RightHandSides<S>* b_ = nullptr;
  std::optional<ShiftedFactor<Backend, S>> shifted_;
  Workspace space_{"mixqr::refinement::vectors"};
  Matrix<S> y_, next_y_, best_y_, z_, total_z_, rest_, spare_, rhs_, s_;
  Reals scalars_;
  std::vector<Outcome> current_, best_;
  std::vector<Column> columns_;
};

}  // namespace mixqr::impl
