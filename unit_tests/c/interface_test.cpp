#include <gtest/gtest.h>
#include <mixqr/mixqr.h>
#include <mixqr_support/accuracy.hpp>
#include <mixqr_support/matrices.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <thread>
#include <vector>

namespace {

using namespace mixqr::support;

const auto gels_of = std::make_tuple(mixqr_sgels, mixqr_dgels);
const auto qr_of = std::make_tuple(mixqr_sqr, mixqr_dqr);
template <class T>
constexpr int is_double = std::is_same_v<T, double> ? 1 : 0;
template <class T>
constexpr double roundoff = std::numeric_limits<T>::epsilon() / 2;

// A column-major array whose unused entries are NaN: reading them fails, and writing them shows.
template <class T>
struct Padded {
  Index leading;
  std::vector<T> values;

  Padded(const Dense& from, Index leading_dimension)
      : leading(leading_dimension), values(leading * from.columns, NAN) {
    for (Index j = 0; j < from.columns; ++j) {
      for (Index i = 0; i < from.rows; ++i) values[i + j * leading] = static_cast<T>(from(i, j));
    }
  }

  T* data() { return values.data(); }

  Dense corner(Index rows, Index columns) const {
    Dense to(rows, columns);
    for (Index j = 0; j < columns; ++j) std::copy_n(&values[j * leading], rows, &to(0, j));
    return to;
  }

  Index unused() const {
    return std::count_if(values.begin(), values.end(), [](T entry) { return std::isnan(entry); });
  }
};

Dense transposed(const Dense& a) {
  Dense result(a.columns, a.rows);
  for (Index j = 0; j < a.columns; ++j) {
    for (Index i = 0; i < a.rows; ++i) result(j, i) = a(i, j);
  }
  return result;
}

template <class Struct>
Struct sized() {
  Struct value{};
  value.size = sizeof value;
  return value;
}

void expect_code(int code, int expected, const std::string& words) {
  EXPECT_EQ(code, expected) << words;
  EXPECT_NE(std::string(mixqr_message()).find(words), std::string::npos) << mixqr_message();
}

template <class T>
class CScalars : public testing::Test {};
using Scalars = testing::Types<float, double>;
TYPED_TEST_SUITE(CScalars, Scalars);

TYPED_TEST(CScalars, GelsSolvesTallAndWideWithEitherTransInPaddedArrays) {
  using T = TypeParam;
  for (const auto& [rows, columns] : {std::pair<Index, Index>{70, 9}, {9, 70}}) {
    for (const char trans : {'N', 'n', 'T', 't'}) {
      const Dense op_a = rounded_to_float(make_matrix({Family::normal}, rows, columns, 1));
      const Dense b = rounded_to_float(make_right_hand_sides(op_a, 2, 0.5, 2));
      const Dense a = std::toupper(trans) == 'T' ? transposed(op_a) : op_a;
      Padded<T> stored_a(a, a.rows + 3);
      Padded<T> stored_b(b, 75);
      auto report = sized<mixqr_report>();
      ASSERT_EQ(std::get<is_double<T>>(gels_of)(trans, a.rows, a.columns, 2, stored_a.data(),
                                                a.rows + 3, stored_b.data(), 75, nullptr, &report),
                MIXQR_OK);
      EXPECT_LE(BackwardError(op_a)(b, stored_b.corner(columns, 2)), 4 * roundoff<T>);
      EXPECT_EQ(stored_a.corner(a.rows, a.columns).values, a.values);
      EXPECT_EQ(stored_b.unused(), 2 * 5);
      EXPECT_EQ(report.rank, 9);
      EXPECT_LE(report.backward_error, 2 * roundoff<T>);
    }
  }
}

TYPED_TEST(CScalars, QrFactorsTallAndWideInPlace) {
  using T = TypeParam;
  for (const auto& [m, n] : {std::pair<Index, Index>{70, 9}, {9, 70}}) {
    const Dense a = rounded_to_float(make_matrix({Family::normal}, m, n, 3));
    Padded<T> q(a, m + 3);
    Padded<T> r(Dense(0, n), 10);
    auto report = sized<mixqr_report>();
    ASSERT_EQ(std::get<is_double<T>>(qr_of)(m, n, q.data(), m + 3, r.data(), 10, nullptr, &report),
              MIXQR_OK);
    EXPECT_LE(factorization_error(a, q.corner(m, 9), r.corner(9, n)),
              promised_qr_error * roundoff<T>);
    EXPECT_LE(orthogonality_loss(q.corner(m, 9)), promised_qr_loss * roundoff<T>);
    EXPECT_EQ(q.unused() + r.unused(), 4 * n);
    EXPECT_GT(report.orthogonality_loss, 0);
  }
}

class CInterface : public testing::Test {
 protected:
  static constexpr Index m = 60;
  static constexpr Index n = 20;

  int solve() {
    x = b;
    return mixqr_dgels('N', m, n, 1, &a(0, 0), m, &x(0, 0), m, &options, &report);
  }

  Dense a = make_matrix({Family::geometric, 100}, m, n, 4);
  Dense b = make_right_hand_sides(a, 1, 0.1, 5);
  Dense x;
  mixqr_options options = sized<mixqr_options>();
  mixqr_report report = sized<mixqr_report>();
};

TEST_F(CInterface, NamesEachBadArgumentAndWritesNothing) {
  const Dense a_before = a;
  const Dense b_before = b;
  double* pa = &a(0, 0);
  double* pb = &b(0, 0);
  const auto refused = [](int code, const char* words) {
    expect_code(code, MIXQR_INVALID_ARGUMENT, words);
  };
  refused(mixqr_dgels('C', m, n, 1, pa, m, pb, m, nullptr, nullptr), "trans");
  refused(mixqr_dgels('N', -1, n, 1, pa, m, pb, m, nullptr, nullptr), "m = -1");
  refused(mixqr_dgels('N', m, -2, 1, pa, m, pb, m, nullptr, nullptr), "n = -2");
  refused(mixqr_dgels('N', m, n, -3, pa, m, pb, m, nullptr, nullptr), "nrhs = -3");
  refused(mixqr_dgels('N', m, n, 1, pa, m - 1, pb, m, nullptr, nullptr), "lda = 59");
  refused(mixqr_dgels('N', n, m, 1, pa, n, pb, n, nullptr, nullptr), "ldb = 20");
  refused(mixqr_dgels('N', m, n, 1, nullptr, m, pb, m, nullptr, nullptr), "a is null");
  refused(mixqr_dgels('N', m, n, 1, pa, m, nullptr, m, nullptr, nullptr), "b is null");
  refused(mixqr_dgels('N', m, n, 1, pa, INT64_MAX, pb, m, nullptr, nullptr), "as large as a");
  refused(mixqr_dqr(m, 2, pa, m, pb, 1, nullptr, nullptr), "ldr = 1");
  refused(mixqr_dqr(m, 2, pa, m, pa, 2, nullptr, nullptr), "r overlaps a");
  options.reorthogonalize = 9;
  refused(mixqr_dqr(m, 2, pa, m, pb, 2, &options, nullptr), "reorthogonalize = 9");
  options.method = 9;
  refused(solve(), "method = 9");
  options = sized<mixqr_options>();
  a(m - 1, 1) = NAN;
  refused(mixqr_dgels('N', m, n, 1, pa, m, pb, m, nullptr, nullptr), "NaN");
  refused(mixqr_dqr(m, 2, pa, m, pb, 2, nullptr, nullptr), "NaN");
  a(m - 1, 1) = a_before(m - 1, 1);
  EXPECT_EQ(a.values, a_before.values);
  EXPECT_EQ(b.values, b_before.values);
}

TEST_F(CInterface, EmptyArraysMayBeNull) {
  EXPECT_EQ(mixqr_dgels('N', 0, 0, 0, nullptr, 1, nullptr, 1, nullptr, nullptr), MIXQR_OK);
  EXPECT_EQ(mixqr_dqr(0, 3, nullptr, 1, nullptr, 1, nullptr, nullptr), MIXQR_OK);
  EXPECT_EQ(mixqr_dgels('N', 0, 2, 1, nullptr, 1, &b(0, 0), 2, nullptr, nullptr), MIXQR_OK);
  EXPECT_EQ(std::hypot(b(0, 0), b(1, 0)), 0);
}

TEST_F(CInterface, AnInexactAnswerIsWrittenAndHasAPositiveCode) {
  options.method = MIXQR_GRAM_SCHMIDT;
  options.precision = MIXQR_FP32;
  options.no_escalate = 1;
  options.no_refine = 1;
  expect_code(solve(), MIXQR_UNREFINED, "not refined");
  EXPECT_EQ(report.method, MIXQR_GRAM_SCHMIDT);
  EXPECT_EQ(report.precision, MIXQR_FP32);
  options.no_refine = 0;
  options.max_iterations = 1;
  expect_code(solve(), MIXQR_NOT_CONVERGED, "tolerance");
  EXPECT_EQ(report.iterations, 1);
  EXPECT_NE(x.values, b.values);
  options.tolerance = 1e-4;
  EXPECT_EQ(solve(), MIXQR_OK);
  EXPECT_STREQ(mixqr_message(), "");
}

TEST_F(CInterface, RidgeAndRankToleranceReachTheSolver) {
  options.rank_tolerance = 0.1;
  EXPECT_GE(solve(), MIXQR_OK);
  EXPECT_LT(report.rank, n);
  options.rank_tolerance = 0;
  options.ridge = 2;
  const double two = 2;
  double y = 8;  // x = 2 y / (2^2 + ridge^2)
  EXPECT_EQ(mixqr_dgels('N', 1, 1, 1, &two, 1, &y, 1, &options, nullptr), MIXQR_OK);
  EXPECT_DOUBLE_EQ(y, 2);
}

TEST_F(CInterface, RankScalingIsReadOnlyFromAStructThatHasIt) {
  const auto rank_found = [&] {
    const double unlike[] = {1, 0, 0, 1e-20};
    double y[] = {1, 1};
    const int code = mixqr_dgels('N', 2, 2, 1, unlike, 2, y, 2, &options, &report);
    return code == MIXQR_OK ? report.rank : code;
  };
  options.rank_scaling = std::int64_t{1} << 32;
  EXPECT_EQ(rank_found(), MIXQR_INVALID_ARGUMENT);
  options.rank_scaling = MIXQR_SCALE_NONE;
  EXPECT_EQ(rank_found(), 1);
  options.size = offsetof(mixqr_options, rank_scaling);
  EXPECT_EQ(rank_found(), 2);
}

TEST_F(CInterface, FullAccuracyIsReachedOrSaidNotToBe) {
  options.accuracy = MIXQR_FULL;
  const double near[] = {1, 1, 1, 1 + 0x1p-30};
  double y[] = {0, -0x1p-30 * 3};
  EXPECT_EQ(mixqr_dgels('N', 2, 2, 1, near, 2, y, 2, &options, &report), MIXQR_OK);
  EXPECT_EQ(y[0], 3);
  EXPECT_EQ(y[1], -3);
  EXPECT_LT(report.forward_error, 1e-15);
  const double singular[] = {1, 1, 1, 1};
  expect_code(mixqr_dgels('N', 2, 2, 1, singular, 2, y, 2, &options, &report),
              MIXQR_ILL_CONDITIONED, "every digit");
}

TEST_F(CInterface, AnOverflowingSolutionIsOutOfRange) {
  const float tiny = 1e-30F;
  float huge = 1e30F;
  expect_code(mixqr_sgels('N', 1, 1, 1, &tiny, 1, &huge, 1, nullptr, nullptr), MIXQR_OUT_OF_RANGE,
              "too large");
  EXPECT_EQ(huge, 1e30F);
}

TEST_F(CInterface, RunningOutOfMemoryIsACode) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "AddressSanitizer ends the program at a failed allocation";
#endif
  // x is allocated before b is read, and this one is larger than any address space.
  constexpr Index unknowns = Index{1} << 56;
  expect_code(mixqr_dgels('N', 0, unknowns, 1, nullptr, 1, &b(0, 0), unknowns, nullptr, nullptr),
              MIXQR_OUT_OF_MEMORY, "alloc");
}

TEST_F(CInterface, StructsWithoutTheirSizeAreRefused) {
  options.size = 0;
  expect_code(solve(), MIXQR_INVALID_ARGUMENT, "options->size = 0");
  options.size = sizeof options;
  report.size = SIZE_MAX;
  expect_code(solve(), MIXQR_INVALID_ARGUMENT, "report->size");
  EXPECT_EQ(x.values, b.values);
}

template <class Struct>
struct Later {
  Struct known;
  double appended;
};

TEST_F(CInterface, StructsOfALaterVersionWorkUnlessTheyAskForSomethingNew) {
  Later<mixqr_options> later_options{options, 0};
  Later<mixqr_report> later_report{report, 1};
  later_options.known.size = sizeof later_options;
  later_report.known.size = sizeof later_report;
  const auto call = [&] {
    return mixqr_dgels('N', m, n, 1, &a(0, 0), m, &b(0, 0), m, &later_options.known,
                       &later_report.known);
  };
  EXPECT_EQ(call(), MIXQR_OK);
  EXPECT_EQ(later_report.known.size, sizeof later_report);
  EXPECT_EQ(later_report.known.rank, n);
  EXPECT_EQ(later_report.appended, 0);
  later_options.appended = 1;
  expect_code(call(), MIXQR_INVALID_ARGUMENT, "this version");
}

TEST_F(CInterface, EachThreadHasItsOwnMessage) {
  options.ridge = -1;
  const int code = solve();
  std::thread([] { mixqr_dqr(-1, 0, nullptr, 1, nullptr, 1, nullptr, nullptr); }).join();
  expect_code(code, MIXQR_INVALID_ARGUMENT, "ridge = -1");
}

}  // namespace
