// Recovers the gradient of a function from its values on a cloud of points, by moving least
// squares: each point fits a polynomial to its neighbours. With degree p, the error falls as
// spacing^p.
#include <mixqr/batched.hpp>

#include <cmath>
#include <cstdio>
#include <random>

using Exec = Kokkos::DefaultExecutionSpace;
using Points = Kokkos::View<double* [2]>;

KOKKOS_INLINE_FUNCTION double field(double x, double y) { return sin(2 * x) * exp(y); }

// One at random in each cell of a grid on the unit square, which makes neighbours easy to find.
Points scatter(int side) {
  Points points("points", side * side);
  const auto on_host = Kokkos::create_mirror_view(points);
  std::mt19937 random(1);
  const auto within = [&](int cell) { return (cell + random() * 0x1p-32) / side; };
  for (int p = 0; p < side * side; ++p) {
    on_host(p, 0) = within(p % side);
    on_host(p, 1) = within(p / side);
  }
  Kokkos::deep_copy(points, on_host);
  return points;
}

// The root mean square error of the gradients.
double gradient_error(int side, int degree) {
  constexpr int reach = 3;  // In cells.
  constexpr int most_rows = (2 * reach + 1) * (2 * reach + 1);
  const int count = side * side;
  const int terms = (degree + 1) * (degree + 2) / 2;
  const Points points = scatter(side);
  const Kokkos::View<double***> a("a", count, most_rows, terms);
  const Kokkos::View<double**> b("b", count, most_rows), weights("weights", count, most_rows);
  const Kokkos::View<double**> x("x", count, terms);
  const Kokkos::View<int*> rows("rows", count);

  // A row for each neighbour, with the columns 1, dx, dy, dx^2, dx dy, ... An edge has fewer.
  Kokkos::parallel_for(
      "neighbours", count, KOKKOS_LAMBDA(int p) {
        for (int cell = 0; cell < most_rows; ++cell) {
          const int across = p % side + cell % (2 * reach + 1) - reach;
          const int up = p / side + cell / (2 * reach + 1) - reach;
          if (across < 0 || across >= side || up < 0 || up >= side) continue;
          const int other = up * side + across;
          const double dx = points(other, 0) - points(p, 0);
          const double dy = points(other, 1) - points(p, 1);
          const int i = rows(p)++;
          a(p, i, 0) = 1;
          for (int total = 1, j = 1; total <= degree; ++total, ++j) {
            for (int power = 0; power < total; ++power, ++j) a(p, i, j) = a(p, i, j - total) * dx;
            a(p, i, j) = a(p, i, j - total - 1) * dy;
          }
          b(p, i) = field(points(other, 0), points(other, 1));
          weights(p, i) = exp(-0.5 * (dx * dx + dy * dy) * side * side);
        }
      });

  mixqr::least_squares(Exec(), a, b, x, {}, mixqr::Rows{rows}, mixqr::Weights{weights});

  // A problem that failed would have an x of NaN, and show in the sum.
  double squares = 0;
  Kokkos::parallel_reduce(
      "errors", count,
      KOKKOS_LAMBDA(int p, double& sum) {
        const double in_x = x(p, 1) - 2 * cos(2 * points(p, 0)) * exp(points(p, 1));
        const double in_y = x(p, 2) - field(points(p, 0), points(p, 1));
        sum += in_x * in_x + in_y * in_y;
      },
      squares);
  return std::sqrt(squares / count);
}

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  bool converges = true;
  std::puts("degree  points  gradient error  order");
  for (int degree = 1; degree <= 3; ++degree) {
    double coarser = gradient_error(8, degree);
    for (const int side : {16, 32, 64}) {
      const double error = gradient_error(side, degree);
      const double order = std::log2(coarser / error);
      std::printf("%6d  %6d  %14.2e  %5.2f\n", degree, side * side, error, order);
      converges = converges && order > degree - 0.5;
      coarser = error;
    }
  }
  std::puts(converges ? "The gradients converge as they should."
                      : "The gradients do not converge.");
  return converges ? 0 : 1;
}
