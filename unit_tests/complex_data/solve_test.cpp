// least_squares on complex data, to the tolerances of the real tests.
#include <complex_data/matrices.hpp>

namespace mixqr::test {
namespace {

template <class T>
class ComplexSolve : public testing::Test {};
TYPED_TEST_SUITE(ComplexSolve, ComplexScalars, ScalarName);

// a^T a = 0 and a^H a = 2. The residual is (i, 1).
TYPED_TEST(ComplexSolve, OneColumnByHand) {
  const auto solution =
      solve<TypeParam>(complex_rows({{1}, {imaginary_unit}}), complex_rows({{{2, 4}}, {{-2, 2}}}));
  EXPECT_EQ(solution.report.status, Status::ok);
  EXPECT_LE(distance(solution.x, complex_rows({{{2, 3}}})), 4 * u<TypeParam>);
  EXPECT_NEAR(solution.report.residual_norm, std::sqrt(2), 16 * u<TypeParam>);
  EXPECT_EQ(solution.report.rank, 1);
  EXPECT_EQ(solution.report.degrees_of_freedom, 1);
}

TYPED_TEST(ComplexSolve, EveryLayoutAndAlignmentWithFewOrManyRightHandSides) {
  using T = TypeParam;
  const ComplexDense a = graded_matrix<T>(size(531, 61), size(35, 9), 30, 1);
  const support::BackwardError judge(a);
  for (const Index count : {Index{1}, Index{3}, size(37, 13)}) {
    const ComplexDense b = right_hand_sides<T>(a, count, 0.1);
    for (const Layout layout : every_layout) {
      for (const bool is_underaligned : {false, true}) {
        SCOPED_TRACE(testing::Message() << count << " in layout " << static_cast<int>(layout)
                                        << ", underaligned " << is_underaligned);
        const auto solution = solve<T>(a, b, {}, {layout, layout, false, is_underaligned});
        expect_solved<T>(judge, b, solution);
        EXPECT_EQ(solution.report.method, Method::cholesky) << "it must not need to escalate";
      }
    }
  }
}

// In their real forms, these exceed the host's blocks in every dimension.
TYPED_TEST(ComplexSolve, OverAHundredColumnsAndRightHandSides) {
  using T = TypeParam;
  if (!is_on_host()) GTEST_SKIP() << "the blocks are the host's";
  const ComplexDense a = graded_matrix<T>(230, 101, 10, 1);
  const ComplexDense b = right_hand_sides<T>(a, 131, 0.1);
  const support::BackwardError judge(a);
  for (const Layout layout : {Layout::left, Layout::right}) {
    expect_solved<T>(judge, b, solve<T>(a, b, {}, {layout}));
  }
}

TYPED_TEST(ComplexSolve, ManyRightHandSidesOfAWideMatrix) {
  using T = TypeParam;
  const ComplexDense a = graded_matrix<T>(size(101, 9), size(430, 60), 300, 1);
  const ComplexDense b = as<T>(random_matrix<T>(a.rows, size(13, 4), 2));
  expect_solved<T>(a, b, solve<T>(a, b));
}

// Refinement would mend a wrong factor in the end, but not in so few iterations.
TYPED_TEST(ComplexSolve, EveryMethodAndPrecisionSolvesByItself) {
  using T = TypeParam;
  const ComplexDense a = graded_matrix<T>(size(300, 100), size(70, 34), 5, 2);
  const ComplexDense b = right_hand_sides<T>(a, 2, 0.1);
  const support::BackwardError judge(a);
  for (const Method method : named_methods) {
    for (const Precision precision : named_precisions) {
      if (!has_precision(method, precision)) continue;
      const bool by_rows = static_cast<int>(precision) % 2 == 1;
      const auto solution =
          solve<T>(a, b, only(method, precision), {by_rows ? Layout::right : Layout::left});
      expect_solved<T>(judge, b, solution);
      EXPECT_EQ(solution.report.method, method);
      EXPECT_EQ(solution.report.precision, precision);
      EXPECT_LE(solution.report.iterations, precision < Precision::fp16x2 ? 14 : 6)
          << solution.report;
    }
  }
}

TYPED_TEST(ComplexSolve, TheDirectSolveOfEveryMethodNeedsNoRefinement) {
  using T = TypeParam;
  const ComplexDense tall = graded_matrix<T>(size(400, 80), size(70, 10), 3, 3);
  for (const ComplexDense& a : {tall, transposed(tall)}) {
    const ComplexDense b = right_hand_sides<T>(a, 2, 0.1);
    const ComplexDense expected = support::solve_gelsd(a, b, 0.01).x;
    for (const Method method : named_methods) {
      SolveOptions options = only(method, Precision::fp64);
      options.refine = false;
      const auto solution = solve<T>(a, b, options);
      EXPECT_EQ(solution.report.status, Status::unrefined);
      EXPECT_LT(distance(solution.x, expected), 160 * u<T>) << solution.report;
    }
  }
}

TYPED_TEST(ComplexSolve, MatricesThatShowAMissingConjugate) {
  using T = TypeParam;
  for (const auto& [name, tall] : telling_matrices<T>(size(300, 32), size(40, 6))) {
    for (const ComplexDense& a : {tall, transposed(tall)}) {
      SCOPED_TRACE(testing::Message() << name << ", with " << a.rows << " rows");
      const ComplexDense b = normal_matrix<T>(a.rows, 1, 4);
      const ComplexDense shortest = support::solve_gelsd(a, b, 0.01).x;
      const support::BackwardError judge(a);
      for (const Method method : named_methods) {
        if (is_simulated() && method > Method::cholesky) continue;
        const auto solution = solve<T>(a, b, only(method, Precision::fp32));
        expect_solved<T>(judge, b, solution);
        EXPECT_EQ(solution.report.rank, tall.columns);
        EXPECT_LE(solution.report.iterations, 6) << solution.report;
        EXPECT_LT(distance(solution.x, shortest), 160 * u<T>) << solution.report;
      }
    }
  }
}

TYPED_TEST(ComplexSolve, AnyConditionNumberAndResidualTallOrWide) {
  using T = TypeParam;
  for (const double condition : {1e1, 1e4, 1e6, 1e8, 1e12}) {
    if (condition * u < T >> 1e-3) continue;
    // The first is tall enough for the default to choose the sketch.
    const Index n = size(40, 10);
    for (const auto& [height, width] :
         {std::pair(size(2500, 200), n), {3 * n, n}, {n, size(800, 60)}}) {
      const ComplexDense a = graded_matrix<T>(height, width, condition, 5);
      SCOPED_TRACE(testing::Message() << a.rows << " x " << a.columns << ", " << condition);
      const support::BackwardError judge(a);
      for (const double residual : {0.0, 1e3}) {
        if (is_simulated() && residual == 0) continue;
        const ComplexDense b = right_hand_sides<T>(a, 1, residual);
        const auto solution = solve<T>(a, b);
        expect_solved<T>(judge, b, solution);
        EXPECT_EQ(solution.report.rank, n);
        EXPECT_LE(solution.report.passes, 40);
        EXPECT_NEAR(std::log10(solution.report.condition_estimate / condition), 0, 1);
      }
    }
  }
}

TYPED_TEST(ComplexSolve, TheSketchSolvesAnIllConditionedMatrixByItself) {
  using T = TypeParam;
  const ComplexDense a = graded_matrix<T>(size(3000, 200), size(48, 10), 1e-4 / u<T>, 6);
  const ComplexDense b = right_hand_sides<T>(a, 1, 1e-3);
  const support::BackwardError judge(a);
  for (const Layout layout : {Layout::left, Layout::right}) {
    const auto solution = solve<T>(a, b, only(Method::sketch, Precision::automatic), {layout});
    expect_solved<T>(judge, b, solution);
    EXPECT_EQ(solution.report.method, Method::sketch);
    EXPECT_LE(solution.report.passes, 12);
  }
}

TYPED_TEST(ComplexSolve, ADeficientRankIsFoundAndGivesTheShortestSolution) {
  using T = TypeParam;
  const Index n = size(34, 10);
  const Index shapes[][3] = {
      {size(1500, 200), n, n - 1}, {size(1500, 200), n, n / 2}, {n, n, 1}, {n, 3 * n, n / 2}};
  for (const auto& [height, width, its_rank] : shapes) {
    const ComplexDense a = deficient_matrix<T>(height, width, its_rank, 7);
    const ComplexDense b = right_hand_sides<T>(a, 2, 0.1);
    const ComplexDense shortest = support::solve_gelsd(a, b, 1e-3).x;
    const support::BackwardError judge(a);
    for (const Method method : {Method::automatic, Method::householder}) {
      for (const RankScaling scaling : {RankScaling::columns, RankScaling::none}) {
        SolveOptions options;
        options.method = method;
        options.rank_scaling = scaling;
        const auto solution = solve<T>(a, b, options);
        expect_solved<T>(judge, b, solution);
        EXPECT_EQ(solution.report.rank, its_rank);
        EXPECT_LT(distance(solution.x, shortest), 1600 * u<T>) << solution.report;
      }
    }
  }
}

TYPED_TEST(ComplexSolve, ARidgeSolvesTheAugmentedProblemTallOrWide) {
  using T = TypeParam;
  const ComplexDense tall = deficient_matrix<T>(size(90, 24), size(20, 8), 5, 8);
  for (const ComplexDense& a : {tall, transposed(tall)}) {
    const ComplexDense b = normal_matrix<T>(a.rows, 2, 9);
    const auto above = [&](const ComplexDense& top, double diagonal) {
      return generate(a.rows + a.columns, top.columns, [&](Index i, Index j) {
        return i < a.rows ? top(i, j) : i - a.rows == j ? diagonal : 0;
      });
    };
    for (const double ridge : {0x1p-13, 0x1p-5, 0x1p13}) {
      for (const Method method : {Method::automatic, Method::householder, Method::sketch}) {
        SCOPED_TRACE(testing::Message() << a.rows << " rows, ridge " << ridge);
        SolveOptions options;
        options.method = method;
        options.ridge = ridge;
        const auto solution = solve<T>(a, b, options);
        expect_kept_promise<T>(above(a, ridge), above(b, 0), solution);
        EXPECT_EQ(solution.report.rank, a.columns);
      }
    }
  }
}

}  // namespace
}  // namespace mixqr::test
