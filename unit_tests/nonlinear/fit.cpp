#include <device.hpp>
#include <mixqr/nonlinear.hpp>
#include <mixqr_support/views.hpp>
#include <nonlinear/fit.hpp>

#include <string>

namespace mixqr::test {
namespace {

using Exec = Kokkos::DefaultExecutionSpace;

int rank = 0;
int ranks = 1;

Communicator world() {
#ifdef MIXQR_ENABLE_MPI
  if (ranks > 1) return MPI_COMM_WORLD;
#endif
  return {};
}

// Uneven, so that the root of a small problem has no rows.
Index first_row(Index m, int of_rank) { return m * of_rank * of_rank / (ranks * ranks); }

template <class View>
Vector to_vector(const View& view) {
  return support::to_dense(view).values;
}

template <class T>
Point to_point(Kokkos::View<const T*> x) {
  const Vector values = to_vector(x);
  return {values.begin(), values.end()};
}

template <class T, class Entry>
void set(Kokkos::View<T*> view, const Entry& entry) {
  const auto host = Kokkos::create_mirror_view(view);
  for (std::size_t i = 0; i < view.size(); ++i) host(i) = static_cast<T>(entry(i));
  Kokkos::deep_copy(view, host);
}

double slope(const Curve& curve, Point x, Index i, Index j) {
  constexpr double step = 0x1p-100;
  if (curve.derivative) return curve.derivative(x, i, j);
  x[j] += Complex(0, step);
  return curve.residual(x, i).imag() / step;
}

}  // namespace

int this_rank() { return rank; }
int rank_count() { return ranks; }

template <class T>
Fit fit(const Curve& curve, Slopes slopes, const NonlinearOptions& options) {
  using Derivatives = Kokkos::View<T**, Kokkos::LayoutLeft>;
  const Index top = first_row(curve.rows, rank);
  const Index m = first_row(curve.rows, rank + 1) - top;
  const auto n = static_cast<Index>(curve.start.size());
  Index residuals = 0;
  Index jacobians = 0;
  const auto residual = [&](Kokkos::View<const T*> at, Kokkos::View<T*> r) {
    ++residuals;
    const Point x = to_point(at);
    set(r, [&](Index i) { return curve.residual(x, top + i).real(); });
  };
  std::function<void(Kokkos::View<const T*>, Derivatives)> jacobian;
  if (slopes == Slopes::given) {
    jacobian = [&](Kokkos::View<const T*> at, Derivatives j) {
      ++jacobians;
      const Point x = to_point(at);
      for (Index k = 0; k < n; ++k) {
        set(Kokkos::View<T*>(j.data() + k * j.stride(1), m),
            [&](Index i) { return slope(curve, x, top + i, k); });
      }
    };
  }

  const Kokkos::View<T*> x("x", n), errors("errors", n), w("w", curve.weights.empty() ? 0 : m);
  const Kokkos::View<T**> covariance("covariance", n, n);
  set(x, [&](Index j) { return curve.start[j]; });
  set(w, [&](Index i) { return curve.weights[top + i]; });
  const std::string before = testing::PrintToString(to_vector(x));
  const auto solve = [&](const auto&... extras) {
    return solve_nonlinear(Exec(), world(), Model{m, residual, jacobian}, x, options,
                           StandardErrors{errors}, extras..., Covariance{covariance});
  };
  try {
    const NonlinearReport report = curve.weights.empty() ? solve() : solve(Weights{w});
    EXPECT_EQ(report.residual_evaluations, residuals);
    EXPECT_EQ(report.jacobian_evaluations, jacobians);
    EXPECT_EQ(report.ranks, ranks);
    return {to_vector(x), to_vector(errors), support::to_dense(covariance), report};
  } catch (...) {
    EXPECT_EQ(testing::PrintToString(to_vector(x)), before);
    throw;
  }
}

template Fit fit<float>(const Curve&, Slopes, const NonlinearOptions&);
template Fit fit<double>(const Curve&, Slopes, const NonlinearOptions&);

TEST(Nonlinear, RefusesViewsOfTheWrongShape) {
  const Kokkos::View<double*> x("x", 2), three("three", 3);
  const Model model{4, [](Kokkos::View<const double*>, Kokkos::View<double*>) { FAIL(); }};
  const auto solve = [&](const auto& extra) {
    return solve_nonlinear(Exec(), model, x, {}, extra);
  };
  EXPECT_THROW(solve(Weights{three}), std::invalid_argument);
  EXPECT_THROW(solve(StandardErrors{three}), std::invalid_argument);
  EXPECT_THROW(solve(StandardErrors{x}), std::invalid_argument);
  EXPECT_THROW(solve(Covariance{Kokkos::View<double**>("c", 2, 3)}), std::invalid_argument);
}

}  // namespace mixqr::test

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  if (GTEST_FLAG_GET(list_tests)) return RUN_ALL_TESTS();
  if (!mixqr::test::has_device()) return mixqr::test::skipped;
#ifdef MIXQR_ENABLE_MPI
  if (argc > 1 && argv[1] == std::string("--across-ranks")) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &mixqr::test::rank);
    MPI_Comm_size(MPI_COMM_WORLD, &mixqr::test::ranks);
  }
#endif
  Kokkos::initialize(argc, argv);
  const int status = RUN_ALL_TESTS();
  Kokkos::finalize();
#ifdef MIXQR_ENABLE_MPI
  if (mixqr::test::ranks > 1) MPI_Finalize();
#endif
  const bool has_run = testing::UnitTest::GetInstance()->successful_test_count() > 0;
  return status == 0 && !has_run ? mixqr::test::skipped : status;
}
