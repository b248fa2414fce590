// qr with automatic precision, which promises an orthonormal Q.
#include <solver/factors.hpp>

namespace mixqr::test {
namespace {

template <class T>
class Qr : public testing::Test {};
TYPED_TEST_SUITE(Qr, Scalars);

TYPED_TEST(Qr, IsOrthonormalAtAnyConditionNumber) {
  for (const Family family : {Family::geometric, Family::arithmetic, Family::cluster}) {
    for (const double condition : {1e0, 15.0, 1e2, 1e3, 1e5, 1e7, 1e12, 1e20}) {
      SCOPED_TRACE(to_string(MatrixKind{family, condition}));
      expect_factored<TypeParam>(
          support::make_matrix({family, condition}, size(1000, 270), size(200, 40), 1));
    }
  }
}

TYPED_TEST(Qr, AnEasyMatrixTakesOnePassOfGramSchmidtOrIfTallOfCholesky) {
  for (const Index m : {Index{500}, size(40000, 900)}) {
    const QrReport report =
        expect_factored<TypeParam>(support::make_matrix({Family::uniform_11}, m, 70, 2)).report;
    const bool is_large = m > (is_on_host() ? 500 : 900);
    EXPECT_EQ(report.method, is_large ? Method::cholesky : Method::gram_schmidt);
    EXPECT_EQ(report.passes, 1);
  }
}

// Long sums of equal terms are the worst case for a Gram matrix.
TYPED_TEST(Qr, ConstantEntriesInOrthogonalColumnsKeepThePromise) {
  for (const double entry : {0.1, 0.3, 1.1, 1.7, 1.9999}) {
    expect_factored<TypeParam>(generate(size(32768, 512), 8, [&](Index i, Index j) {
      return j > 0 && (i >> (j - 1)) % 2 == 1 ? -entry : entry;
    }));
  }
}

TYPED_TEST(Qr, SingularAndWideMatricesByEveryMethod) {
  const Index n = size(150, 40);
  const Dense matrices[] = {Dense(40, 7), support::make_rank_deficient(300, n, n / 2, 10, 3),
                            support::make_matrix({Family::geometric, 1e3}, 300, n, 4),
                            random_matrix(35, 80, 5), random_matrix(1, 3, 6)};
  for (const Dense& a : matrices) {
    for (const Method method :
         {Method::automatic, Method::householder, Method::cholesky, Method::vendor}) {
      SCOPED_TRACE(testing::Message() << "matrix " << &a - matrices << ' ' << to_string(method));
      expect_factored<TypeParam>(a, {method}, {Layout::left, Layout::left, true});
    }
  }
}

// Sums of equal terms round the same way each time. Float escapes that through FP64; double has
// geqrf's own bound on A - Q R, which grows with m.
TEST(EqualEntries, CostFloatNothingAndDoubleNoMoreThanGeqrf) {
  constexpr Index m = 300;
  for (const Index period : {1, 3}) {
    const Dense a =
        generate(m, size(150, 40), [&](Index i, Index j) { return 1 + (i + j) % period; });
    for (const Method method :
         {Method::automatic, Method::householder, Method::cholesky, Method::vendor}) {
      expect_factored<float>(a, {method});
      const Factors f = factor<double>(a, {method});
      const double loss = support::orthogonality_loss(f.q);
      EXPECT_LT(support::factorization_error(a, f.q, f.r), 2 * m * u<double>);
      EXPECT_LT(loss, promised_qr_loss * u<double>);
      EXPECT_LT(loss, 4 * f.report.orthogonality_loss);
    }
  }
}

// Some of OpenBLAS's kernels give a wrong geqrf here.
TEST(TallQr, MoreThanTwoToThe21RowsByEveryReflector) {
  if (is_simulated()) GTEST_SKIP() << "too large to simulate";
  const Dense a = random_matrix((1 << 21) + 100000, 3, 9);
  for (const Method method : {Method::householder, Method::vendor, Method::gram_schmidt}) {
    const Factors f = factor<double>(a, {method, Precision::automatic, Panel::vendor});
    // The vendor's reflectors have the BLAS's own sums of m terms, which may be plain ones.
    const double in_sums = method == Method::householder ? 0 : std::sqrt(a.rows) / 4;
    EXPECT_LT(support::factorization_error(a, f.q, f.r), (promised_qr_error + in_sums) * u<double>);
    EXPECT_LT(support::orthogonality_loss(f.q), promised_qr_loss * u<double>);
  }
}

// From 32 MiB on, the host writes Q past the caches if its columns start on whole lines.
TEST(TallQr, AQLargerThanTheCachesWithColumnsAlignedOrNot) {
  if (!is_on_host()) GTEST_SKIP() << "the caches are the host's";
  for (const Index m : {Index{600000}, Index{600001}}) {
    const Dense a = random_matrix(m, 7, 10);
    const Factors f = factor<double>(a);
    EXPECT_EQ(f.report.method, Method::cholesky);
    EXPECT_LT(support::factorization_error(a, f.q, f.r), promised_qr_error * u<double>);
    EXPECT_LT(support::orthogonality_loss(f.q), promised_qr_loss * u<double>);
  }
}

TYPED_TEST(Qr, EveryLayoutGivesTheSameFactors) {
  const Dense a = as<TypeParam>(random_matrix(300, 37, 7));
  const Factors expected = factor<TypeParam>(a);
  for (const Layout layout :
       {Layout::right, Layout::padded_left, Layout::padded_right, Layout::strided}) {
    for (const bool in_place : {false, true}) {
      const Factors f = factor<TypeParam>(a, {}, {layout, layout, in_place});
      EXPECT_LT(distance(f.q, expected.q), 8 * u<TypeParam>);
      EXPECT_LT(distance(f.r, expected.r), 8 * u<TypeParam>);
    }
  }
}

TYPED_TEST(Qr, WithoutASecondPassTheLossIsReported) {
  const Dense a = as<TypeParam>(support::make_matrix({Family::geometric, 1e4}, 400, 100, 8));
  QrOptions options;
  options.reorthogonalize = Reorthogonalize::never;
  const Factors f = factor<TypeParam>(a, options);
  const double loss = support::orthogonality_loss(f.q);
  EXPECT_EQ(f.report.passes, 1);
  EXPECT_GT(loss, promised_qr_loss * u<TypeParam>);
  EXPECT_GT(f.report.orthogonality_loss, loss / 2);
  EXPECT_LT(f.report.orthogonality_loss, loss * 2);
  EXPECT_NEAR(std::log10(f.report.condition_estimate), 4, 0.5);
}

}  // namespace
}  // namespace mixqr::test
