// The passes over A that a solve may take, those of its probes and checks included.
#include <harness.hpp>

namespace mixqr::test {
namespace {

template <class T>
class Cost : public testing::Test {};
TYPED_TEST_SUITE(Cost, Scalars);

// A smooth response, with and without noise, on powers of points from `low` to `high`.
template <class T>
void expect_cheap_fit(Index m, Index terms, double low, double high) {
  const auto z = [&](Index i) { return static_cast<double>(i) / static_cast<double>(m - 1); };
  const Dense a = as<T>(
      generate(m, terms, [&](Index i, Index j) { return std::pow(low + (high - low) * z(i), j); }));
  for (const double noise : {0.0, 0.1}) {
    const Dense b = as<T>(generate(
        m, 1, [&](Index i, Index) { return std::sin(6 * z(i)) + noise * std::cos(i * i); }));
    const Solution solution = solve<T>(a, b);
    SCOPED_TRACE(testing::Message() << m << " x " << terms << " from " << low << " to " << high);
    expect_kept_promise<T>(a, b, solution);
    EXPECT_LE(solution.report.passes, 40) << solution.report;
  }
}

TYPED_TEST(Cost, NoPolynomialFitTakesMoreThan40Passes) {
  const std::pair<double, double> intervals[] = {{0, 1}, {-1, 1}, {-9, -3}, {1, 10}};
  for (const Index m : {Index{20}, size(2000, 100)}) {
    for (const auto& [low, high] : intervals) {
      for (Index terms = 2; terms <= 30; terms += size(1, 8)) {
        expect_cheap_fit<TypeParam>(m, terms, low, high);
      }
    }
  }
}

TYPED_TEST(Cost, NoFitWithALargeOffsetTakesMoreThan40Passes) {
  for (const Index m : {Index{10}, size(1000, 100)}) {
    for (Index digits = 0; digits <= 18; digits += size(1, 4)) {
      const double offset = 1.7 * std::pow(10, digits);
      for (const Index terms : {2, 3}) {
        expect_cheap_fit<TypeParam>(m, terms, offset, offset + m - 1);
      }
    }
  }
}

TYPED_TEST(Cost, ASmallFitGivesUpAPoorFactorAtOnce) {
  const auto powers = [](Index m, Index terms, double low, double step) {
    return as<TypeParam>(
        generate(m, terms, [&](Index i, Index j) { return std::pow(low + step * i, j); }));
  };
  for (const Dense& a : {powers(20, 10, -9, 6.0 / 19), powers(1000, 2, 1.7e12, 1)}) {
    const SolveReport report =
        solve<TypeParam>(a, as<TypeParam>(random_matrix(a.rows, 1, 1))).report;
    EXPECT_EQ(report.status, Status::ok);
    EXPECT_LE(report.passes, is_on_host() ? 12 : 40);
  }
}

TYPED_TEST(Cost, WithoutEscalationTheIterationCapBoundsTheChecksToo) {
  const Dense a = as<TypeParam>(
      generate(20, 10, [](Index i, Index j) { return std::pow(-9 + 6.0 * i / 19, j); }));
  const Dense b =
      as<TypeParam>(generate(20, 1, [](Index i, Index) { return std::sin(6.0 * i / 19); }));
  for (const int cap : {0, 5}) {
    SolveOptions options = only(Method::cholesky, Precision::fp64);
    options.max_iterations = cap;
    EXPECT_LE(solve<TypeParam>(a, b, options).report.passes, 110 + 3 * cap);
  }
}

}  // namespace
}  // namespace mixqr::test
