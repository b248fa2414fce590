// Least squares from end to end: factor in the lowest precision that serves, refine, check the
// answer, and move up when the check fails.
#pragma once

#include <mixqr/impl/escalation.hpp>
#include <mixqr/impl/refinement.hpp>
#include <mixqr/impl/stopwatch.hpp>
#include <mixqr/report.hpp>

#include <memory>
#include <optional>

namespace mixqr::impl {

template <class Backend, class T>
class Solver {
 public:
  Solver(const typename Backend::Exec& exec, const std::shared_ptr<Network>& network, Input<T> a,
         SolveOptions options)
      : a_("a", a),
        options_(std::move(options)),
        total_rows_(check_problem(network.get(), a_, options_, unit_roundoff<T>)),
        context_(exec, network),
        problem_(context_, a, total_rows_, options_.ridge),
        b_(context_, problem_.a),
        escalation_(problem_, options_, cg_space_) {
    require_support(context_.backend, options_.precision);
  }

  // For a solver that is kept. Otherwise the first solve factors, and reads b on the same pass.
  void factor_for_reuse() {
    factor({});
    is_kept_ = true;
    context_.backend.wait();
  }

  SolveReport solve(Input<T> b, Matrix<T> x) {
    const Region region("mixqr::least_squares");
    const Stopwatch stopwatch;
    check_right_hand_sides(context_.network(), a_, {"b", b}, {"x", x});
    b_.reset(b);
    const double seconds_before = factor_seconds_;
    SolveReport report;
    if (!is_kept_) {
      factor(b_.count() < Backend::columns_worth_products ? b_.scaled() : Input<double>());
    }
    if (is_trivial()) {
      fill(context_.backend, x, 0);
      report_trivial(report);
    } else {
      refine(report, x);
    }
    context_.backend.wait();

    for (Index j = 0; j < b_.count(); ++j) {
      report.backward_error = std::max(report.backward_error, report.backward_errors[j]);
      report.residual_norm = std::max(report.residual_norm, report.residual_norms[j]);
    }
    if (!options_.refine) report.status = Status::unrefined;
    report.passes = std::exchange(problem_.passes, 0);
    report.ranks = context_.ranks();
    const double refining = stopwatch.seconds() - (factor_seconds_ - seconds_before);
    report.seconds = {factor_seconds_, refining, factor_seconds_ + refining};
    factor_seconds_ = 0;
    context_.agree_on_host(&report.seconds);
    return report;
  }

 private:
  bool is_trivial() const { return problem_.m == 0 || problem_.n == 0; }

  template <class Work>
  void timed(const Work& factoring) {
    const Stopwatch stopwatch;
    factoring();
    factor_seconds_ += stopwatch.seconds();
  }

  void factor(Input<double> b) {
    if (is_trivial()) return;
    timed([&] { escalation_.start(b); });
    refinement_.emplace(
        problem_, b_, cg_space_, escalation_.policy().tolerance(),
        options_.rank_tolerance ? JudgedOn::truncated_matrix : JudgedOn::whole_matrix);
  }

  // Refines, with better factors as needed, and returns whether the tolerance is met.
  bool converge(int& iterations) {
    // Noise in the weakest directions may add this much. Taking dropped ones back for so little
    // would give up the shortest solution.
    constexpr double allowance_for_noise = 1.5;
    const double tolerance = escalation_.policy().tolerance();
    Factor<Backend>& factor = escalation_.factor();
    const typename Refinement<Backend, T>::Observer count = [&](double guess) {
      ++iterations;
      if (!options_.progress) return;
      options_.progress(
          {Progress::Phase::refine, factor.step.method, factor.step.precision, iterations, guess});
    };
    const auto left = [&] { return options_.refine ? options_.max_iterations - iterations : 0; };
    while (!refinement_->run(factor, std::min(left(), escalation_.patience()), count)) {
      if (options_.refine && escalation_.can_climb()) {
        timed([&] { escalation_.climb(iterations); });
        continue;
      }
      const bool is_near_singular = factor.svd && !options_.rank_tolerance;
      const double allowed = is_near_singular ? allowance_for_noise * tolerance : tolerance;
      if (refinement_->measure_best(factor) <= allowed) break;
      const bool may_raise_rank = is_near_singular && factor.is_truncated() && left() > 0;
      if (!may_raise_rank || !escalation_.raise_rank()) return false;
    }
    return true;
  }

  void refine(SolveReport& report, Matrix<T> x) {
    escalation_.resume();
    const bool is_met = converge(report.iterations);
    Factor<Backend>& factor = escalation_.factor();
    // A small backward error does not make x the shortest solution; only the rank does.
    report.rank = is_met || !options_.refine ? escalation_.true_rank() : factor.rank();
    report.status = is_met && report.rank == factor.rank() ? Status::ok : Status::not_converged;
    report.method = factor.step.method;
    report.precision = factor.step.precision;
    report.condition_estimate = factor.spectrum.condition();
    for (Index j = 0; j < b_.count(); ++j) {
      report.backward_errors.push_back(refinement_->best()[j].error());
      report.residual_norms.push_back(b_.unscaled_norm(refinement_->best()[j].residual_norm, j));
    }
    if (is_kept_) reserve_for_later(factor);
    refinement_->write_best(x);
  }

  // Another b may need more of the solver than this one did, and must not have to allocate.
  void reserve_for_later(Factor<Backend>& factor) {
    // Below this condition number the cheap bounds on the error suffice.
    constexpr double needs_shift = 16;
    Backend& backend = context_.backend;
    if (!is_empty(factor.r) && (factor.spectrum.condition() > needs_shift || factor.svd)) {
      factor.make_shifted(backend).spare(b_.count());
    }
    if (b_.count() <= reserved_count_) return;
    ConjugateGradients<Backend, T> cg(problem_, *factor.preconditioner, problem_.ridge(), cg_space_,
                                      b_.count());
    reserved_count_ = b_.count();
    // With fewer columns an iteration takes the same pass as the check of x, which has been made.
    if (b_.count() < Backend::columns_worth_products) return;
    fill(backend, cg.s, 0);
    cg.start();
    cg.step();
  }

  void report_trivial(SolveReport& report) const {
    const Step step = escalation_.policy().first_step();
    report.status = Status::ok;
    report.method = step.method;
    report.precision = step.precision;
    report.backward_errors.resize(b_.count());
    for (Index j = 0; j < b_.count(); ++j) {
      report.residual_norms.push_back(b_.unscaled_norm(b_.norms()[j], j));
    }
  }

  Footprint a_;
  SolveOptions options_;
  Index total_rows_;
  Context<Backend> context_;
  Problem<Backend, T> problem_;
  RightHandSides<Backend, T> b_;
  Workspace cg_space_{"mixqr::cg::vectors"};
  Escalation<Backend, T> escalation_;
  std::optional<Refinement<Backend, T>> refinement_;
  bool is_kept_ = false;
  Index reserved_count_ = 0;
  double factor_seconds_ = 0;  // Since the last report.
};

}  // namespace mixqr::impl
