// A square root P of (R^H R + D^2)^-1, for a p x n upper trapezoidal R and a positive diagonal D,
// by the cheapest means that will do: R^-1 where D is next to nothing, QR of [R; D] in FP32 where R
// is well conditioned, and else the staircase in FP64.
#pragma once

#include <mixqr/factor/staircase.hpp>

#include <vector>

namespace mixqr::impl {

// The rows of R and D in turn, with columns of norm near 1.
template <class Backend, class S>
void stack_shift(Backend& backend, Matrix<const S> r, ConstReals d, Matrix<Single<S>> to) {
  backend.for_each(
      "mixqr::shifted::stack", rows(to), columns(to), KOKKOS_LAMBDA(Index i, Index j) {
        const S entry = i / 2 > j ? S{0} : i % 2 == 0 ? r(i / 2, j) : S{i / 2 == j ? d(0, j) : 0};
        to(i, j) = static_cast<Single<S>>(entry / (1 + d(0, j)));
      });
}

template <class Backend, class S>
void unscale_shifted(Backend& backend, Input<Single<S>> r, ConstReals d, Matrix<S> to) {
  backend.for_each(
      "mixqr::shifted::unscale", rows(to), columns(to),
      KOKKOS_LAMBDA(Index i, Index j) { to(i, j) = r(i, j) * (1 + d(0, j)); });
}

template <class Backend, class S>
class ShiftedFactor : public Preconditioner<S> {
 public:
  // `smallest` is R's least singular value, or zero. `is_rough` allows FP32.
  ShiftedFactor(Backend& backend, Input<S> r, ConstReals order, double smallest = 0,
                bool is_rough = false)
      : backend_(backend),
        r_(r),
        order_(order),
        device_shift_(backend, "mixqr::shifted::shift", 1, columns(r)) {
    if (rows(r) < columns(r) || !is_empty(order)) return;
    negligible_ = smallest / 4;
    is_rough_ = is_rough;
  }

  void factor(std::vector<double> shift) {
    shift_ = std::move(shift);
    backend_.upload(shift_.data(), Reals(device_shift_));
    triangle_ = r_;
    if (*std::max_element(shift_.begin(), shift_.end()) <= negligible_) return;
    allocate();
    triangle_ = own_triangle_;
    if (!is_rough_) return staircase_->factor();
    stack_shift(backend_, r_, device_shift_, stacked_->matrix());
    stacked_->factor();
    unscale_shifted(backend_, stacked_->r(), device_shift_, Matrix<S>(own_triangle_));
  }

  // Empty before `factor`.
  const std::vector<double>& shift() const { return shift_; }
  ConstReals device_shift() const { return device_shift_; }

  Index size() const override { return columns(r_); }

  void apply(Input<S> s, Matrix<S> y) override {
    is_empty(triangle_) ? staircase_->apply(s, y) : solve(Op::none, s, y);
  }

  void apply_adjoint(Input<S> g, Matrix<S> s) override {
    is_empty(triangle_) ? staircase_->apply_adjoint(g, s) : solve(Op::adjoint, g, s);
  }

  void reserve(Index count) {
    allocate();
    if (staircase_) staircase_->reserve(count);
    if (stacked_) stacked_->reserve();
  }

 private:
  void allocate() {
    if (staircase_ || stacked_) return;
    if (is_rough_) {
      own_triangle_ = Array<S>(backend_, "mixqr::shifted::r", size(), size());
      stacked_.emplace(backend_, Step{Method::householder, Precision::fp32}, 2 * size(), size(), 2);
    } else {
      staircase_.emplace(backend_, r_, order_, device_shift_);
    }
  }

  void solve(Op op, Input<S> from, Matrix<S> to) {
    copy(backend_, from, to);
    backend_.solve_triangular(op, triangle_, to);
  }

  Backend& backend_;
  Input<S> r_;
  ConstReals order_;
  double negligible_ = 0;
  bool is_rough_ = false;
  RealArray device_shift_;
  std::vector<double> shift_;
  Input<S> triangle_;  // P^-1, unless the staircase holds P.
  Array<S> own_triangle_;
  std::optional<Householder<Backend, Single<S>>> stacked_;
  std::optional<StaircaseRoot<Backend, S>> staircase_;
};

}  // namespace mixqr::impl
