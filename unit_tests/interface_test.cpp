// The public interface with real View types, on every execution space.
#include <harness.hpp>
#include <mixqr/mixqr.hpp>
#include <mixqr_support/views.hpp>

#include <sstream>
#include <thread>
#include <utility>

namespace mixqr::test {
namespace {

using Host = Kokkos::DefaultHostExecutionSpace;
using support::to_dense;
using support::to_view;
using Range = std::pair<int, int>;
constexpr auto all = Kokkos::ALL;

template <class Exec>
class Interface : public testing::Test {
 protected:
  Exec exec;
  const Dense small_a = random_matrix(60, 8, 1);
  const Dense small_b = random_matrix(60, 1, 2);
};

#ifdef KOKKOS_ENABLE_SERIAL
using Spaces = testing::Types<Kokkos::DefaultExecutionSpace, Kokkos::Serial>;
#else
using Spaces = testing::Types<Kokkos::DefaultExecutionSpace>;
#endif
TYPED_TEST_SUITE(Interface, Spaces);

TYPED_TEST(Interface, TakesConstUnmanagedAndSlicedViews) {
  using Memory = typename TypeParam::memory_space;
  // A and b are parts of one table, and x is a column of another.
  const Dense& a = this->small_a;
  const auto table =
      to_view<double, TypeParam, Kokkos::LayoutRight>(generate(61, 10, [&](Index i, Index j) {
        return i == 0 || j == 0 ? NAN : j == 9 ? this->small_b(i - 1, 0) : a(i - 1, j - 1);
      }));
  const Kokkos::View<const double**, Kokkos::LayoutRight, Memory, Kokkos::MemoryUnmanaged> fixed =
      table;
  const Kokkos::View<double* [3], Kokkos::LayoutRight, Memory> results("results", 8);
  const auto x = Kokkos::subview(results, all, 1);
  const SolveReport report =
      least_squares(this->exec, Kokkos::subview(fixed, Range(1, 61), Range(1, 9)),
                    Kokkos::subview(fixed, Range(1, 61), 9), x);
  expect_solved<double>(a, this->small_b, {to_dense(x), report});
}

// y = 1 + 2 t but for one point, whose weight is zero.
TYPED_TEST(Interface, TakesExtrasInAnyOrder) {
  const auto view = [](const Dense& a) { return to_view<double, TypeParam>(a); };
  const auto vector = [&](std::initializer_list<double> v) {
    return Kokkos::subview(view(from_column(v)), all, 0);
  };
  const auto a = view(from_rows({{1, 0}, {1, 1}, {1, 2}, {1, 3}}));
  const auto b = vector({1, 3, 99, 7});
  const auto x = vector({0, 0});
  const auto expect_x = [&](const SolveReport& report, double x0, double x1) {
    EXPECT_EQ(report.status, Status::ok);
    EXPECT_LE(distance(to_dense(x), from_column({x0, x1})), 16 * u<double>);
  };
  const Weights weights{vector({1, 1, 0, 1})};
  expect_x(least_squares(this->exec, a, b, x, {}, weights), 1, 2);
  expect_x(least_squares(this->exec, a, b, x, {}, Bounds{0, vector({9, 1})}, weights), 7.0 / 3, 1);
  expect_x(least_squares(this->exec, a, b, x, {}, weights, Ridges{vector({0, 2})}), 29.0 / 13,
           14.0 / 13);
  LeastSquares solver(this->exec, a, {}, weights);
  expect_x(solver.solve(b, x, Equal{view(from_rows({{1, 0}})), vector({0})}), 0, 2.4);

  // With residuals (2, -3, 1) and then twice those, s^2 is 14 and 56.
  const Kokkos::View<double***, typename TypeParam::memory_space> covariances("covariances", 2, 2,
                                                                              2);
  const auto errors = view(Dense(2, 2));
  const SolveReport report =
      solver.solve(view(from_rows({{2, 4}, {-3, -6}, {0, 0}, {1, 2}})), view(Dense(2, 2)),
                   StandardErrors{errors}, Covariance{covariances});
  EXPECT_EQ(report.degrees_of_freedom, 1);
  EXPECT_LE(distance(to_dense(Kokkos::subview(covariances, 1, all, all)),
                     from_rows({{40, -16}, {-16, 12}})),
            16 * u<double>);
  EXPECT_NEAR(to_dense(errors)(1, 0), std::sqrt(3), 16 * u<double>);
  EXPECT_EQ(message_of([&] { return solver.solve(b, x, StandardErrors{x}); }),
            "mixqr: standard_errors overlaps x");
  EXPECT_EQ(message_of([&] { return solver.solve(b, x, Covariance{view(Dense(2, 3))}); }),
            "mixqr: covariance is 2 x 3, but must be 2 x 2 since a is 4 x 2");
}

TYPED_TEST(Interface, WrongExtentsAreNamed) {
  const auto view = [](Index m, Index n) { return to_view<double, TypeParam>(Dense(m, n)); };
  EXPECT_EQ(
      message_of([&] { return least_squares(this->exec, view(6, 3), view(5, 1), view(3, 1)); }),
      "mixqr: b has 5 rows, but a is 6 x 3");
  EXPECT_EQ(
      message_of([&] { return least_squares(this->exec, view(6, 3), view(6, 2), view(3, 1)); }),
      "mixqr: x is 3 x 1, but must be 3 x 2 since a is 6 x 3 and b is 6 x 2");
  EXPECT_EQ(message_of([&] { return qr(this->exec, view(2, 5), view(2, 5), view(2, 5)); }),
            "mixqr: q is 2 x 5, but must be 2 x 2 since a is 2 x 5");
  EXPECT_EQ(message_of([&] { return qr(this->exec, view(6, 3), view(6, 3), view(6, 3)); }),
            "mixqr: r is 6 x 3, but must be 3 x 3 since a is 6 x 3");
}

TYPED_TEST(Interface, OverlapIsRefusedButInterleavingIsNot) {
  const auto whole = to_view<double, TypeParam>(random_matrix(20, 6, 3));
  const auto part = [&](int top, int m, int left, int n) {
    return Kokkos::subview(whole, Range(top, top + m), Range(left, left + n));
  };
  const auto a = part(0, 8, 0, 3);
  const auto b = part(0, 8, 3, 1);
  EXPECT_EQ(message_of([&] { return least_squares(this->exec, a, b, part(7, 3, 1, 1)); }),
            "mixqr: x overlaps a");
  EXPECT_EQ(message_of([&] { return least_squares(this->exec, a, b, part(0, 3, 3, 1)); }),
            "mixqr: x overlaps b");
  EXPECT_EQ(message_of([&] { return qr(this->exec, a, part(1, 8, 0, 3), part(16, 3, 0, 3)); }),
            "mixqr: q overlaps a");
  EXPECT_EQ(message_of([&] { return qr(this->exec, a, a, part(0, 3, 2, 3)); }),
            "mixqr: r overlaps a");
  EXPECT_EQ(message_of([&] { return qr(this->exec, a, part(8, 8, 0, 3), part(15, 3, 0, 3)); }),
            "mixqr: r overlaps q");

  const auto q = part(8, 8, 0, 3);
  const auto r = part(16, 3, 0, 3);
  static_cast<void>(qr(this->exec, a, q, r));
  EXPECT_LT(support::factorization_error(to_dense(a), to_dense(q), to_dense(r)), 8 * u<double>);
}

TYPED_TEST(Interface, ASolverIsReusedMovedAndKeepsItsBetterFactor) {
  const Dense a = support::make_matrix({Family::geometric, 100}, 300, 70, 4);
  const auto a_view = to_view<double, TypeParam>(a);
  int factors = 0;
  SolveOptions options;
  options.precision = Precision::fp32;
  options.max_iterations = 0;  // So that the first solve must move up.
  options.tolerance = 100 * u<double>;
  options.progress = [&](const Progress& now) { factors += now.phase == Progress::Phase::factor; };
  LeastSquares first(this->exec, a_view, options);
  EXPECT_EQ(factors, 1);
  LeastSquares solver = std::move(first);
  for (const Index count : {1, 5, 2}) {
    const Dense b = random_matrix(300, count, count);
    const auto x = to_view<double, TypeParam>(Dense(70, count));
    const SolveReport report = solver.solve(to_view<double, TypeParam>(b), x);
    EXPECT_EQ(report.status, Status::ok);
    EXPECT_LE(support::BackwardError(a)(b, to_dense(x)), 100 * u<double>);
    EXPECT_EQ(report.precision, Precision::fp64);
    EXPECT_EQ(factors, 2);
  }
}

TYPED_TEST(Interface, ASolverOutlivesACallbackThatThrows) {
  const auto a = to_view<double, TypeParam>(this->small_a);
  const auto b = to_view<double, TypeParam>(this->small_b);
  const auto x = to_view<double, TypeParam>(Dense(8, 1));
  bool cancels = false;
  SolveOptions options;
  options.precision = Precision::fp32;
  options.progress = [&](const Progress&) {
    if (cancels) throw std::runtime_error("cancelled");
  };
  LeastSquares solver(this->exec, a, options);
  cancels = true;
  EXPECT_EQ(message_of<std::runtime_error>([&] { return solver.solve(b, x); }), "cancelled");
  EXPECT_EQ(to_dense(x).values, Dense(8, 1).values);
  cancels = false;
  const SolveReport report = solver.solve(b, x);
  expect_solved<double>(this->small_a, this->small_b, {to_dense(x), report});
}

TEST(Report, PrintsItsFieldsAndLeavesTheStreamsFormatAlone) {
  std::ostringstream text;
  text << solve<double>(from_rows({{1, 1}}), from_column({2})).report << 0.123456;
  EXPECT_EQ(text.str().rfind("status              ok\n", 0), 0U) << text.str();
  EXPECT_NE(text.str().find("\nrank                1\n"), std::string::npos) << text.str();
  EXPECT_NE(text.str().find("\n0.123456"), std::string::npos) << text.str();
}

TEST(Threads, TwoSolveAtOnceOnInstancesOfTheirOwn) {
#if KOKKOS_VERSION < 40000
  GTEST_SKIP() << "Kokkos 3 cannot be used from two threads on its host spaces";
#elif defined(KOKKOS_ENABLE_THREADS)
  GTEST_SKIP() << "Kokkos::Threads serves only the thread that started it";
#else
  const auto instances = Kokkos::Experimental::partition_space(Host(), std::vector<int>{1, 1});
  const auto work = [&](int index) {
    const Dense a =
        support::make_matrix({Family::geometric, index == 0 ? 1e2 : 1e9}, 2000, 80, index);
    const Dense b = random_matrix(2000, 1, 5);
    const support::BackwardError judge(a);
    const auto a_view = to_view<double, Host>(a);
    const auto b_view = to_view<double, Host>(b);
    const auto x = to_view<double, Host>(Dense(80, 1));
    for (int run = 0; run < 10; ++run) {
      const SolveReport report = least_squares(instances[index], a_view, b_view, x);
      expect_solved<double>(judge, b, {to_dense(x), report});
    }
  };
  std::thread other(work, 1);
  work(0);
  other.join();
#endif
}

}  // namespace
}  // namespace mixqr::test
