// Many right-hand sides, for which some sums are plain and the last correction is not measured.
#include "trials.hpp"

namespace mixqr::test {
namespace {

using support::make_matrix;
using support::make_right_hand_sides;

TEST(ManySides, TakeTwoPasses) {
  const Dense a = make_matrix({Family::geometric, 100}, size(3000, 300), size(100, 36), 21);
  const support::BackwardError judge(a);
  for (const double residual : {0.0, 1e-3, 10.0}) {
    const Dense b = make_right_hand_sides(a, size(70, 5), residual, 22);
    const Solution solution = solve<double>(a, b);
    expect_solved<double>(judge, b, solution);
    EXPECT_TRUE(solution.report.passes <= 2 || !is_on_host()) << solution.report.passes;
    const Dense fitted = support::product(a, solution.x);
    double square = 0;
    for (Index i = 0; i < a.rows; ++i) square += std::pow(b(i, 0) - fitted(i, 0), 2);
    EXPECT_NEAR(solution.report.residual_norms[0], std::sqrt(square), 1e-13 * (1 + residual));
  }
}

TEST(ManySides, OfAWideMatrixTakeTwoPassesAndReportNoLessThanIsLeft) {
  const Dense a = make_matrix({Family::geometric, 300}, size(200, 20), size(900, 200), 23);
  const Dense b = random_matrix(a.rows, size(30, 5), 24);
  const Solution solution = solve<double>(a, b);
  expect_solved<double>(a, b, solution);
  EXPECT_TRUE(solution.report.passes <= 3 || !is_on_host()) << solution.report.passes;
  EXPECT_LT(distance(solution.x, support::solve_gels(a, b)), 64 * u<double> * 300);
  if (!is_on_host()) return;
  for (Index j = 0; j < b.columns; ++j) {
    support::ExtendedVector left(a.rows);
    for (Index i = 0; i < a.rows; ++i) {
      left[i] = b(i, j);
      for (Index k = 0; k < a.columns; ++k) {
        left[i] -= support::Extended{a(i, k)} * solution.x(k, j);
      }
    }
    EXPECT_GE(solution.report.residual_norms[j], static_cast<double>(support::norm(left)));
  }
}

// Long runs of equal rows, or columns of one sign, are the worst for a plain sum.
void check_like_terms(std::uint64_t seed) {
  Draw draw(seed);
  const Index n = 1 + draw.below(draw.one_in(8) ? size(220, 8) : 8);
  const Index distinct = n + 1 + draw.below(2 * n);
  const Index run = n > 8 ? 2 : size(draw.among<Index>({3, 200, 1000}), 3);
  const MatrixKind kind = draw.one_in(3)
                              ? MatrixKind{Family::uniform_01}
                              : MatrixKind{Family::geometric, draw.among({1e0, 1e1, 1e2, 3e3})};
  const Dense rows = make_matrix(kind, distinct, n, seed);
  const Index count = size(12 + draw.below(6), 4);
  const Dense sides =
      make_right_hand_sides(rows, count, std::pow(10, 3 * draw.real() - 2), seed + 1);
  const auto repeated = [&](const Dense& of) {
    return generate(distinct * run, of.columns, [&](Index i, Index j) { return of(i / run, j); });
  };
  const Dense tall = repeated(rows);
  const bool is_wide = draw.one_in(3);
  const Dense a =
      is_wide ? generate(n, tall.rows, [&](Index i, Index j) { return tall(j, i); }) : tall;
  const Dense b = is_wide ? random_matrix(n, count, seed + 2) : repeated(sides);
  expect_kept_promise<double>(a, b,
                              solve<double>(a, b, {}, {draw.among({Layout::left, Layout::right})}));
}

TEST(ManySides, LikeTermsDoNotFoolTheCheckWhateverTheResidual) {
  for_trials(check_like_terms, {}, 20);
}

}  // namespace
}  // namespace mixqr::test
