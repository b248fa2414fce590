// Rank-deficient and underdetermined problems.
#include <harness.hpp>

namespace mixqr::test {
namespace {

template <class T>
class Rank : public testing::Test {};
TYPED_TEST_SUITE(Rank, Scalars);

template <class T>
void expect_shortest(const Dense& a, const Dense& b, Index rank, const Dense& expected,
                     double condition, const SolveOptions& options = {}) {
  const Solution solution = solve<T>(a, b, options);
  expect_solved<T>(a, b, solution);
  EXPECT_EQ(solution.report.rank, rank);
  EXPECT_LE(distance(solution.x, expected), 16 * u<T> * condition);
}

TYPED_TEST(Rank, TheSingularThreeByThree) {
  expect_shortest<TypeParam>(from_rows({{1, 2, 3}, {4, 5, 6}, {7, 8, 9}}), from_column({1, 4, 7}),
                             2, from_column({5.0 / 6, 1.0 / 3, -1.0 / 6}), 16);
}

TYPED_TEST(Rank, OneEquationInTwoUnknowns) {
  expect_shortest<TypeParam>(from_rows({{1, 1}}), from_column({2}), 1, from_column({1, 1}), 1);
}

TYPED_TEST(Rank, AZeroedRowOfTheIdentityGivesTheSameBitsEveryTime) {
  const Dense a = generate(5, 5, [](Index i, Index j) { return i == j && i > 0; });
  const Dense b = from_column({1, 2, 3, 4, 5});
  expect_shortest<TypeParam>(a, b, 4, from_column({0, 2, 3, 4, 5}), 1);
  const Solution first = solve<TypeParam>(a, b);
  for (int run = 0; run < size(100, 5); ++run) {
    const Solution again = solve<TypeParam>(a, b);
    ASSERT_EQ(again.report.rank, 4);
    ASSERT_EQ(again.x.values, first.x.values);
  }
}

TYPED_TEST(Rank, TheZeroMatrixHasRankZero) {
  for (const Index n : {2, 6}) {
    const Solution solution = solve<TypeParam>(Dense(4, n), from_column({1, 2, 2, 4}));
    EXPECT_EQ(solution.report.status, Status::ok);
    EXPECT_EQ(solution.report.rank, 0);
    EXPECT_EQ(solution.report.residual_norm, 5);
    EXPECT_EQ(solution.x.values, Dense(n, 1).values);
  }
}

TYPED_TEST(Rank, AgreesWithGelsdFromEveryMethod) {
  const Index cases[][3] = {{150, 40, 25}, {40, 40, 39}, {30, 90, 30}, {30, 90, 12}};
  for (const auto& [m, n, rank] : cases) {
    const Dense a = as<TypeParam>(support::make_rank_deficient(m, n, rank, 10, 1));
    const Dense b = as<TypeParam>(random_matrix(m, 2, 2));
    const Dense expected = support::solve_gelsd(a, b, 1e-4).x;
    for (const Method method : {Method::automatic, Method::gram_schmidt, Method::vendor}) {
      SCOPED_TRACE(testing::Message() << m << " x " << n << ' ' << to_string(method));
      SolveOptions options;
      options.method = method;
      expect_shortest<TypeParam>(a, b, rank, expected, 100, options);
    }
  }
}

// The rounding errors of long sums of ones must not pass for a direction.
TYPED_TEST(Rank, AnInterceptBesideAllItsIndicatorsInTallData) {
  for (const Index m : {Index{600000}, size(3000000, 3000)}) {
    for (const bool is_sorted : {false, true}) {
      const auto group = [&](Index i) { return is_sorted ? 3 * i / m : i % 3; };
      const Dense a = generate(m, 4, [&](Index i, Index j) { return j == 0 || group(i) == j - 1; });
      const Dense b = generate(m, 1, [&](Index i, Index) { return 4 * group(i); });
      expect_shortest<TypeParam>(a, b, 3, from_column({3, -3, 1, 5}), 4);
    }
  }
}

// The same sums, along the rows.
TYPED_TEST(Rank, TheTransposeOfThatMatrix) {
  const Index n = size(600000, 3000);
  const Dense a = generate(4, n, [](Index i, Index j) { return i == 0 || j % 3 == i - 1; });
  const Solution solution = solve<TypeParam>(a, from_column({1, 2, 3, 4}));
  EXPECT_EQ(solution.report.status, Status::ok);
  EXPECT_EQ(solution.report.rank, 3);
  const Dense expected = generate(n, 1, [&](Index j, Index) { return 3.0 * (j % 3) / n; });
  EXPECT_LT(distance(solution.x, expected), 16 * u<TypeParam> + n * u<double>);
}

TYPED_TEST(Rank, TallDataKeepsItsWeakDirections) {
  const double condition = 1e-2 / u<TypeParam> / (sizeof(TypeParam) == 4 ? 1 : 100);
  const Dense a =
      as<TypeParam>(support::make_matrix({Family::geometric, condition}, size(100000, 3000), 6, 3));
  const Dense b = as<TypeParam>(support::make_right_hand_sides(a, 1, 0, 4));
  EXPECT_EQ(solve<TypeParam>(a, b).report.rank, 6);
}

TYPED_TEST(Rank, EqualLargeColumnsDoNotSwallowASmallOne) {
  constexpr double large = 0x1p60;
  const Dense basis = as<float>(random_matrix(30, 2, 5));
  const Dense a =
      generate(30, 3, [&](Index i, Index j) { return j < 2 ? large * basis(i, 0) : basis(i, 1); });
  const Dense b =
      as<TypeParam>(generate(30, 1, [&](Index i, Index) { return 2 * basis(i, 0) + basis(i, 1); }));
  const Solution solution = solve<TypeParam>(a, b);
  EXPECT_EQ(solution.report.rank, 2);
  EXPECT_NEAR(solution.x(0, 0) * large, 1, 16 * u<TypeParam>);
  EXPECT_NEAR(solution.x(1, 0) * large, 1, 16 * u<TypeParam>);
  EXPECT_NEAR(solution.x(2, 0), 1, 16 * u<TypeParam>);
}

TYPED_TEST(Rank, TheShortestSolutionIsInTheCallersUnits) {
  // x = A^T / (A A^T) for the single row (1, 1000).
  const Dense a = from_rows({{1, 1000}, {2, 2000}, {3, 3000}});
  expect_shortest<TypeParam>(a, from_column({1, 2, 3}), 1,
                             from_column({1 / 1000001.0, 1000 / 1000001.0}), 1);
}

TYPED_TEST(Rank, ARoughFactorAloneNeverClaimsASingularProblem) {
  const Dense a = as<TypeParam>(support::make_rank_deficient(200, 48, 47, 10, 6));
  const Dense b = as<TypeParam>(support::make_right_hand_sides(a, 1, 0, 7));
  for (const Method method : {Method::gram_schmidt, Method::cholesky}) {
    const SolveReport report = solve<TypeParam>(a, b, only(method, Precision::fp16)).report;
    EXPECT_EQ(report.status, Status::not_converged) << report;
  }
}

TYPED_TEST(Rank, ARankToleranceDropsWhatIsBelowIt) {
  // Singular values fall by half a decade each.
  const Dense a = as<TypeParam>(support::make_matrix({Family::geometric, 1e5}, 80, 11, 8));
  const Dense b = as<TypeParam>(random_matrix(80, 1, 9));
  SolveOptions options;
  options.rank_tolerance = 2e-3;
  const Solution solution = solve<TypeParam>(a, b, options);
  EXPECT_EQ(solution.report.status, Status::ok);
  EXPECT_NEAR(solution.report.rank, 6, 1);
  EXPECT_LT(solution.report.condition_estimate, 1 / 2e-3);
}

TYPED_TEST(Rank, NoiseInADependentColumnDoesNotSwallowASmallOne) {
  for (const double s : {1e-4, 1e-8, 1e-20}) {
    // The third column is the sum of the first two, but for rounding.
    const Dense a = as<TypeParam>(from_rows({{.1, .7, .8, s},
                                             {.2, .1, .3, -s},
                                             {.3, .6, .9, 2 * s},
                                             {.9, .2, 1.1, 0},
                                             {.4, .3, .7, s}}));
    Solution solution = solve<TypeParam>(a, as<TypeParam>(from_column({1.8, -.7, 2.9, 1.1, 1.7})));
    EXPECT_EQ(solution.report.status, Status::ok);
    solution.x(3, 0) *= s;
    EXPECT_LT(distance(solution.x, from_column({1.0 / 3, 1.0 / 3, 2.0 / 3, 1})), 80 * u<TypeParam>)
        << s;
  }
}

// A huge x has a small backward error whatever it fits, so this looks at the residual.
TYPED_TEST(Rank, AHopelessPolynomialFitIsNoWorseThanAParabola) {
  const std::pair<Index, Index> shapes[] = {{31, 11}, {8, 9}, {size(1000, 100), 11}};
  for (const auto& [m, n] : shapes) {
    const auto z = [m = m](Index i) { return static_cast<double>(i) / static_cast<double>(m - 1); };
    const auto powers = [&, m = m](Index count) {
      return generate(m, count, [&](Index i, Index j) { return std::pow(1990 + 30 * z(i), j); });
    };
    const Dense a = as<TypeParam>(powers(n));
    const Dense b =
        as<TypeParam>(generate(m, 1, [&](Index i, Index) { return std::sin(6 * z(i)); }));
    const Solution solution = solve<TypeParam>(a, b);
    expect_solved<TypeParam>(a, b, solution);
    const double parabola =
        distance(support::product(powers(3), support::solve_gels(powers(3), b)), b);
    EXPECT_LT(distance(support::product(a, solution.x), b), 1.05 * parabola) << solution.report;
  }
}

TEST(HiddenRank, RepeatedColumnsCostAFewPassesAndNoOtherFactor) {
  const Index m = size(3000, 500);
  const Index n = size(150, 70);
  const Dense plain = random_matrix(m, n, 15);
  const Dense b = random_matrix(m, 1, 16);
  for (const Index repeats : {1, 20}) {
    for (const double step : {1.0, 1.1}) {
      const Dense a = generate(m, n, [&](Index i, Index j) {
        return plain(i, std::max(j, repeats)) * std::pow(step, j);
      });
      const Solution solution = solve<double>(a, b);
      expect_solved<double>(a, b, solution);
      EXPECT_EQ(solution.report.rank, n - repeats);
      EXPECT_EQ(solution.report.method, Method::cholesky);
      EXPECT_LE(solution.report.passes, is_on_host() ? 9 : 24);
      // The shortest x shares a coefficient in proportion to the columns' sizes.
      EXPECT_NEAR(solution.x(1, 0) / solution.x(0, 0), step, 1e-11);
    }
  }
}

// Pivoting cannot tell it from a null vector, and the proof must.
TEST(HiddenRank, AWeakDirectionBelowTheGramMatrixsNoiseIsKept) {
  for (const double condition : {1e5, 1e9, 1e12}) {
    const Dense a = support::make_matrix({Family::cluster, condition}, 600, 80, 17);
    const Dense b = random_matrix(600, 1, 18);
    const Solution solution = solve<double>(a, b);
    expect_solved<double>(a, b, solution);
    EXPECT_EQ(solution.report.rank, 80);
  }
}

// Its third singular value is 0.2 u, and b is far from its range.
TEST(HiddenRank, ASmallFloatProductOfRankTwo) {
  const Dense a = from_rows({{0x1.136c16p+0, 0x1.030bd8p-1, -0x1.cfe40ep-1, -0x1.780ef6p+0},
                             {-0x1.6a3af2p-1, 0x1.2fde06p+1, -0x1.2d47dp+1, -0x1.988cdep+1},
                             {0x1.5d1f9ep-1, 0x1.b34586p-1, -0x1.26b6cp+0, -0x1.be8ed4p+0}});
  expect_shortest<float>(a, from_column({1, 2, 3}), 2,
                         from_column({0.676478, 0.0800995, -0.310304, -0.558014}), 4);
}

// Keeping it would lower the backward error, and make x huge.
TEST(HiddenRank, NoiseBelowTheToleranceStaysDroppedWhateverBIs) {
  const Dense a = support::make_matrix({Family::cluster, 1 / (10 * u<double>)}, 200, 3, 13);
  const Dense b = random_matrix(200, 1, 14);
  const Solution solution = solve<double>(a, b);
  expect_kept_promise<double>(a, b, solution);
  EXPECT_EQ(solution.report.rank, 2);
  EXPECT_LT(distance(solution.x, support::solve_gelsd(a, b, 1e-9).x), 1e-12);
}

TEST(HiddenRank, FloatWithoutEscalationStillFindsIt) {
  const Index m = size(10000, 2000);
  const Dense a = as<float>(generate(m, 2, [](Index, Index j) { return j == 0 ? 1 : 0.1; }));
  const Dense b =
      as<float>(generate(m, 1, [](Index i, Index) { return i % 2 == 0 ? 0.01 : 2.01; }));
  expect_shortest<float>(a, b, 1, from_column({1, 0.1}), 1,
                         only(Method::automatic, Precision::automatic));
  EXPECT_EQ(solve<float>(a, b, only(Method::householder, Precision::fp32)).report.status,
            Status::not_converged);
}

TEST(HiddenRank, EqualColumnsShareACoefficientInAnIllConditionedFit) {
  const Dense a =
      generate(100, 15, [](Index i, Index j) { return std::pow(0.1 * i / 99, j % 14); });
  const Solution solution =
      solve<double>(a, generate(100, 1, [](Index i, Index) { return std::sin(6.0 * i / 99); }));
  EXPECT_EQ(solution.report.rank, 14);
  EXPECT_NEAR(solution.x(0, 0), solution.x(14, 0), 1e-6);
}

// Pivoted QR leaves this matrix as it is, and sees no small entry on its diagonal.
TEST(HiddenRank, KahansMatrix) {
  constexpr Index n = 140;
  const Dense a = generate(n, n, [](Index i, Index j) {
    return i > j ? 0 : std::pow(std::sin(1.25), i) * (i == j ? 1 : -std::cos(1.25));
  });
  const Dense b = random_matrix(n, 1, 10);
  const support::MinimumNorm expected = support::solve_gelsd(a, b, 1e-13);
  ASSERT_EQ(expected.rank, n - 1);
  expect_shortest<double>(a, b, n - 1, expected.x, 1e6);
}

TEST(HiddenRank, HilbertMatricesHaveNoGapToCutAt) {
  for (const Index n : {11, 12, 13, 20, 50}) {
    const Dense a =
        generate(n, n, [](Index i, Index j) { return 1.0 / static_cast<double>(i + j + 1); });
    for (const Dense& b : {random_matrix(n, 1, 11), support::make_right_hand_sides(a, 1, 0, 12)}) {
      expect_solved<double>(a, b, solve<double>(a, b));
    }
  }
}

}  // namespace
}  // namespace mixqr::test
