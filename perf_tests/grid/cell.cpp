#include "cell.hpp"

#include "judge.hpp"

#include <mixqr_support/extended.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace mixqr::perf {
namespace {

// The judge's sums are slow, so of many right-hand sides it takes the first, the last, and two
// more.
Dense some_columns(const Dense& all) {
  Dense some(all.rows, std::min<Index>(all.columns, 4));
  for (Index j = 0; j < some.columns; ++j) {
    const Index from = j * (all.columns - 1) / std::max<Index>(1, some.columns - 1);
    std::copy_n(all.values.begin() + from * all.rows, all.rows, &some(0, j));
  }
  return some;
}

// The share of x that lies outside the rows of V^T.
double share_outside(const Dense& vt, const Dense& x) {
  const Dense along = support::product(vt, x);
  Dense rest = x;
  for (Index c = 0; c < x.columns; ++c) {
    for (Index j = 0; j < vt.columns; ++j) {
      for (Index i = 0; i < vt.rows; ++i) rest(j, c) -= vt(i, j) * along(i, c);
    }
  }
  return static_cast<double>(support::frobenius_norm(rest) / support::frobenius_norm(x));
}

}  // namespace

const std::vector<Kind>& grid_kinds() {
  constexpr Precision single = Precision::fp32, twice = Precision::fp64;
  static const std::vector<Kind> kinds{{"solve_1e1", Task::solve, twice, 1e1},
                                       {"solve_1e5", Task::solve, twice, 1e5},
                                       {"solve_1e8", Task::solve, twice, 1e8},
                                       {"solve_1e12", Task::solve, twice, 1e12},
                                       {"deficient_1e2", Task::solve, twice, 1e2, 1, true},
                                       {"256_sides_1e2", Task::solve, twice, 1e2, 256},
                                       {"float_solve_1e3", Task::solve, single, 1e3},
                                       {"qr_1e1", Task::qr, twice, 1e1},
                                       {"qr_1e10", Task::qr, twice, 1e10},
                                       {"float_qr_1e1", Task::qr, single, 1e1},
                                       {"float_qr_1e5", Task::qr, single, 1e5}};
  return kinds;
}

Cell::Cell(const Kind& kind, const support::SingularVectors& vectors)
    : kind_(kind), svd_(vectors.right_svd(kind.condition, kind.is_deficient ? 0.75 : 1)) {
  constexpr double residual = 1e-3;
  const auto in_type = [&](Dense values) {
    return kind.type == Precision::fp32 ? support::rounded_to_float(std::move(values))
                                        : std::move(values);
  };
  problem_ = {kind.task, kind.type, in_type(vectors.matrix(svd_)), {}};
  if (kind.task == Task::solve) {
    problem_.b = in_type(support::make_right_hand_sides(problem_.a, kind.sides, residual, 2));
  }
}

std::string Cell::shortfall(const Answer& answer, bool is_peers) const {
  const Accuracy allowed = is_peers ? expected_of_peer(kind_.type) : promised(problem_, {});
  if (kind_.task == Task::qr) return perf::shortfall(Judge(problem_)(answer), allowed);
  if (!answer.account.converged) return "did not converge";
  const Dense x = some_columns(answer.x);
  const double outside = svd_.vt.rows < x.rows ? share_outside(svd_.vt, x) : 0;
  if (!(outside <= 16 * allowed.error * kind_.condition)) {
    return fmt::format("x is not the shortest: {:.2g} of it is in the null space", outside);
  }
  return perf::shortfall({support::BackwardError(problem_.a, svd_)(some_columns(problem_.b), x)},
                         allowed);
}

}  // namespace mixqr::perf
