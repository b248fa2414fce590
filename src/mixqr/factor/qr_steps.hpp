// Takes the plan's steps until one gives Q and R, or R alone.
#pragma once

#include <mixqr/plan/qr_plan.hpp>
#include <mixqr/qr/forecast.hpp>
#include <mixqr/qr/tall_qr.hpp>
#include <mixqr/qr/tall_triangle.hpp>
#include <mixqr/qr/thin_qr.hpp>

namespace mixqr::impl {

// Bad input throws before anything is written.
template <class Backend, class T>
class QrSteps {
 public:
  // A has m rows on all ranks.
  static QrReport q_and_r(Context<Backend>& context, Index m, Input<T> a, Matrix<T> q, Matrix<T> r,
                          const QrOptions& options = {}) {
    QrSteps steps(context, Task::qr, options, m, q, r);
    return steps.take(a, 1, [&](const Step& step) {
      return steps.plan_.sweeps(step) ? steps.by_sweeps(step)
                                      : steps.from_copy(step, q.data() == a.data());
    });
  }

  static QrReport r_alone(Context<Backend>& context, Index m, Input<T> a, Matrix<T> r) {
    const QrOptions options;
    QrSteps steps(context, Task::triangle, options, m, {}, r);
    return steps.take(a, TallTriangle<Backend, T>::spare, [&](const Step& step) {
      return steps.plan_.sweeps(step) ? steps.triangle_by_sweeps(step)
                                      : steps.triangle_from_copy(step);
    });
  }

 private:
  QrSteps(Context<Backend>& context, Task task, const QrOptions& options, Index m, Matrix<T> q,
          Matrix<T> r)
      : context_(context),
        plan_{options, {task, rates(context), Scalars<T>::precision, m, columns(r)}},
        a_(context, "a"),
        q_(q),
        r_(r) {}

  static Rates rates(Context<Backend>& context) {
    Rates found = Rates::of(context.backend, 0, parts_of<T>, context.ranks());
    context.agree_on_host(&found);
    return found;
  }

  // The steps bear a condition number that is `spare` times the table's.
  template <class Attempt>
  QrReport take(Input<T> a, double spare, const Attempt& attempt) {
    if (is_empty(r_)) return {plan_.first().method, plan_.first().precision};
    a_.reset(a);
    if (plan_.wants_forecast()) {
      const std::optional<double> forecast = forecast_condition(context_, a_.values());
      if (forecast) plan_.situation.condition = *forecast / spare;
    }
    for (Step step = plan_.first();; step = *plan_.after(step)) {
      std::optional<QrReport> report = attempt(step);
      if (!report) continue;
      const std::vector<double>& norms = a_.scales().norms;
      if (std::count(norms.begin(), norms.begin() + rows(r_), 0.0) > 0) {
        report->condition_estimate = HUGE_VAL;
      }
      return *report;
    }
  }

  std::optional<QrReport> triangle_by_sweeps(const Step& step) {
    TallTriangle<Backend, T> triangle(context_, a_, plan_.situation.m);
    const std::optional<QrReport> report = triangle.run(step.method);
    a_.refuse_overflowing_norms();
    if (report) write_r(triangle.r());
    context_.backend.wait();
    return report;
  }

  std::optional<QrReport> triangle_from_copy(const Step& step) {
    using S = Refined<T>;
    a_.refuse_overflowing_norms();
    Backend& backend = context_.backend;
    const Index p = rows(r_);
    const Array<S> r(backend, "mixqr::qr::r", p, columns(r_));
    with_working_type<T>(step.precision, [&](auto zero) {
      HouseholderTree<Backend, decltype(zero)> qr(context_, step, rows(a_.values()), columns(r));
      a_.copy_to(qr.matrix());
      qr.factor(Matrix<S>(r));
    });
    const Array<S> signs(backend, "mixqr::qr::signs", p, p);
    extract_signs(backend, Matrix<S>(r), Matrix<S>(signs));
    const Spectrum spectrum = estimate_spectrum(context_, Input<S>(column_block(r, 0, p)));
    write_r(Input<S>(r));
    backend.wait();
    return QrReport{step.method, step.precision, 1, spectrum.condition(), 4 * Scalars<T>::roundoff};
  }

  bool is_always_twice() const { return plan_.options.reorthogonalize == Reorthogonalize::always; }

  std::optional<QrReport> by_sweeps(const Step& step) {
    TallQr<Backend, T> qr(context_, q_, plan_.goal(), is_always_twice() ? 2 : 1);
    if (!qr.start(step, a_, plan_.situation.m)) return {};
    a_.refuse_overflowing_norms();
    std::optional<QrReport> report = qr.finish(a_.values(), a_.factors());
    if (report) write_r(qr.r());
    context_.backend.wait();
    return report;
  }

  std::optional<QrReport> from_copy(const Step& step, bool is_in_place) {
    a_.refuse_overflowing_norms();
    Backend& backend = context_.backend;
    // Q is made where it belongs, unless A must survive there or TensorCores want it aligned.
    const bool is_direct = step.precision == Scalars<T>::precision && is_column_major(q_) &&
                           has_32_bit_strides(q_) && has_aligned_entries(q_) && !is_in_place;
    return with_working_type<T>(step.precision, [&](auto zero) {
      using W = decltype(zero);
      const Array<W> work(backend, "mixqr::qr::q", rows(q_), is_direct ? 0 : columns(q_));
      const Matrix<W> q = is_direct ? first_of_type<W>(q_, {}) : Matrix<W>(work);
      ThinQr<Backend, W> qr(context_, step, q, columns(r_));
      std::optional<QrReport> report =
          qr.run([&](Matrix<W> to) { a_.copy_to(to); }, is_always_twice(), plan_.goal(),
                 plan_.after(step) ? Chance::first : Chance::last);
      if (report) {
        if (!is_direct) copy(backend, q, q_);
        if (Scalars<W>::roundoff < Scalars<T>::roundoff) {
          copy(backend, q_, q);  // As it was rounded for the caller.
          report->orthogonality_loss = measure_orthogonality(context_, Input<W>(q));
        }
        write_r(qr.r());
      }
      backend.wait();
      return report;
    });
  }

  template <class W>
  void write_r(Matrix<const W> scaled) {
    shift_exponents(context_.backend, scaled, 1, a_.scales().device_exponents, r_);
    for (Index j = 0; j < columns(r_); ++j) {
      if (a_.scales().norms[j] == 0) {
        fill(context_.backend, column(r_, j), 0);  // Without its noise.
      }
    }
    context_.agree(r_);
    context_.witness(r_);
  }

  Context<Backend>& context_;
  QrPlan plan_;
  ScaledMatrix<Backend, T> a_;
  Matrix<T> q_, r_;
};

}  // namespace mixqr::impl
