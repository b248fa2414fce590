// The scaled b of one solve, and the way from its unknowns y back to the caller's x.
#pragma once

#include <mixqr/problem/problem.hpp>

#include <functional>
#include <stdexcept>
#include <string>

namespace mixqr::impl {

// x(i, j) = y(i, j) 2^(b's exponent j - A's exponent i), where a b that is not scaled has none.
struct Unscaling {
  ConstReals of_a, of_b;

  KOKKOS_INLINE_FUNCTION int exponent(Index i, Index j) const {
    return static_cast<int>((columns(of_b) > 0 ? of_b(0, j) : 0) - of_a(0, i));
  }

  template <class T>
  KOKKOS_INLINE_FUNCTION T x(Input<Refined<T>> y, Index i, Index j) const {
    return static_cast<T>(times_two_to(y(i, j), exponent(i, j)));
  }
};

template <class T, class Backend>
void round_like_x(Backend& backend, Unscaling unscaling, Matrix<Refined<T>> y) {
  backend.for_each(
      "mixqr::solution::round", rows(y), columns(y), KOKKOS_LAMBDA(Index i, Index j) {
        const Refined<T> x = unscaling.x<T>(y, i, j);
        if (is_finite(x)) y(i, j) = times_two_to(x, -unscaling.exponent(i, j));
      });
}

template <class T, class Backend>
void count_overflows(Backend& backend, Unscaling unscaling, Input<Refined<T>> y, Reals counts) {
  backend.sum_each(
      "mixqr::solution::count_overflows", rows(y),
      KOKKOS_LAMBDA(Index i, Index j) { return is_finite(unscaling.x<T>(y, i, j)) ? 0.0 : 1.0; },
      counts);
}

template <class Backend, class T>
void write_solution(Backend& backend, Unscaling unscaling, Input<Refined<T>> y, Matrix<T> x) {
  backend.for_each(
      "mixqr::solution::write", rows(x), columns(x),
      KOKKOS_LAMBDA(Index i, Index j) { x(i, j) = unscaling.x<T>(y, i, j); });
}

// What the solver sees of them.
template <class S>
class RightHandSides {
 public:
  virtual ~RightHandSides() = default;

  virtual Input<S> scaled() const = 0;
  virtual const std::vector<double>& norms() = 0;
  // Rounds y as x will be, so that what is judged is what the caller gets. Its columns are those
  // from `first` on.
  virtual void round(Matrix<S> y, Index first) = 0;
  // Whether that can change y by enough to matter.
  virtual bool rounds() = 0;

  Index count() const { return columns(scaled()); }
};

// Some of the columns of another.
template <class S>
class RhsColumns : public RightHandSides<S> {
 public:
  RhsColumns(RightHandSides<S>& all, Index first, Index count)
      : all_(all),
        first_(first),
        norms_(all.norms().begin() + first, all.norms().begin() + first + count) {}

  Input<S> scaled() const override {
    return column_block(all_.scaled(), first_, static_cast<Index>(norms_.size()));
  }
  const std::vector<double>& norms() override { return norms_; }
  bool rounds() override { return before_rounding || all_.rounds(); }

  void round(Matrix<S> y, Index first) override {
    if (before_rounding) before_rounding(y);
    all_.round(y, first_ + first);
  }

  std::function<void(Matrix<S>)> before_rounding;

 private:
  RightHandSides<S>& all_;
  Index first_;
  std::vector<double> norms_;
};

template <class Backend, class T>
class ScaledRhs : public RightHandSides<Refined<T>> {
  using S = Refined<T>;

 public:
  // `may_borrow` says that no factor will round b to a narrow format, so it need not be scaled.
  ScaledRhs(Problem<Backend, S>& problem, bool may_borrow, RowScaling weights = {})
      : problem_(problem),
        b_(problem.context, "b", {{}, RankScaling::columns, weights}),
        may_borrow_(may_borrow) {}

  // `only_for_passes` says that b is only copied or given whole to a pass, which may take it by
  // rows.
  void reset(Input<T> b, bool only_for_passes = false) {
    b_.reset(b);
    const Scales& scales = b_.scales();
    is_extreme_ = !scales.is_within(200);
    of_y_ = nullptr;
    shifts_.clear();
    // Copying many right-hand sides would take as long as a pass. All ranks must scale alike,
    // whatever their own rows look like.
    is_unscaled_ = may_borrow_ && std::is_same_v<T, S> && scales.is_within(20);
    const bool serves_by_rows = only_for_passes && !is_complex<T> &&
                                columns(b) >= Backend::least_row_major_rhs &&
                                is_column_major(transpose(b));
    const bool is_in_place =
        is_unscaled_ && (is_column_major(b) || serves_by_rows) && b_.weights().are_ones();
    norms_ = scales.norms;
    for (Index j = 0; j < columns(b) && is_unscaled_; ++j) {
      norms_[j] = std::ldexp(norms_[j], scales.exponents[j]);
    }
    Matrix<S> copied;
    space_.lay_out(problem_.backend, [&](Supply& supply) {
      copied = supply.matrix<S>(is_in_place ? 0 : rows(b), columns(b));
      overflows_ = supply.reals(1, columns(b));
    });
    if (is_unscaled_) {
      copy(problem_.backend, b, copied);
      weigh_rows(problem_.backend, b_.weights(), copied);
    } else {
      b_.copy_to(copied);
    }
    scaled_ = is_in_place ? first_of_type<const S>(b, {}) : Input<S>(copied);
  }

  // Until the next `reset`, where y is not scaled as the problem's columns are.
  void scale_y_by(const Scales& scales) { of_y_ = &scales; }

  // Until the next `reset`, scales column j by 2^-shifts[j] more, where something other than b sets
  // the size of y.
  void scale_further(const std::vector<int>& shifts) {
    const auto count = static_cast<Index>(shifts.size());
    shifts_ = shifts;
    is_extreme_ = true;
    std::vector<double> table;
    for (Index j = 0; j < count; ++j) {
      norms_[j] = std::ldexp(norms_[j], -shift(j));
      table.insert(table.end(), {1.0 * shift(j), 1.0 * exponent(j)});
    }
    shifts_and_exponents_ = RealArray(problem_.backend, "mixqr::solve::b_exponents", 2, count);
    problem_.backend.upload(table.data(), Reals(shifts_and_exponents_));
    shifted_ = Array<S>(problem_.backend, "mixqr::solve::b", rows(scaled_), count);
    shift_exponents(problem_.backend, scaled_, -1, row(shifts_and_exponents_, 0),
                    Matrix<S>(shifted_));
    scaled_ = shifted_;
  }

  Input<S> scaled() const override { return scaled_; }
  const std::vector<double>& norms() override { return norms_; }
  void round(Matrix<S> y, Index first) override {
    if (rounds()) round_like_x<T>(problem_.backend, unscaling(first), y);
  }

  // In its own type, x can leave the range only if A or b is near the ends of it.
  bool rounds() override { return !std::is_same_v<T, S> || is_extreme_ || !of_y().is_within(200); }

  // Scaled column j is the caller's times 2^-this.
  int exponent(Index j) { return (is_unscaled_ ? 0 : b_.scales().exponents[j]) + shift(j); }
  double unscaled_norm(double norm, Index j) { return std::ldexp(norm, exponent(j)); }

  // Puts column j into a pass, without its weights.
  void give(Index j, DoubledPass<T>& pass) {
    pass.b = column(b_.values(), j);
    pass.b_factor =
        norms_[j] == 0 ? 0 : std::ldexp(1.0, b_.is_rescaled() ? -shift(j) : -exponent(j));
  }

  // Scaled exactly, and not by the weights.
  Array<S> without_weights() {
    Array<S> all(problem_.backend, "mixqr::solve::unweighted_b", rows(scaled_), this->count());
    if (is_unscaled_) {
      copy(problem_.backend, b_.values(), Matrix<S>(all));
    } else {
      scale_columns(problem_.backend, b_.values(), b_.factors(), Matrix<S>(all));
    }
    if (!shifts_.empty()) {
      shift_exponents(problem_.backend, Input<S>(all), -1, row(shifts_and_exponents_, 0),
                      Matrix<S>(all));
    }
    return all;
  }

  // Throws before it writes, if x is too large for its type.
  void write(Input<S> y, Matrix<T> x) {
    if (rounds()) refuse_overflow(y);
    write_solution(problem_.backend, unscaling(), y, x);
  }

 private:
  void refuse_overflow(Input<S> y) {
    count_overflows<T>(problem_.backend, unscaling(), y, overflows_);
    const std::vector<double> overflows = problem_.context.read(overflows_);
    for (std::size_t j = 0; j < overflows.size(); ++j) {
      if (overflows[j] > 0) {
        throw std::overflow_error("mixqr: x(:, " + std::to_string(j) +
                                  ") is too large for its type; scale b down");
      }
    }
  }

  int shift(Index j) const { return shifts_.empty() ? 0 : shifts_[j]; }

  const Scales& of_y() { return of_y_ != nullptr ? *of_y_ : problem_.scales(); }

  Unscaling unscaling(Index first = 0) {
    if (is_unscaled_ && shifts_.empty()) return {of_y().device_exponents, {}};
    const ConstReals of_b =
        shifts_.empty() ? b_.scales().device_exponents : ConstReals(row(shifts_and_exponents_, 1));
    return {of_y().device_exponents, columns_from(of_b, first)};
  }

  Problem<Backend, S>& problem_;
  ScaledMatrix<Backend, T> b_;
  bool may_borrow_;
  Input<S> scaled_;
  bool is_unscaled_ = false;
  std::vector<double> norms_;
  bool is_extreme_ = false;
  const Scales* of_y_ = nullptr;
  std::vector<int> shifts_;
  RealArray shifts_and_exponents_;
  Array<S> shifted_;
  Reals overflows_;
  Workspace space_{"mixqr::solve::b"};
};

}  // namespace mixqr::impl
