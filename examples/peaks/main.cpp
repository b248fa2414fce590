// Fits three overlapping peaks on a flat background to a noisy spectrum of a million points.
//
//   peaks [POINTS]
#include <mixqr/nonlinear.hpp>

#include <Kokkos_Random.hpp>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <iostream>

namespace peaks {

using Parameters = Kokkos::View<const double*>;
using Vector = Kokkos::View<double*>;
using Jacobian = Kokkos::View<double**, Kokkos::LayoutLeft>;

// The background, and then each peak's height, centre and width.
constexpr int count = 10;
constexpr std::array<double, count> truth{0.5, 4, 0.3, 0.05, 2.5, 0.42, 0.04, 1, 0.7, 0.1};
constexpr std::array<double, count> guess{0, 5, 0.28, 0.06, 3, 0.45, 0.06, 1.5, 0.75, 0.06};

KOKKOS_INLINE_FUNCTION double spectrum(const Parameters& x, double t) {
  double sum = x(0);
  for (int k = 1; k < count; k += 3) {
    const double z = (t - x(k + 1)) / x(k + 2);
    sum += x(k) * exp(-z * z / 2);
  }
  return sum;
}

Vector to_view(const std::array<double, count>& values) {
  Vector view("parameters", count);
  Kokkos::deep_copy(view, Kokkos::View<const double*, Kokkos::HostSpace>(values.data(), count));
  return view;
}

bool fit(int points) {
  const Kokkos::DefaultExecutionSpace exec;
  const Kokkos::RangePolicy<> each_point(exec, 0, points);

  // The noise grows with the signal, and each weight is one over its variance.
  const Vector t("t", points), y("y", points), weights("weights", points);
  const Parameters true_x = to_view(truth);
  Kokkos::fill_random(y, Kokkos::Random_XorShift64_Pool<>(1), -1.0, 1.0);
  Kokkos::parallel_for(
      "measure", each_point, KOKKOS_LAMBDA(int i) {
        t(i) = (i + 0.5) / points;
        const double signal = spectrum(true_x, t(i));
        y(i) = signal + 0.3 * sqrt(signal) * y(i);
        weights(i) = 1 / (0.03 * signal);
      });

  const auto residual = [&](Parameters x, Vector r) {
    Kokkos::parallel_for(
        "residual", each_point, KOKKOS_LAMBDA(int i) { r(i) = spectrum(x, t(i)) - y(i); });
  };
  const auto jacobian = [&](Parameters x, Jacobian j) {
    Kokkos::parallel_for(
        "jacobian", each_point, KOKKOS_LAMBDA(int i) {
          j(i, 0) = 1;
          for (int k = 1; k < count; k += 3) {
            const double z = (t(i) - x(k + 1)) / x(k + 2);
            j(i, k) = exp(-z * z / 2);
            j(i, k + 1) = j(i, k) * x(k) * z / x(k + 2);
            j(i, k + 2) = j(i, k + 1) * z;
          }
        });
  };
  const Vector x = to_view(guess), errors("errors", count);
  const mixqr::NonlinearReport report =
      mixqr::solve_nonlinear(exec, mixqr::Model{points, residual, jacobian}, x, {},
                             mixqr::Weights{weights}, mixqr::StandardErrors{errors});

  std::cout << points << " points, " << count << " parameters\n" << report;
  const auto found = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), x);
  const auto error = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), errors);
  bool is_recovered = report.status == mixqr::NonlinearStatus::ok;
  std::puts("   truth  estimate  standard error");
  for (int k = 0; k < count; ++k) {
    std::printf("%8.3f  %8.5f  %.1e\n", truth[k], found(k), error(k));
    is_recovered = is_recovered && std::abs(found(k) - truth[k]) <= 5 * error(k);
  }
  std::puts(is_recovered ? "Every parameter is within five standard errors of the truth."
                         : "The peaks were not recovered.");
  return is_recovered;
}

}  // namespace peaks

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  char* end = nullptr;
  const long points = std::strtol(argc > 1 ? argv[1] : "1000000", &end, 10);
  if (*end != 0 || points < 1 || points > 1000000000) {
    std::cerr << "usage: peaks [POINTS], with 1 to 1000000000 points\n";
    return 2;
  }
  return peaks::fit(static_cast<int>(points)) ? 0 : 1;
}
