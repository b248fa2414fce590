// Cholesky QR. A round takes the Gram matrix of A R^-1 from a sweep, finds its Cholesky factor U,
// and sets R = U R. That is accurate once U is well conditioned. Only triangles are kept here: who
// wants R alone sweeps A with r() each time, and who keeps Q divides it by each u().
#pragma once

#include <mixqr/qr/normal_equations.hpp>
#include <mixqr/qr/spectrum.hpp>
#include <mixqr/qr/sweep.hpp>

namespace mixqr::impl {

// to = u r for upper triangles, by blocks of columns that leave out most of the zeros.
template <class Backend, class S>
void multiply_triangles(Backend& backend, Input<S> u, Input<S> r, Matrix<S> to) {
  const Index n = rows(r);
  const Index step = Backend::is_host ? std::max<Index>(64, round_up(n / 8, 16)) : n;
  if (step < n) fill(backend, to, 0);
  for (Index left = 0; left < n; left += step) {
    const Index end = std::min(n, left + step);
    backend.multiply(1, block(u, 0, 0, end, end), block(r, 0, left, end, end - left), 0,
                     block(to, 0, left, end, end - left));
  }
}

template <class Backend, class S>
class CholeskyQr {
 public:
  // After a breakdown the Gram matrix is shifted, unless fewer than `least_factored_share` of its
  // columns were factored.
  CholeskyQr(Context<Backend>& context, Index n, double least_factored_share)
      : context_(context), least_factored_share_(least_factored_share) {
    space_.lay_out(context.backend, [&](Supply& supply) {
      for (Matrix<S>* square : {&r_, &u_, &gram_}) *square = supply.matrix<S>(n, n);
    });
  }

  // Both are empty at first, when they stand for I.
  Input<S> r() const { return has_started_ ? r_ : Matrix<S>(); }
  Input<S> u() const { return has_started_ ? u_ : Matrix<S>(); }

  double condition_of_u() const { return condition_of_u_; }
  bool was_shifted() const { return was_shifted_; }

  // From an R that `load` writes, such as a sketch's.
  template <class Load>
  void start(const Load& load) {
    has_started_ = false;
    load(gram_);
    take_factor();
  }

  // `sweep` writes the upper triangle of the Gram matrix. Returns false if that is given up.
  template <class Gram>
  bool round(const Gram& sweep, Precision precision = Precision::fp64) {
    sweep(gram_);
    const double share = shifted_cholesky(context_, precision, gram_, least_factored_share_);
    was_shifted_ = share < 1;
    if (share < least_factored_share_) return false;
    take_factor();
    return true;
  }

  // Returns whether R became accurate within this many rounds.
  template <class Gram>
  bool converge(const Gram& sweep, int most_rounds) {
    constexpr double well_conditioned = 3;
    while (most_rounds-- > 0 && round(sweep)) {
      if (!was_shifted_ && condition_of_u_ <= well_conditioned) return true;
    }
    return false;
  }

  // Q R = X, with Q in place of X.
  bool orthonormalize(Matrix<S> x, RowsAre rows_are, int most_rounds) {
    const RealArray unscaled = ones(context_.backend, columns(x));
    const auto divide = [&](Matrix<S> gram) {
      Sweep<S>{x, unscaled, u(), x, gram, rows_are}.run(context_);
    };
    if (!converge(divide, most_rounds)) return false;
    divide({});
    return true;
  }

 private:
  void take_factor() {
    std::swap(u_, gram_);
    condition_of_u_ = estimate_spectrum(context_, Input<S>(u_)).condition();
    if (!std::exchange(has_started_, true)) return copy(context_.backend, u_, r_);
    multiply_triangles<Backend, S>(context_.backend, u_, r_, gram_);  // R = U R
    std::swap(r_, gram_);
    context_.agree(r_);
  }

  Context<Backend>& context_;
  double least_factored_share_;
  bool has_started_ = false;
  bool was_shifted_ = false;
  double condition_of_u_ = 1;
  Matrix<S> r_, u_, gram_;
  Workspace space_{"mixqr::cholesky_qr::triangles"};
};

}  // namespace mixqr::impl
