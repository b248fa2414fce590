// Wide problems, which take the tall routes on their adjoint.
#include <harness.hpp>

namespace mixqr::test {
namespace {

using support::make_matrix;

const Index wide_rows = size(64, 20);
const Index wide_columns = size(4000, 300);

TEST(Wide, AnyConditionNumberGivesTheShortestSolution) {
  for (const double condition : {1e1, 1e4, 1e8, 1e12}) {
    const Dense a = make_matrix({Family::geometric, condition}, wide_rows, wide_columns, 1);
    const support::BackwardError judge(a);
    for (const Index count : {1, 13}) {
      for (const Dense& b :
           {random_matrix(wide_rows, count, 2), support::make_right_hand_sides(a, count, 0, 3)}) {
        const Solution solution =
            solve<double>(a, b, {}, {count == 1 ? Layout::left : Layout::right});
        expect_solved<double>(judge, b, solution);
        EXPECT_EQ(solution.report.rank, wide_rows);
        EXPECT_LE(solution.report.passes, is_on_host() ? 16 : 40) << solution.report;
        EXPECT_LT(distance(solution.x, support::solve_gels(a, b)), 64 * u<double> * condition);
        EXPECT_TRUE(solution.report.method != Method::householder || !is_on_host())
            << solution.report;
      }
    }
  }
}

template <class T>
void expect_ridge_solved(const Dense& a, double ridge) {
  const Dense b = as<T>(random_matrix(a.rows, 2, 4));
  SolveOptions options;
  options.ridge = ridge;
  const Solution solution = solve<T>(a, b, options);
  const Index height = a.rows + a.columns;
  const Dense tall = generate(height, a.columns, [&](Index i, Index j) {
    return i < a.rows ? a(i, j) : (i - a.rows == j) * ridge;
  });
  SCOPED_TRACE(ridge);
  expect_kept_promise<T>(
      tall, generate(height, 2, [&](Index i, Index j) { return i < a.rows ? b(i, j) : 0; }),
      solution);
  EXPECT_EQ(solution.report.rank, a.columns);
}

TEST(Wide, ARidgeOfAnySizeSolvesTheAugmentedProblem) {
  for (const Index rank : {12, 5}) {
    const Dense a = support::make_rank_deficient(12, 60, rank, 100, 5);
    for (const double ridge : {1e-10, 1e-7, 1e-4, 1e-2, 1.0, 1e4, 1e30}) {
      expect_ridge_solved<double>(a, ridge);
      if (ridge > 1e-5 && ridge < 1e5) expect_ridge_solved<float>(as<float>(a), ridge);
    }
  }
}

TEST(Wide, TheDirectSolveAndNamedMethodsGiveTheShortestSolutionToo) {
  const Dense a = as<float>(make_matrix({Family::geometric, 10}, 20, 90, 6));
  const Dense b = as<float>(random_matrix(20, 1, 7));
  const Dense expected = support::solve_gels(a, b);
  SolveOptions direct;
  direct.refine = false;
  EXPECT_LT(distance(solve<float>(a, b, direct).x, expected), 160 * u<float>);
  EXPECT_LT(distance(solve<double>(a, b, direct).x, expected), 160 * u<double>);
  for (const Method method : named_methods) {
    const Precision precision =
        has_precision(method, Precision::fp16) ? Precision::fp16 : Precision::fp32;
    const Solution solution = solve<double>(a, b, only(method, precision));
    expect_solved<double>(a, b, solution);
    EXPECT_EQ(solution.report.method, method);
    EXPECT_LT(distance(solution.x, expected), 160 * u<double>);
  }
}

// Its unscaled singular values are 1 and 1e-20.
TEST(Wide, ADirectionThatOnlySmallColumnsHaveIsKept) {
  const Dense a = from_rows({{1, 2, 1e-20}, {1, 2, -1e-20}});
  const Solution solution = solve<double>(a, from_column({6, 4}));
  EXPECT_EQ(solution.report.rank, 2);
  EXPECT_NEAR(solution.x(2, 0) * 1e-20, 1, 64 * u<double>);
}

}  // namespace
}  // namespace mixqr::test
