// The default call on full-rank problems.
#include <harness.hpp>

#include <vector>

namespace mixqr::test {
namespace {

using support::make_matrix;
using support::make_right_hand_sides;

TEST(Accuracy, EverySpectrumUpTo1e12WithAnyResidual) {
  for (const Family family : {Family::geometric, Family::arithmetic, Family::cluster}) {
    for (const double condition : {1e1, 1e3, 1e4, 1e6, 1e8, 1e10, 1e12}) {
      const Dense a = make_matrix({family, condition}, size(1024, 260), size(200, 36), 1);
      const support::BackwardError judge(a);
      for (const double residual : {0.0, 1e-6, 1e3}) {
        SCOPED_TRACE(testing::Message()
                     << to_string(MatrixKind{family, condition}) << ' ' << residual);
        const Dense b = make_right_hand_sides(a, 1, residual, 2);
        const Solution solution = solve<double>(a, b);
        expect_solved<double>(judge, b, solution);
        EXPECT_EQ(solution.report.rank, a.columns);
        EXPECT_NEAR(std::log10(solution.report.condition_estimate / condition), 0, 1);
      }
    }
  }
}

TEST(Accuracy, FloatProblemsGetFloatAccuracy) {
  for (const double condition : {1e0, 1e2, 1e4, 1e6, 1e9}) {
    const Dense a = as<float>(make_matrix({Family::geometric, condition}, 500, size(120, 36), 3));
    for (const double residual : {0.0, 1e-3, 1e3}) {
      const Dense b = as<float>(make_right_hand_sides(a, 1, residual, 4));
      expect_solved<float>(a, b, solve<float>(a, b));
    }
  }
}

TEST(Accuracy, Geometric1e4TakesUnder40IterationsInAll) {
  const Dense a = make_matrix({Family::geometric, 1e4}, size(2048, 600), size(512, 96), 5);
  const Dense b = make_right_hand_sides(a, 1, 1e-3, 6);
  const support::BackwardError judge(a);
  for (const Precision first : {Precision::automatic, Precision::fp16}) {
    SolveOptions options;
    options.precision = first;
    const Solution solution = solve<double>(a, b, options);
    expect_solved<double>(judge, b, solution);
    EXPECT_LT(solution.report.passes, 40) << "the checks' passes count too";
    EXPECT_NE(solution.report.precision, Precision::fp16);
  }
}

TEST(Accuracy, EasyProblemsStayOnTheFastPath) {
  const Dense a = make_matrix({Family::uniform_11}, size(4000, 800), size(150, 100), 7);
  const Dense b = random_matrix(a.rows, 1, 8);
  int factors = 0;
  SolveOptions options;
  options.progress = [&](const Progress& now) { factors += now.phase == Progress::Phase::factor; };
  const Solution solution = solve<double>(a, b, options);
  expect_solved<double>(a, b, solution);
  EXPECT_EQ(factors, 1);
  EXPECT_EQ(solution.report.method, Method::cholesky);
  // On most GPUs so few columns are fastest in FP64.
  EXPECT_TRUE(solution.report.precision != Precision::fp64 || !is_on_host());
  EXPECT_LE(solution.report.passes, 8);
}

TEST(Accuracy, ManyColumnsInEitherLayout) {
  if (is_simulated()) GTEST_SKIP() << "too large to simulate";
  // The host sums the Gram matrix by its own kernels up to 2048 columns, and then by BLAS. From two
  // threads on, they share one of 1400 columns.
  for (const auto& [n, layout] : {std::pair(900, Layout::left), std::pair(1400, Layout::left),
                                  std::pair(2060, Layout::right)}) {
    const Dense a = make_matrix({Family::uniform_01}, 2600, n, 9);
    const Dense b = make_right_hand_sides(a, 1, 0.1, 10);
    const Solution solution = solve<double>(a, b, {}, {layout});
    EXPECT_EQ(solution.report.status, Status::ok);
    EXPECT_EQ(solution.report.method, Method::cholesky);
    EXPECT_LE(support::TallBackwardError(a)(b, solution.x), 4 * u<double>);
  }
}

TEST(Accuracy, RightHandSidesOfEveryKindAreSolvedTogether) {
  for (const double condition : {1e1, 1e9}) {
    const Dense a = make_matrix({Family::geometric, condition}, 400, size(90, 36), 11);
    // Their residuals and sizes differ widely, and the last is zero.
    Dense b(a.rows, 7);
    for (Index j = 0; j < 6; ++j) {
      const Dense one = make_right_hand_sides(a, 1, j == 0 ? 0 : std::pow(1e-3, 4 - j), 12 + j);
      for (Index i = 0; i < a.rows; ++i) b(i, j) = one(i, 0) * std::pow(1e40, j - 3);
    }
    const Solution solution = solve<double>(a, b);
    expect_solved<double>(a, b, solution);
    ASSERT_EQ(solution.report.residual_norms.size(), 7U);
    const Dense fitted = support::product(a, solution.x);
    for (Index j = 3; j < 6; ++j) {
      double square = 0;
      for (Index i = 0; i < a.rows; ++i) square += std::pow(b(i, j) - fitted(i, j), 2);
      EXPECT_NEAR(solution.report.residual_norms[j] / std::sqrt(square), 1, 1e-6);
    }
    EXPECT_EQ(solution.report.residual_norm, solution.report.residual_norms[5]);
    EXPECT_EQ(solution.report.backward_errors[6], 0);
  }
}

// Plain sums of equal terms round the same way every time, and would pass a wrong x.
TEST(Accuracy, LongRunsOfEqualRowsDoNotFoolTheCheck) {
  const Index m = size(300000, 20000);
  const Dense a = generate(m, 2, [&](Index i, Index j) { return j == 0 || i % 7 == 0 ? 1.1 : 0; });
  const Dense b =
      generate(m, size(13, 5), [&](Index i, Index j) { return i < m / (j + 3) ? 0.1 : 0.7; });
  for (const Layout layout : {Layout::left, Layout::right}) {
    expect_solved<double>(a, b, solve<double>(a, b, {}, {layout}));
  }
}

TEST(Accuracy, RidgeSolvesTheAugmentedProblem) {
  const std::pair<Index, Index> shapes[] = {{200, 40}, {20, 50}};
  for (const auto& [m, n] : shapes) {
    const Dense a = support::make_rank_deficient(m, n, 15, 10, 13);
    const Dense b = random_matrix(m, 1, 14);
    for (const Method method :
         {Method::automatic, Method::gram_schmidt, Method::householder, Method::sketch}) {
      SolveOptions options;
      options.method = method;
      options.ridge = 0.03;
      const Dense tall = generate(m + n, n, [&, m = m](Index i, Index j) {
        return i < m ? a(i, j) : (i - m == j) * options.ridge;
      });
      const Dense padded =
          generate(m + n, 1, [&, m = m](Index i, Index) { return i < m ? b(i, 0) : 0; });
      const Solution solution = solve<double>(a, b, options);
      expect_solved<double>(tall, padded, solution);
      // The reported residual leaves the penalty out.
      EXPECT_NEAR(solution.report.residual_norm / distance(b, Dense(m, 1)),
                  distance(support::product(a, solution.x), b), 1e-12);
    }
  }
}

TEST(Accuracy, AnIterationCapGivesTheBestXAndItsTrueError) {
  for (const double condition : {1e3, 1e6}) {
    const Dense a = make_matrix({Family::geometric, condition}, 600, size(150, 72), 15);
    const Dense b = make_right_hand_sides(a, 1, 1e-3, 16);
    const support::BackwardError judge(a);
    double error_before = HUGE_VAL;
    for (const int cap : {0, 3}) {
      SolveOptions options = only(Method::gram_schmidt, Precision::fp16);
      options.max_iterations = cap;
      const Solution solution = solve<double>(a, b, options);
      const double error = judge(b, solution.x);
      EXPECT_EQ(solution.report.status, Status::not_converged);
      EXPECT_EQ(solution.report.iterations, cap);
      EXPECT_GE(solution.report.backward_error, 0.99 * error);
      EXPECT_LE(solution.report.backward_error, 2 * error);
      EXPECT_LE(error, error_before);
      error_before = error;
    }
  }
}

TEST(Accuracy, ALooserToleranceIsMetInFewerIterations) {
  const Dense a = make_matrix({Family::geometric, 300}, 600, 96, 17);
  const Dense b = make_right_hand_sides(a, 1, 1e-2, 18);
  SolveOptions options = only(Method::gram_schmidt, Precision::fp16);
  const int usual = solve<double>(a, b, options).report.iterations;
  options.tolerance = 1e-8;
  const Solution solution = solve<double>(a, b, options);
  EXPECT_EQ(solution.report.status, Status::ok);
  EXPECT_LE(support::BackwardError(a)(b, solution.x), 1e-8);
  EXPECT_LT(solution.report.iterations, usual);
}

TEST(Accuracy, TheSameInputGivesTheSameBits) {
  const Dense a = make_matrix({Family::geometric, 1e3}, size(20000, 600), 70, 19);
  const Dense b = random_matrix(a.rows, 1, 20);
  EXPECT_EQ(solve<double>(a, b).x.values, solve<double>(a, b).x.values);
  EXPECT_EQ(factor<float>(a).q.values, factor<float>(a).q.values);
}

}  // namespace
}  // namespace mixqr::test
