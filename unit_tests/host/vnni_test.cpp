// The Gram matrix in 16-bit integers.
#include <backend_fixture.hpp>
#include <harness.hpp>

namespace mixqr::impl {
namespace {

class Vnni : public testing::Test {
 protected:
  void SetUp() override {
    host::simulate_amx(nullptr);
    if (!Bench<Host>().backend.has_integer_gram(Precision::tf32)) {
      GTEST_SKIP() << "the processor lacks VNNI, or AMX takes its place";
    }
  }

  void TearDown() override { host::simulate_amx(amx_); }

  static constexpr Index many = 530;

 private:
  const host::AmxKernels* amx_ = host::amx_kernels();
};

// Each entry is within the roundoffs of its two columns.
template <class T>
void expect_rounded_gram(const Dense& a, Layout layout) {
  const Index m = a.rows, n = a.columns;
  const Dense factors = test::generate(1, n, [](Index, Index j) { return 1 << j % 3; });
  const Dense weights = test::generate(m, 1, [](Index i, Index) { return i % 5 == 3 ? 0 : 2; });
  const auto scaled = [&](Index i, Index j) { return weights(i, 0) * a(i, j) * factors(0, j); };
  const Dense exact =
      support::product(test::generate(n, m, [&](Index j, Index i) { return scaled(i, j); }),
                       test::generate(m, n, scaled));
  Bench<Host> on;
  const Matrix<float> g = on.blank<float>(n, n);
  on.backend.gram_in_integers<T>(
      on.put<T>(a, layout),
      {packed(factors.values.data(), 1, n), {packed(weights.values.data(), m, 1)}}, g);
  const Dense found = on.get(g);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i <= j; ++i) {
      ASSERT_LE(std::abs(found(i, j) - exact(i, j)),
                2 * 0x1p-11 * std::sqrt(exact(i, i) * exact(j, j)))
          << "entry " << i << ", " << j << " for " << m << " x " << n;
    }
  }
  EXPECT_EQ(on.stray_writes(), 0);
}

TEST_F(Vnni, TheGramMatrixIsWithinItsRoundoffAndNoSumOverflows) {
  const Dense noise = random_matrix(2051, 21, 1);
  const Dense matrices[] = {
      Dense(0, 3),
      filled(1, 1, -3),
      random_matrix(77, 203, 2),
      noise,
      filled(2048, 17, -0.75),
      test::generate(2051, 21, [&](Index i, Index j) { return i == 97 * j ? -1e5 : noise(i, j); }),
      test::generate(2051, 21,
                     [&](Index i, Index j) { return noise(i, j) * (i < 1024 ? 0x1p-80 : j + 1); })};
  for (const Dense& a : matrices) {
    for (const Layout layout : layouts) {
      expect_rounded_gram<float>(a, layout);
      expect_rounded_gram<double>(a, layout);
    }
  }
}

TEST_F(Vnni, TheDefaultTakesItForManyWellConditionedColumns) {
  const Dense a = support::make_matrix({support::Family::geometric, 5}, 2500, 620, 3);
  const Dense b = support::make_right_hand_sides(a, 1, 1e-3, 4);
  const test::Solution solution = test::solve<double>(a, b);
  test::expect_solved<double>(a, b, solution);
  EXPECT_EQ(solution.report.precision, Precision::tf32);
  EXPECT_LE(solution.report.passes, 7);
}

// A is not measured before it is rounded.
TEST_F(Vnni, ColumnsOutOfAFloatsRangeAreSolvedAndThoseNotFiniteRefused) {
  SolveOptions options{};
  options.method = Method::cholesky;
  options.precision = Precision::tf32;
  const Dense given = random_matrix(1100, many, 5);
  const Dense b = random_matrix(given.rows, 1, 6);
  for (const double unit : {1e-200, 1e-25, 1e25}) {
    const Dense a = test::generate(
        given.rows, many, [&](Index i, Index j) { return given(i, j) * (j == 9 ? unit : 1); });
    const test::Solution solution = test::solve<double>(a, b, options);
    test::expect_solved<double>(a, b, solution);
    EXPECT_EQ(solution.report.precision, Precision::tf32);
  }
  for (const double entry : {HUGE_VAL, std::nan("")}) {
    Dense a = given;
    a(1099, 17) = entry;
    EXPECT_THROW(test::solve<double>(a, b, options), std::invalid_argument);
  }
}

// Here all the small entries round to zero, which makes the last column look independent.
TEST_F(Vnni, ErrorsOfOneSignDoNotHideADependentColumn) {
  Dense a = test::generate(1024, many, [](Index i, Index j) { return i == j ? 1 : 1.4e-5; });
  for (Index i = 0; i < a.rows; ++i) {
    a(i, many - 1) = 0;
    for (Index j = 0; j + 1 < many; ++j) a(i, many - 1) += a(i, j);
  }
  SolveOptions options{};
  options.method = Method::cholesky;
  options.precision = Precision::tf32;
  EXPECT_EQ(test::solve<double>(a, random_matrix(a.rows, 1, 7), options).report.rank, many - 1);
}

}  // namespace
}  // namespace mixqr::impl
