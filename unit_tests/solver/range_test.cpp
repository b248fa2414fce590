// Data at the ends of its type's range, values that are not numbers, and shapes without entries.
#include <harness.hpp>

namespace mixqr::test {
namespace {

template <class T>
class Range : public testing::Test {};
TYPED_TEST_SUITE(Range, Scalars);

template <class Exponent>
Dense with_exponents(const Dense& a, const Exponent& exponent) {
  return generate(a.rows, a.columns,
                  [&](Index i, Index j) { return std::ldexp(a(i, j), exponent(i, j)); });
}

TEST(SmallRange, AFloatMatrixWhoseSquaresUnderflow) {
  const Dense a = as<float>(from_rows({{1e-20, 2e-20}, {3e-20, 4e-20}}));
  const Dense b = as<float>(from_column({5e-20, 11e-20}));
  const Solution solution = solve<float>(a, b);
  expect_solved<float>(a, b, solution);
  EXPECT_LT(distance(solution.x, from_column({1, 2})), 60 * u<float>);
  const Factors f = factor<float>(a);
  EXPECT_LT(support::factorization_error(a, f.q, f.r), 4 * u<float>);
}

TYPED_TEST(Range, ScaledColumnsAreAsAccurateAsUnscaledOnes) {
  using T = TypeParam;
  // Near the largest exponent that leaves x and R representable.
  const int far = std::numeric_limits<T>::max_exponent - 30;
  const Dense a = as<T>(random_matrix(300, 40, 1));
  const Dense b = as<T>(random_matrix(300, 1, 2));
  const support::BackwardError judge(a);
  for (const int pattern : {1, -1, 0}) {
    const auto exponent = [&](Index j) {
      return pattern != 0 ? pattern * far : far * static_cast<int>(j % 5 - 2) / 2;
    };
    const Dense scaled = with_exponents(a, [&](Index, Index j) { return exponent(j); });
    const Dense scaled_b = with_exponents(b, [&](Index, Index) { return pattern * far; });
    for (const Precision precision : {Precision::automatic, Precision::fp16}) {
      SolveOptions options;
      options.precision = precision;
      Solution solution = solve<T>(scaled, scaled_b, options);
      solution.x =
          with_exponents(solution.x, [&](Index i, Index) { return exponent(i) - pattern * far; });
      expect_solved<T>(judge, b, solution);
      EXPECT_EQ(solution.report.rank, 40);
    }
    const Factors f = factor<T>(scaled);
    EXPECT_LT(support::factorization_error(
                  a, f.q, with_exponents(f.r, [&](Index, Index j) { return -exponent(j); })),
              10 * u<T>);
  }
}

TEST(SmallRange, Fp16ReflectorsTakeARightHandSideOfAnySize) {
  const Dense a = random_matrix(300, 40, 5);
  for (const int exponent : {-18, 14}) {
    const Dense b =
        with_exponents(random_matrix(300, 1, 6), [&](Index, Index) { return exponent; });
    SolveOptions options = only(Method::householder, Precision::fp16);
    options.refine = false;
    EXPECT_LT(support::BackwardError(a)(b, solve<double>(a, b, options).x), 0x1p-9);
  }
}

TYPED_TEST(Range, TheLargestAndTheSubnormalNumbers) {
  using Limits = std::numeric_limits<TypeParam>;
  for (const double unit :
       {static_cast<double>(Limits::denorm_min()), std::ldexp(1.0, Limits::max_exponent - 3)}) {
    const Dense a = from_rows({{7 * unit, unit}, {7 * unit, -2 * unit}, {5 * unit, 3 * unit}});
    const Solution solution = solve<TypeParam>(a, from_column({6 * unit, 7.0 * unit, 2 * unit}));
    EXPECT_EQ(solution.report.status, Status::ok);
    // From the normal equations [123 8; 8 14] x = (101, -2).
    EXPECT_LT(distance(solution.x, from_column({1430.0 / 1658, -1054.0 / 1658})),
              16 * u<TypeParam>);
  }
}

TYPED_TEST(Range, AResultThatItsTypeCannotHoldIsNotOk) {
  const double huge = std::numeric_limits<TypeParam>::max();
  const Dense small = from_column({1 / huge, 1 / huge});
  const Dense large = from_column({huge, huge});
  EXPECT_THROW(solve<TypeParam>(small, large), std::overflow_error);
  EXPECT_THROW(factor<TypeParam>(large), std::overflow_error);
  EXPECT_THROW(factor<TypeParam>(from_column({huge, huge / 3000})), std::overflow_error);
  EXPECT_EQ(solve<TypeParam>(large, small).report.status, Status::not_converged);
}

TYPED_TEST(Range, InfAndNanAreRefusedWithTheirPosition) {
  const std::pair<double, std::string> values[] = {
      {NAN, "NaN"}, {HUGE_VAL, "Inf"}, {-HUGE_VAL, "-Inf"}};
  for (const auto& [value, name] : values) {
    for (const Layout layout : {Layout::left, Layout::right, Layout::strided}) {
      const Dense a = random_matrix(700, 9, 3);
      const Dense b = random_matrix(700, 2, 4);
      Dense bad_a = a;
      Dense bad_b = b;
      bad_a(699, 8) = bad_b(13, 1) = value;
      EXPECT_EQ(message_of([&] { return solve<TypeParam>(bad_a, b, {}, {layout}); }),
                "mixqr: a(699, 8) is " + name);
      EXPECT_EQ(message_of([&] { return solve<TypeParam>(a, bad_b, {}, {layout}); }),
                "mixqr: b(13, 1) is " + name);
      EXPECT_EQ(message_of([&] { return factor<TypeParam>(bad_a, {}, {layout}); }),
                "mixqr: a(699, 8) is " + name);
    }
  }
  EXPECT_EQ(message_of([] {
              return solve<TypeParam>(from_rows({{1, NAN, 3}}), from_column({1}));
            }),
            "mixqr: a(0, 1) is NaN");
}

TYPED_TEST(Range, EmptyShapesAndZeroRightHandSides) {
  const Index cases[][3] = {{0, 0, 1}, {0, 4, 1}, {4, 0, 1}, {6, 4, 0},
                            {3, 5, 0}, {6, 4, 2}, {3, 5, 1}};
  for (const auto& [m, n, count] : cases) {
    SCOPED_TRACE(testing::Message() << m << " x " << n << " with " << count);
    const Dense a = generate(m, n, [](Index i, Index j) { return i == j ? 3 : 1; });
    const Solution solution = solve<TypeParam>(a, Dense(m, count));
    EXPECT_EQ(solution.report.status, Status::ok);
    EXPECT_EQ(solution.report.rank, std::min(m, n));
    EXPECT_EQ(solution.report.backward_error, 0);
    EXPECT_EQ(solution.x.values, Dense(n, count).values);
    EXPECT_EQ(factor<TypeParam>(a).q.columns, std::min(m, n));
  }
  EXPECT_EQ(solve<TypeParam>(Dense(2, 0), from_column({3, 4})).report.residual_norm, 5);
}

TYPED_TEST(Range, WrongOptionsAreNamedWithTheirValue) {
  const auto refusal = [](const auto& change) {
    SolveOptions options;
    change(options);
    const std::string message =
        message_of([&] { return solve<TypeParam>(from_rows({{1}}), from_column({1}), options); });
    return message.substr(0, message.find(" must"));
  };
  EXPECT_EQ(refusal([](SolveOptions& o) { o.tolerance = 1e-20; }), "mixqr: tolerance = 1e-20");
  EXPECT_EQ(refusal([](SolveOptions& o) { o.tolerance = NAN; }), "mixqr: tolerance = nan");
  EXPECT_EQ(refusal([](SolveOptions& o) { o.max_iterations = -1; }), "mixqr: max_iterations = -1");
  EXPECT_EQ(refusal([](SolveOptions& o) { o.rank_tolerance = 1; }), "mixqr: rank_tolerance = 1");
  EXPECT_EQ(refusal([](SolveOptions& o) { o.ridge = -2; }), "mixqr: ridge = -2");
  EXPECT_EQ(refusal([](SolveOptions& o) { o = only(Method::vendor, Precision::fp16); }),
            "mixqr: precision = fp16, but method = vendor has only fp32 and fp64");
}

}  // namespace
}  // namespace mixqr::test
