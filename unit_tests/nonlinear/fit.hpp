// solve_nonlinear on the default execution space, for models that are written on the host. With
// --across-ranks, each rank of MPI_COMM_WORLD takes a part of the rows.
#pragma once

#include <mixqr/nonlinear_report.hpp>
#include <mixqr_support/dense.hpp>

#include <gtest/gtest.h>

#include <complex>
#include <functional>
#include <vector>

namespace mixqr::test {

using support::Dense;
using support::Index;
using Vector = std::vector<double>;
using Complex = std::complex<double>;
using Point = std::vector<Complex>;

struct Curve {
  Index rows = 0;
  // Complex, so that a step along the imaginary axis gives the Jacobian to the last digit.
  std::function<Complex(const Point& x, Index row)> residual;
  Vector start;
  Vector weights = {};
  // In the place of that Jacobian.
  std::function<double(const Point& x, Index row, Index column)> derivative = {};
};

enum class Slopes { given, differences };
constexpr Slopes both_slopes[] = {Slopes::given, Slopes::differences};

struct Fit {
  Vector x, errors;
  Dense covariance;
  NonlinearReport report;
};

// Fails the test if the report miscounts the calls, or if x changes in a call that throws.
template <class T = double>
Fit fit(const Curve& curve, Slopes slopes, const NonlinearOptions& options = {});

int this_rank();
int rank_count();

}  // namespace mixqr::test
