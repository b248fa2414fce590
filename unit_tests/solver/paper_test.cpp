// The paper's own methods, held to its claims.
#include <harness.hpp>

namespace mixqr::test {
namespace {

using support::make_matrix;
using support::make_right_hand_sides;

TEST(Paper, Fp16GramSchmidtReachesDoubleAccuracyOnAllEightFamilies) {
  for (const MatrixKind& kind : support::paper_families()) {
    SCOPED_TRACE(to_string(kind));
    const Dense a = make_matrix(kind, size(2048, 600), size(512, 96), 1);
    const Dense b = make_right_hand_sides(a, 1, 1e-3, 2);
    const Solution solution = solve<double>(a, b, only(Method::gram_schmidt, Precision::fp16));
    expect_solved<double>(a, b, solution);
    EXPECT_LE(solution.report.iterations, kind.family == Family::geometric ? 45 : 25);
    EXPECT_EQ(solution.report.method, Method::gram_schmidt);
    EXPECT_EQ(solution.report.precision, Precision::fp16);
  }
}

TEST(Paper, Fp16QrHasASmallResidualOnAllEightFamilies) {
  for (const MatrixKind& kind : support::paper_families()) {
    const Dense a = as<float>(make_matrix(kind, size(2048, 600), size(512, 96), 3));
    const Factors f = factor<float>(a, {Method::gram_schmidt, Precision::fp16});
    EXPECT_LT(support::factorization_error(a, f.q, f.r), 1e-3) << to_string(kind);
    EXPECT_EQ(f.report.method, Method::gram_schmidt);
    EXPECT_EQ(f.report.passes, 1);
  }
}

// An error far below the format's roundoff would mean that the operands were not rounded.
TEST(Paper, EachPrecisionLeavesAResidualOfItsOwnRoundoff) {
  const Dense a = make_matrix({Family::uniform_01}, 700, 150, 4);
  const std::pair<Precision, double> roundoffs[] = {
      {Precision::bf16, 0x1p-8},    {Precision::fp16, 0x1p-11}, {Precision::tf32, 0x1p-11},
      {Precision::fp16x2, 0x1p-22}, {Precision::fp32, 0x1p-24}, {Precision::fp64, 0x1p-53}};
  for (const Method method : {Method::gram_schmidt, Method::householder}) {
    for (const auto& [precision, roundoff] : roundoffs) {
      const Factors f = factor<double>(a, {method, precision});
      const double error = support::factorization_error(a, f.q, f.r) / roundoff;
      EXPECT_GT(error, 0.05) << f.report;
      EXPECT_LT(error, 16) << f.report;
    }
  }
}

TEST(Paper, BothPanelsTakeAnyShape) {
  const std::pair<Index, Index> shapes[] = {{1, 1},    {33, 33},   {255, 31}, {257, 32},
                                            {513, 65}, {300, 129}, {2305, 7}};
  for (const Panel panel : {Panel::caqr, Panel::vendor}) {
    for (const auto& [m, n] : shapes) {
      SCOPED_TRACE(testing::Message() << to_string(panel) << ' ' << m << " x " << n);
      const Dense a = make_matrix({Family::arithmetic, 4}, m, n, 5);
      const Factors f = factor<double>(a, {Method::gram_schmidt, Precision::fp64, panel});
      EXPECT_EQ(f.report.method, Method::gram_schmidt);
      // The vendor's panel has the BLAS's own sums of m terms, which may be plain ones.
      const double in_sums = panel == Panel::vendor ? std::sqrt(m) / 4 : 0;
      EXPECT_LT(support::factorization_error(a, f.q, f.r), (10 + in_sums) * u<double>);
      EXPECT_LT(support::orthogonality_loss(f.q), 40 * u<double>);
      for (Index j = 0; j < n; ++j) EXPECT_GT(f.r(j, j), 0);
    }
  }
}

TEST(Paper, SingularTilesGiveTheRightQ) {
  // Indicator columns are zero in most tiles, and equal to the first column in the others.
  const Dense a = generate(2100, 8, [](Index i, Index j) { return j == 0 || i / 256 == j; });
  const Factors f = factor<float>(a, {Method::gram_schmidt, Precision::fp32, Panel::caqr});
  EXPECT_EQ(f.report.method, Method::gram_schmidt);
  EXPECT_LT(support::factorization_error(a, f.q, f.r), 10 * u<float>);
  EXPECT_LT(support::orthogonality_loss(f.q), 40 * u<float>);
}

TEST(Paper, ASecondPassRestoresOrthogonality) {
  const Dense a = as<float>(make_matrix({Family::geometric, 100}, 800, 128, 6));
  QrOptions options{Method::gram_schmidt, Precision::fp16};
  const Factors once = factor<float>(a, options);
  options.reorthogonalize = Reorthogonalize::always;
  const Factors twice = factor<float>(a, options);
  const double loss = support::orthogonality_loss(once.q);
  EXPECT_GT(loss, 4 * 0x1p-11);
  EXPECT_LT(loss, 2 * once.report.orthogonality_loss);
  EXPECT_EQ(twice.report.passes, 2);
  EXPECT_LT(support::orthogonality_loss(twice.q), 2 * 0x1p-11);
  EXPECT_LT(support::factorization_error(a, twice.q, twice.r), 1e-3);
}

TEST(Paper, TheDirectSolveIsAsAccurateAsItsPrecisionAndSaysSo) {
  const Dense a = make_matrix({Family::uniform_11}, 900, 100, 7);
  const Dense b = make_right_hand_sides(a, 1, 0.1, 8);
  SolveOptions options;
  options.precision = Precision::fp16;
  options.refine = false;
  const Solution solution = solve<double>(a, b, options);
  const double error = support::BackwardError(a)(b, solution.x);
  EXPECT_EQ(solution.report.status, Status::unrefined);
  EXPECT_EQ(solution.report.method, Method::gram_schmidt);
  EXPECT_EQ(solution.report.iterations, 0);
  EXPECT_GT(error, 1e-7);
  EXPECT_LT(error, 0x1p-11);
  EXPECT_NEAR(solution.report.backward_error / error, 1, 0.5);
}

TEST(Paper, EveryMethodAndPrecisionPreconditions) {
  const Dense a = make_matrix({Family::geometric, 10}, 500, 140, 9);
  const Dense b = make_right_hand_sides(a, 1, 0.1, 10);
  const support::BackwardError judge(a);
  for (const Method method : named_methods) {
    for (const Precision precision : named_precisions) {
      if (!has_precision(method, precision)) continue;
      const Solution solution = solve<double>(a, b, only(method, precision));
      expect_solved<double>(judge, b, solution);
      EXPECT_EQ(solution.report.method, method);
      EXPECT_EQ(solution.report.precision, precision);
    }
  }
}

TEST(Paper, AShiftedCholeskyFactorStillPreconditions) {
  // The squared condition number is past what FP32 can factor.
  const Dense a = make_matrix({Family::cluster, 1e6}, 600, 100, 11);
  const Dense b = make_right_hand_sides(a, 1, 1e-3, 12);
  expect_solved<double>(a, b, solve<double>(a, b, only(Method::cholesky, Precision::fp32)));
}

}  // namespace
}  // namespace mixqr::test
