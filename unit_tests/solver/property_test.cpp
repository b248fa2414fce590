// Random problems and options, judged independently and compared with LAPACK.
#include <solver/trials.hpp>

namespace mixqr::test {
namespace {

struct Case {
  Dense a;
  Index rank;
  double condition;  // Of the nonzero part, where it was prescribed.
  bool has_that_spectrum;
  Layouts layouts;
};

// What random singular vectors never give: zeros, ties, repeated columns and rows of unlike weight.
void give_structure(Draw& draw, Dense& a) {
  const Index kind = draw.below(4);
  for (Index j = 0; j < a.columns; ++j) {
    const Index source = draw.one_in(3) ? draw.below(j + 1) : j;
    for (Index i = 0; i < a.rows; ++i) {
      if (kind == 0) a(i, j) = static_cast<double>(draw.below(3) - 1);
      if (kind == 1 && !draw.one_in(8)) a(i, j) = 0;
      if (kind == 2) a(i, j) = a(i, source);
      if (kind == 3) a(i, j) = std::ldexp(a(i, j), -static_cast<int>(30 * i / a.rows));
    }
  }
}

template <class T>
Case draw_case(Draw& draw, std::uint64_t seed) {
  Index n = 1 + draw.below(draw.among<Index>({3, 12, 40, size(100, 40)}));
  Index m = 1 + draw.below(draw.among<Index>({n, 2 * n, 4 * n, 700}));
  // Some are large enough for the forecast and the routes that it chooses, tall or wide.
  if (seed % 40 == 1 && !is_simulated()) {
    n = 32 + n / 2;
    m += 17000000 / (n * n);
    if (seed % 120 == 1) std::swap(m, n);
  }
  const Index full = std::min(m, n);
  const double condition = draw.among({1.0, 10.0, 1e3, 1e5, 1e8, 1e11, 1e15, 1e18});
  const Index rank = draw.one_in(4) ? 1 + draw.below(full) : full;
  const Family family = draw.among({Family::geometric, Family::arithmetic, Family::cluster});
  Dense a = rank < full ? support::make_rank_deficient(m, n, rank, condition, seed)
                        : support::make_matrix({family, condition}, m, n, seed);
  const bool is_structured = draw.one_in(4);
  if (is_structured) give_structure(draw, a);
  const int far = std::numeric_limits<T>::max_exponent / 4;
  const int scale = draw.among({0, 0, far, -far});
  const int spread = draw.among({0, 0, 0, 8, far / 2});
  for (Index j = 0; j < n; ++j) {
    const int exponent = scale + static_cast<int>(draw.below(2 * spread + 1)) - spread;
    for (Index i = 0; i < m; ++i) a(i, j) = std::ldexp(a(i, j), exponent);
  }
  return {as<T>(a),
          rank,
          condition,
          spread == 0 && !is_structured,
          {draw.up_to(Layout::strided), draw.up_to(Layout::strided), draw.one_in(3)}};
}

template <class Options>
Options draw_factorization(Draw& draw, std::uint64_t seed) {
  Options options;
  if (seed % 10 == 7) options.method = Method::sketch;
  if (draw.one_in(2)) return options;
  options.method = draw.up_to(Method::vendor);
  options.panel = draw.up_to(Panel::vendor);
  if (options.method != Method::vendor) options.precision = draw.up_to(Precision::fp64);
  return options;
}

template <class T>
void check_solve(std::uint64_t seed) {
  Draw draw(seed);
  const Case given = draw_case<T>(draw, seed);
  const Dense& a = given.a;
  const Dense b =
      as<T>(support::make_right_hand_sides(a, draw.among<Index>({1, 1, 2, seed % 2 == 0 ? 5 : 13}),
                                           draw.among({0.0, 1e-10, 1e-4, 1.0, 1e4}), seed + 1));
  auto options = draw_factorization<SolveOptions>(draw, seed);
  options.escalate = !draw.one_in(4);
  if (draw.one_in(6)) options.max_iterations = static_cast<int>(draw.below(8));
  if (draw.one_in(6)) options.tolerance = 1e4 * u<T>;
  if (is_simulated()) options.max_iterations = std::min(options.max_iterations, 40);
  const double tolerance = options.tolerance.value_or(2 * u<T>);

  const Solution solution = solve<T>(a, b, options, given.layouts);
  const SolveReport& report = solution.report;
  SCOPED_TRACE(testing::Message() << a.rows << " x " << a.columns << " of rank " << given.rank
                                  << ", condition " << given.condition << '\n'
                                  << report);
  if (options.escalate) {
    EXPECT_LE(report.passes, 40);
  }
  EXPECT_LE(report.iterations, options.max_iterations);
  if (report.status != Status::ok) {
    EXPECT_FALSE(options.escalate && options.max_iterations >= 40) << "the defaults must succeed";
    EXPECT_LE(support::BackwardError(a)(b, solution.x),
              2 * (std::max(tolerance, report.backward_error) + dropped_value<T>(a, report)));
    return;
  }
  expect_kept_promise<T>(a, b, solution, tolerance);

  // With a clear gap in the spectrum, the rank and the shortest solution are well determined.
  if (given.has_that_spectrum && given.condition * given.condition * tolerance < 1e-6) {
    const support::MinimumNorm expected = support::solve_gelsd(a, b, 0.01 / given.condition);
    EXPECT_EQ(report.rank, expected.rank);
    EXPECT_LE(distance(solution.x, expected.x), 40 * std::sqrt(a.columns) * tolerance *
                                                    sensitivity(a, b, expected.x, given.condition));
  }
}

// What automatic precision promises for the type of the sums, and the four roundings of a
// reflection.
template <class T>
double allowed_qr_error(Precision precision) {
  const bool has_own_sums = precision == Precision::automatic || precision == Precision::fp64;
  const double operands = precision == Precision::bf16                                   ? 0x1p-8
                          : precision == Precision::fp16 || precision == Precision::tf32 ? 0x1p-11
                          : precision == Precision::fp16x2                               ? 0x1p-22
                                                                                         : 0;
  return promised_qr_error * (has_own_sums ? u<T> : u<float>)+4 * operands;
}

template <class T>
void check_qr(std::uint64_t seed) {
  Draw draw(seed);
  const Case given = draw_case<T>(draw, seed);
  auto options = draw_factorization<QrOptions>(draw, seed);
  if (seed % 40 != 1) options.reorthogonalize = draw.up_to(Reorthogonalize::never);
  const Factors f = factor<T>(given.a, options, given.layouts);
  SCOPED_TRACE(testing::Message() << given.a.rows << " x " << given.a.columns << '\n' << f.report);
  const double loss = support::orthogonality_loss(f.q);
  // The judge's own sums of equal terms err by this much.
  const double judge_error = given.a.rows * u<double> / 4;
  EXPECT_LE(std::min(loss, 0.5), 4 * f.report.orthogonality_loss + judge_error);
  const bool is_automatic = options.precision == Precision::automatic;
  EXPECT_LT(support::factorization_error(given.a, f.q, f.r),
            allowed_qr_error<T>(options.precision));
  if (is_automatic && options.reorthogonalize != Reorthogonalize::never) {
    EXPECT_LT(loss, promised_qr_loss * u<T>);
  }
}

// A zero column beside tiny ones, a sparse wide matrix in wild units, and rank deficiency with no
// iterations allowed, and with noise right at the tolerance.
const std::vector<Index> rare_kinds{8233, 4829, 8262, 10291};

template <class T>
class Property : public testing::Test {};
TYPED_TEST_SUITE(Property, Scalars);

TYPED_TEST(Property, OkIsNeverWrongAndTheDefaultsSucceed) {
  for_trials(check_solve<TypeParam>, rare_kinds);
}
TYPED_TEST(Property, QrKeepsItsPromises) { for_trials(check_qr<TypeParam>, rare_kinds); }

}  // namespace
}  // namespace mixqr::test
