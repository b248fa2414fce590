// QR of a tall matrix by Cholesky QR, from its Gram matrix, a shifted one or a sketch. Each round
// is one sweep, and the last Q is measured.
#pragma once

#include <mixqr/plan/step.hpp>
#include <mixqr/qr/orthogonality.hpp>
#include <mixqr/qr/perturbation.hpp>
#include <mixqr/types/report.hpp>

#include <optional>

namespace mixqr::impl {

template <class Backend, class T>
class TallQr {
  using S = Refined<T>;

 public:
  // `goal` is the loss of orthogonality to reach; infinite to accept what `least_rounds` give.
  TallQr(Context<Backend>& context, Matrix<T> q, double goal, int least_rounds = 1)
      : context_(context),
        backend_(context.backend),
        q_(q),
        goal_(goal),
        least_rounds_(least_rounds),
        qr_(context, columns(q), 1),
        ones_(ones(backend_, columns(q))) {
    space_.lay_out(backend_, [&](Supply& supply) {
      for (Matrix<T>* square : {&divisor_, &sums_}) *square = supply.matrix<T>(n(), n());
      gram_ = supply.matrix<S>(n(), n());
    });
  }

  Input<S> r() const { return qr_.r(); }

  // Finds the first R, which measures A, and returns whether Q can be made from it. A has m rows on
  // all ranks.
  bool start(const Step& step, ScaledMatrix<Backend, T>& a, Index m) {
    is_shifted_ = step.is_repeated;
    report_ = {step.method, Scalars<T>::precision,
               step.method == Method::sketch || is_shifted_ ? 0 : 1};
    if (is_shifted_) return start_from_shifted_gram(a);
    if (step.method == Method::sketch) {
      noise_ = start_from_sketch(context_, a, m, u, qr_) / std::sqrt(m);
      return true;
    }
    return qr_.round([&](Matrix<S> g) { scaled_gram(context_, Scalars<T>::precision, a, g); }) &&
           has_sure_factor();
  }

  // Returns nothing if Q does not come out, and A is then as it was.
  std::optional<QrReport> finish(Input<T> a, Scaling factors) {
    report_.condition_estimate = qr_.condition_of_u();
    for (Input<T> from = a;; factors = unscaled(), ++report_.passes) {
      // From here on, another round cannot fail.
      const bool is_safe = report_.passes > 0 && qr_.condition_of_u() <= safe_condition;
      const bool may_end =
          report_.passes >= least_rounds_ && (is_safe || report_.passes > 1 || goal_ > 1);
      const Matrix<T> to = takes_layout() && (is_safe || q_.data() != a.data())
                               ? q_
                               : copy_.matrix<T>(backend_, rows(q_), n());
      const bool has_gram =
          !may_end || context_.roots_choice(backend_.template has_short_sums<T>(n()));
      if (const double noise = std::exchange(noise_, 0); noise > 0) {
        add_noise(backend_, from, factors.of_columns, noise, random_bits(context_.rank()), to);
        from = to;
        factors = unscaled();
      }
      divide(from, factors, to, has_gram);
      from = to;
      if (may_end) {
        report_.orthogonality_loss = has_gram ? orthogonality_from_gram<T>(context_, gram_)
                                              : measure_orthogonality(context_, from);
      }
      const bool is_done = may_end && report_.orthogonality_loss <= goal_;
      if (is_done || !another_round(from, has_gram)) {
        if (!is_done && !is_safe) return {};
        if (to.data() != q_.data()) copy(backend_, from, q_);
        break;
      }
    }
    if (report_.method == Method::sketch || is_shifted_) {
      report_.condition_estimate = estimate_spectrum(context_, r()).condition();
    }
    return report_;
  }

  // One round on a Q from elsewhere, which has lost a little. Returns its new loss, or nothing if
  // it is left as it was.
  std::optional<double> restore() {
    const Input<T> q = q_;
    if (!qr_.round([&](Matrix<S> g) { accurate_gram(context_, q, g); })) return {};
    divide(q, unscaled(), q_, false);
    return measure_orthogonality(context_, q);
  }

 private:
  static constexpr double safe_condition = 20;

  static constexpr double u = Scalars<T>::roundoff;

  bool has_sure_factor() const { return square(qr_.condition_of_u()) * u < 0.01; }

  // The shift is above the Gram matrix's usual errors, so A R^-1 has no norm above 1 (after Fukaya,
  // Kannan, Nakatsukasa, Yamamoto and Yanagisawa).
  bool start_from_shifted_gram(ScaledMatrix<Backend, T>& a) {
    const auto shifted_gram = [&](Matrix<S> g) {
      scaled_gram(context_, Precision::fp64, a, g);
      add_to_diagonal(backend_, 32 * std::sqrt(n()) * Scalars<S>::roundoff, g);
    };
    return qr_.round(shifted_gram) && qr_.condition_of_u() * u < 1.0 / 16;
  }

  Index n() const { return columns(q_); }
  Scaling unscaled() const { return Scaling::by_ones(ones_); }
  bool takes_layout() const { return is_column_major(q_) || is_column_major(transpose(q_)); }

  // to = from U^-1
  void divide(Input<T> from, const Scaling& factors, Matrix<T> to, bool with_gram) {
    copy(backend_, qr_.u(), divisor_);
    Sweep<T>{from, factors, divisor_, to, with_gram ? sums_ : Matrix<T>()}.run(context_);
    if (with_gram) copy(backend_, sums_, gram_);
  }

  // What two rounds leave is the error of their long sums, which the third avoids.
  bool another_round(Input<T> q, bool has_gram) {
    if (report_.passes == 3 || (report_.passes == 2 && !(report_.orthogonality_loss < 0.5))) {
      return false;
    }
    const bool is_factored = qr_.round([&](Matrix<S> g) {
      if (report_.passes == 2) return accurate_gram(context_, q, g);
      if (!has_gram) Sweep<T>{q, unscaled(), {}, {}, sums_}.run(context_);
      copy(backend_, sums_, g);
    });
    return is_factored && (!is_shifted_ || report_.passes > 0 || has_sure_factor());
  }

  Context<Backend>& context_;
  Backend& backend_;
  Matrix<T> q_;
  double goal_;
  int least_rounds_;
  bool is_shifted_ = false;
  double noise_ = 0;  // For each entry of a singular A.
  CholeskyQr<Backend, S> qr_;
  RealArray ones_;
  QrReport report_;
  Matrix<T> divisor_, sums_;
  Matrix<S> gram_;
  Workspace space_{"mixqr::qr::triangles"};
  Workspace copy_{"mixqr::qr::q"};
};

}  // namespace mixqr::impl
