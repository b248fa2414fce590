// Shapes of no round size, in both layouts. Their kernels end within vectors, and their plans lie
// on each side of the table's thresholds.
#include "trials.hpp"

namespace mixqr::test {
namespace {

using support::make_matrix;
using support::make_right_hand_sides;

template <class T>
void check_shape(std::uint64_t seed) {
  Draw draw(seed);
  const Index n = 2 + draw.below(draw.one_in(3) ? size(140, 12) : size(34, 12));
  const Index m = n + draw.below(draw.one_in(2) ? 3 * n : size(1500, 100));
  const double condition = std::pow(sizeof(T) == sizeof(float) ? 1e5 : 1e12, std::abs(draw.real()));
  const Dense tall = as<T>(make_matrix({Family::geometric, condition}, m, n, seed));
  const Layout layout = draw.among({Layout::left, Layout::right, Layout::padded_right});
  SCOPED_TRACE(testing::Message() << m << " x " << n << ", condition " << condition);

  const Factors f = factor<T>(tall, {}, {layout, layout});
  EXPECT_LT(support::factorization_error(tall, f.q, f.r), promised_qr_error * u<T>);
  EXPECT_LT(support::orthogonality_loss(f.q), promised_qr_loss * u<T>);

  const Dense a =
      draw.one_in(4) ? generate(n, m, [&](Index i, Index j) { return tall(j, i); }) : tall;
  const Dense b = as<T>(make_right_hand_sides(a, draw.one_in(4) ? 13 : 1, 1e-3, seed + 1));
  expect_kept_promise<T>(a, b, solve<T>(a, b, {}, {layout, layout}));
}

TEST(Shapes, AnyIsSolvedAndFactoredAtAnyConditionNumber) {
  for_trials(check_shape<double>, {}, 40);
  for_trials(check_shape<float>, {}, 40);
}

TEST(Shapes, ANarrowMatrixPastTheNormalEquationsSweepsAgainInPlaceOfAProbe) {
  for (const double condition : {1e8, 1e11}) {
    const Dense a = make_matrix({Family::geometric, condition}, size(5003, 203), 13, 1);
    const Dense b = make_right_hand_sides(a, 1, 1e-3, 2);
    const Solution solution = solve<double>(a, b);
    expect_solved<double>(a, b, solution);
    EXPECT_EQ(solution.report.method, Method::cholesky);
    EXPECT_LE(solution.report.passes, 6) << solution.report;
  }
}

TEST(Shapes, AWideMatrixNearSquareTakesItsShortestSolutionFromQ) {
  if (!is_on_host()) GTEST_SKIP() << "a GPU has another factor for it";
  for (const double condition : {1e9, 1e12}) {
    const Dense a = make_matrix({Family::geometric, condition}, 201, 233, 3);
    const Dense b = random_matrix(a.rows, 1, 4);
    const Solution solution = solve<double>(a, b);
    expect_solved<double>(a, b, solution);
    EXPECT_EQ(solution.report.method, Method::householder);
    EXPECT_LE(solution.report.passes, 2) << solution.report;
    EXPECT_LT(distance(solution.x, support::solve_gels(a, b)), 64 * u<double> * condition);
  }
}

TEST(Shapes, AWideMatrixNearSquareKeepsTheUnknownsOfItsSmallColumnsSmall) {
  const Dense given = make_matrix({Family::geometric, 1e10}, size(201, 21), size(233, 25), 3);
  const Dense b = random_matrix(given.rows, 1, 4);
  for (const RankScaling scaling : {RankScaling::columns, RankScaling::none}) {
    for (const double unit : {0.0, 0x1p-80}) {
      const Dense a = generate(given.rows, given.columns,
                               [&](Index i, Index j) { return given(i, j) * (j == 0 ? unit : 1); });
      SolveOptions options;
      options.rank_scaling = scaling;
      const Solution solution = solve<double>(a, b, options);
      expect_solved<double>(a, b, solution);
      // x = A^T z, where ||z|| is at most 1e10 times ||x||, and more for the column that is gone.
      EXPECT_LE(std::abs(solution.x(0, 0)),
                1e12 * unit * static_cast<double>(support::frobenius_norm(solution.x)));
    }
  }
}

TEST(Shapes, ManyRightHandSidesAreSolvedInEitherLayoutByEveryFactor) {
  for (const double condition : {1e2, 1e9}) {
    for (const Index m : {size(90, 30), size(1201, 200)}) {
      const Dense a = make_matrix({Family::geometric, condition}, m, size(71, 21), 5);
      const Dense b = make_right_hand_sides(a, 19, 1e-3, 6);
      for (const Layout layout : {Layout::right, Layout::padded_right}) {
        expect_solved<double>(a, b, solve<double>(a, b, {}, {layout}));
      }
    }
  }
}

}  // namespace
}  // namespace mixqr::test
