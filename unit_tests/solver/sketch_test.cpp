// The sketch, on matrices that are hard for it. Each is tall enough for the default to choose it.
#include <harness.hpp>

#include <string>
#include <utility>
#include <vector>

namespace mixqr::test {
namespace {

using support::make_matrix;
using support::make_right_hand_sides;

const Index tall_rows = size(3000, 400);
const Index tall_columns = size(48, 20);

std::vector<std::pair<std::string, Dense>> hard_matrices(double condition) {
  const Dense square = make_matrix({Family::geometric, condition}, tall_columns, tall_columns, 1);
  const Dense graded = make_matrix({Family::geometric, condition}, tall_rows, tall_columns, 2);
  const Dense noise = random_matrix(tall_rows, tall_columns, 3);
  const auto every = [&](Index step) {
    return generate(tall_rows, tall_columns, [&](Index i, Index j) {
      return i % step == 0 && i / step < tall_columns ? square(i / step, j) : 0;
    });
  };
  const double angle = std::acos(std::log(condition) / (2.0 * tall_columns));
  return {
      {"no gap", graded},
      {"identity above zeros",
       generate(tall_rows, tall_columns, [](Index i, Index j) { return i == j; })},
      {"a square above zeros", every(1)},
      {"every eighth row", every(8)},
      {"rows far apart", every(tall_rows / tall_columns)},
      {"sparse", generate(tall_rows, tall_columns,
                          [&](Index i, Index j) { return noise(i, j) > 2 ? graded(i, j) : 0; })},
      {"unlike rows", generate(tall_rows, tall_columns,
                               [&](Index i, Index j) {
                                 return noise(i, j) * (i < tall_columns / 2 ? condition : 1);
                               })},
      {"Kahan", generate(tall_rows, tall_columns, [&](Index i, Index j) {
         return i > j ? 0 : std::pow(std::sin(angle), i) * (i == j ? 1 : -std::cos(angle));
       })}};
}

TEST(Sketch, SolvesHardMatricesByItself) {
  for (const auto& [name, a] : hard_matrices(1e10)) {
    SCOPED_TRACE(name);
    const Dense b = make_right_hand_sides(a, 1, 1e-3, 4);
    for (const Layout layout : {Layout::left, Layout::right}) {
      const Solution solution =
          solve<double>(a, b, only(Method::sketch, Precision::automatic), {layout});
      expect_solved<double>(a, b, solution);
      EXPECT_EQ(solution.report.method, Method::sketch);
      EXPECT_LE(solution.report.passes, 12);
    }
    expect_solved<double>(a, b, solve<double>(a, b));
  }
}

template <class T>
void expect_orthonormal_by_sketch(double condition) {
  for (const auto& [name, given] : hard_matrices(condition)) {
    SCOPED_TRACE(name);
    const Dense a = as<T>(given);
    for (const Layouts layouts : {Layouts{}, Layouts{Layout::right, Layout::strided},
                                  Layouts{Layout::right, Layout::left, true}}) {
      const Factors f = factor<T>(a, {Method::sketch}, layouts);
      EXPECT_EQ(f.report.method, Method::sketch);
      EXPECT_LT(support::factorization_error(a, f.q, f.r), promised_qr_error * u<T>);
      EXPECT_LT(support::orthogonality_loss(f.q),
                std::min(promised_qr_loss * u<T>, 4 * f.report.orthogonality_loss));
      for (Index j = 0; j < tall_columns; ++j) EXPECT_GT(f.r(j, j), 0);
    }
  }
}

TEST(Sketch, FactorsHardMatricesByItself) {
  expect_orthonormal_by_sketch<float>(1e4);
  expect_orthonormal_by_sketch<double>(1e10);
}

// A narrow matrix gets no forecast, and a GPU repeats Cholesky QR in the sketch's place.
template <class T>
void expect_default_qr_serves(double condition) {
  for (const auto& [name, given] : hard_matrices(condition)) {
    SCOPED_TRACE(name);
    const Dense a = as<T>(given);
    const Factors f = factor<T>(a, {}, {Layout::left, Layout::left, true});
    EXPECT_LT(support::factorization_error(a, f.q, f.r), promised_qr_error * u<T>);
    EXPECT_LT(support::orthogonality_loss(f.q), promised_qr_loss * u<T>);
  }
}

TEST(Sketch, WhatTheDefaultTakesInItsPlaceFactorsThemToo) {
  expect_default_qr_serves<float>(1e4);
  expect_default_qr_serves<double>(1e12);
}

TEST(Sketch, TheDefaultGoesStraightToItAndRepeatsItsBits) {
  if (is_simulated()) GTEST_SKIP() << "too large to simulate";
  const Dense a = make_matrix({Family::geometric, 1e11}, 6000, 64, 5);
  const Dense b = make_right_hand_sides(a, 1, 1e-3, 6);
  int factors = 0;
  SolveOptions options;
  options.progress = [&](const Progress& now) { factors += now.phase == Progress::Phase::factor; };
  const Solution solution = solve<double>(a, b, options);
  expect_solved<double>(a, b, solution);
  EXPECT_EQ(solution.x.values, solve<double>(a, b).x.values);
  const Factors f = factor<double>(a);
  EXPECT_EQ(f.q.values, factor<double>(a).q.values);
  if (!is_on_host()) return;  // On a GPU a matrix of this size is not worth it.
  EXPECT_EQ(factors, 1);
  EXPECT_EQ(solution.report.method, Method::sketch);
  EXPECT_EQ(f.report.method, Method::sketch);
}

TEST(Sketch, ASingularMatrixGoesOnToHouseholderAndStaysIntactInPlace) {
  const Dense a = support::make_rank_deficient(tall_rows, tall_columns, tall_columns - 1, 1e9, 7);
  const Dense b = random_matrix(tall_rows, 1, 8);
  SolveOptions options;
  options.method = Method::sketch;
  const Solution solution = solve<double>(a, b, options);
  expect_kept_promise<double>(a, b, solution);
  EXPECT_EQ(solution.report.rank, tall_columns - 1);
  const Factors f = factor<double>(a, {Method::sketch}, {Layout::left, Layout::left, true});
  EXPECT_LT(support::factorization_error(a, f.q, f.r), promised_qr_error * u<double>);
  EXPECT_LT(support::orthogonality_loss(f.q), promised_qr_loss * u<double>);
}

TEST(Sketch, PrecisionsThatItLacksAreRefused) {
  const Dense one = from_rows({{1}});
  EXPECT_EQ(
      message_of([&] { return solve<double>(one, one, only(Method::sketch, Precision::fp16)); }),
      "mixqr: precision = fp16, but method = sketch has only fp32 and fp64");
  EXPECT_EQ(message_of([&] {
              return factor<double>(one, {Method::sketch, Precision::fp32});
            }),
            "mixqr: precision = fp32, but qr by sketch works in that of a, which is fp64");
}

}  // namespace
}  // namespace mixqr::test
