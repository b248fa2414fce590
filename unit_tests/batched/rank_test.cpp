// A batch finds the rank and the shortest solution that a single solve does.
#include "calls.hpp"

namespace mixqr::test {
namespace {

template <class T>
class BatchRank : public testing::Test {};
TYPED_TEST_SUITE(BatchRank, Scalars);

// The monomials of three coordinates up to a degree.
Dense monomials(const Dense& points, int degree) {
  Dense a(points.rows, (degree + 1) * (degree + 2) * (degree + 3) / 6);
  Index j = 0;
  for (int total = 0; total <= degree; ++total) {
    for (int x = total; x >= 0; --x) {
      for (int y = total - x; y >= 0; --y, ++j) {
        for (Index i = 0; i < a.rows; ++i) {
          a(i, j) = std::pow(points(i, 0), x) * std::pow(points(i, 1), y) *
                    std::pow(points(i, 2), total - x - y);
        }
      }
    }
  }
  return a;
}

// On a line, a plane or neither, which passes `offset` from the origin in units of `spacing`.
Dense points_on(Index dimension, Index m, double spacing, double offset, std::uint64_t seed) {
  const Dense flat =
      support::product(support::make_matrix({Family::uniform_11}, m, dimension, seed),
                       support::make_matrix({Family::geometric, 1}, dimension, 3, seed + 1));
  return generate(m, 3,
                  [&](Index i, Index j) { return spacing * (flat(i, j) + offset / (j + 1.0)); });
}

template <class T>
void expect_as_single(const Problem& problem, const Answer& answer, double agreement,
                      const SolveOptions& options = {}) {
  const Solution single = solve<T>(problem.a, problem.b, options);
  EXPECT_EQ(answer.status, Status::ok);
  EXPECT_EQ(answer.rank, single.report.rank);
  EXPECT_LE(distance(answer.x, single.x), agreement);
}

TYPED_TEST(BatchRank, PointsOnALineOrAPlane) {
  using T = TypeParam;
  for (int degree = 1; degree <= size(3, 2); ++degree) {
    const Index ranks[] = {degree + 1, (degree + 1) * (degree + 2) / 2,
                           (degree + 1) * (degree + 2) * (degree + 3) / 6};
    Problems problems;
    for (Index q = 0; q < size(36, 3); ++q) {
      const Dense points = points_on(q % 3 + 1, 40, q % 2 == 0 ? 1 : 0.25, q % 4 / 3.0, q);
      problems.push_back(problem_of<T>(monomials(points, degree), q));
    }
    for_each_answer<T>(problems, [&](const Problem& problem, const Answer& answer) {
      expect_stable<T>(problem, answer);
      const Index rank = ranks[(&problem - problems.data()) % 3];
      EXPECT_EQ(answer.rank, rank);
      const std::vector<double> sigma = support::singular_values(problem.a);
      const Dense x = support::solve_gelsd(problem.a, problem.b, sigma[rank - 1] / sigma[0] / 2).x;
      EXPECT_LE(distance(answer.x, x),
                32 * u<T> * sensitivity(problem.a, problem.b, x, sigma[0] / sigma[rank - 1]));
    });
  }
}

// Sums of equal terms err all one way.
TYPED_TEST(BatchRank, ManyPointsAtOneHeight) {
  Problems problems;
  for (Index q = 0; q < size(64, 4); ++q) {
    const auto entry = [&](Index, Index j) { return j == 0 ? 1 : 0.1 * (q + 1) / 3; };
    problems.push_back(problem_of<TypeParam>(generate(256 - 3 * q, 2, entry), q));
  }
  for_each_answer<TypeParam>(problems, [](const Problem& problem, const Answer& answer) {
    expect_stable<TypeParam>(problem, answer);
    EXPECT_EQ(answer.rank, 1);
    EXPECT_NEAR(answer.x(1, 0) / answer.x(0, 0) / problem.a(0, 1), 1, 16 * u<TypeParam>);
  });
}

// Far from the origin, a coordinate is nearly the constant column, and must not pass for it.
TYPED_TEST(BatchRank, OffsetPoints) {
  using T = TypeParam;
  const double offset = sizeof(T) == sizeof(float) ? 100 : 1e6;
  Problems problems;
  for (Index q = 0; q < size(18, 3); ++q) {
    problems.push_back(problem_of<T>(monomials(points_on(q % 3 + 1, 20, 1, offset, q), 1), q));
  }
  for_each_answer<T>(problems, [&](const Problem& problem, const Answer& answer) {
    expect_stable<T>(problem, answer);
    EXPECT_EQ(answer.rank, (&problem - problems.data()) % 3 + 2);
    expect_as_single<T>(problem, answer, 1000 * offset * u<T>);
  });
}

// Scaling magnifies its noise to far above the tolerance.
TYPED_TEST(BatchRank, AColumnThatIsSmallByCancellation) {
  using T = TypeParam;
  Problems problems;
  for (Index q = 0; q < size(10, 2); ++q) {
    const Dense base = random_matrix(20, 3, q);
    // The last is a small multiple of the second, with the rounding noise of a large column.
    const auto entry = [&](Index i, Index j) {
      const double noise = j == 2 ? 0.7 * u<T> * base(i, 2) : 0;
      return j == 0 ? base(i, 0) : j == 1 ? base(i, 1) : 0x1p-7 * base(i, 1) + noise;
    };
    problems.push_back(problem_of<T>(generate(20, 3, entry), q));
  }
  for_each_answer<T>(problems, [&](const Problem& problem, const Answer& answer) {
    EXPECT_GT(support::column_scaled_singular_values(problem.a)[2], 32 * u<T>);
    EXPECT_EQ(answer.rank, 2);
    expect_as_single<T>(problem, answer, 1000 * u<T>);
  });
}

TYPED_TEST(BatchRank, ColumnsInUnlikeUnits) {
  using T = TypeParam;
  const Dense basis = as<float>(random_matrix(12, 3, 5));
  const Dense b =
      as<T>(generate(12, 1, [&](Index i, Index) { return 2 * basis(i, 0) + basis(i, 1); }));
  Problems problems;
  for (const double unit : {0x1p-100, 0x1p-30, 1.0, 0x1p10, 0x1p60, 0x1p100}) {
    const auto entry = [&](Index i, Index j) {
      return j % 2 == 1 ? unit * basis(i, 0) : basis(i, j / 2 + 1);
    };
    problems.push_back({generate(12, 4, entry), b});
  }
  for_each_answer<T>(problems, [&](const Problem& problem, const Answer& answer) {
    const double unit = problem.a(0, 1) / basis(0, 0);
    const Dense& x = answer.x;
    EXPECT_EQ(answer.rank, 3);
    EXPECT_LE(distance(from_column({x(0, 0), x(1, 0) * unit, x(2, 0), x(3, 0) * unit}),
                       from_column({1, 1, 0, 1})),
              16 * u<T>);
  });
}

TYPED_TEST(BatchRank, RandomProblemsInRandomUnits) {
  using T = TypeParam;
  for (const auto& [m, n] : {std::pair<Index, Index>(14, 6), {6, 6}, {5, 9}}) {
    Problems problems;
    for (Index q = 0; q < size(120, 4); ++q) {
      const Dense a = support::make_rank_deficient(m, n, 1 + q % 5, 30, q);
      const Dense units = random_matrix(1, n, q + 500);
      const auto entry = [&](Index i, Index j) {
        return a(i, j) * std::exp2(units(0, j) * (q % 4) * 4);
      };
      problems.push_back(problem_of<T>(generate(m, n, entry), q, 2));
    }
    const std::vector<Answer> answers = solve_all<T>(problems);
    for (std::size_t q = 0; q < problems.size(); ++q) {
      SCOPED_TRACE(testing::Message() << m << " x " << n << ", problem " << q);
      expect_stable<T>(problems[q], answers[q]);
      expect_as_single<T>(problems[q], answers[q], 1e6 * u<T>);
    }
  }
}

// Two weak singular values, in units of u. One below the tolerance is kept only without a gap.
TYPED_TEST(BatchRank, SpectraAroundTheTolerance) {
  using T = TypeParam;
  const std::vector<std::pair<std::vector<double>, int>> cases{
      {{160, 0}, 3}, {{4, 0}, 2}, {{100, 5}, 4}, {{100, 0.1}, 3}, {{4000, 5}, 3}};
  const support::SingularVectors vectors(9, 4, 1);
  Problems problems;
  for (const auto& [weak, rank] : cases) {
    support::RightSvd svd = vectors.right_svd(1, 1);
    svd.values = {1, 1, weak[0] * u<T>, weak[1] * u<T>};
    problems.push_back(problem_of<T>(vectors.matrix(svd), 1));
  }
  Way way;
  way.options.rank_scaling = RankScaling::none;
  const auto check = [&](const Problem& problem, const Answer& answer) {
    EXPECT_EQ(answer.rank, cases[&problem - problems.data()].second);
    EXPECT_EQ(answer.rank, solve<T>(problem.a, problem.b, way.options).report.rank);
  };
  for_each_answer<T>(problems, check, way);
}

TYPED_TEST(BatchRank, TheCallersToleranceOnUnscaledColumnsIsGelsds) {
  using T = TypeParam;
  Way way;
  way.options.rank_tolerance = 2e-2;
  way.options.rank_scaling = RankScaling::none;
  for (const auto& [m, n] : {std::pair<Index, Index>(20, 9), {9, 20}}) {
    Problems problems;
    for (Index q = 0; q < size(9, 2); ++q) {
      problems.push_back(problem_of<T>(support::make_matrix({Family::geometric, 1e4}, m, n, q), q));
    }
    const auto check = [](const Problem& problem, const Answer& answer) {
      const support::MinimumNorm expected = support::solve_gelsd(problem.a, problem.b, 2e-2);
      EXPECT_EQ(answer.rank, 4);
      EXPECT_LE(distance(answer.x, expected.x), 16 * u<T> + 1000 * u<double>);
    };
    for_each_answer<T>(problems, check, way);
  }
}

// Pivoted QR leaves this matrix as it is, and sees no small entry on its diagonal.
TEST(BatchInDouble, KahansMatrix) {
  constexpr Index n = 48;
  const Dense a = generate(n, n, [](Index i, Index j) {
    const double lead = 1 - 1e-9 * j;
    return i > j ? 0 : lead * std::pow(std::sin(0.8), i) * (i == j ? 1 : -std::cos(0.8));
  });
  const Problem problem = problem_of<double>(a, 1);
  const Answer answer = solve_all<double>({problem})[0];
  expect_stable<double>(problem, answer);
  EXPECT_EQ(answer.rank, n - 1);
  EXPECT_LE(distance(answer.x, support::solve_gelsd(a, problem.b, 1e-13).x), 1e-6);
}

// A huge x has a small backward error whatever it fits, so this looks at the residual.
TYPED_TEST(BatchRank, AHopelessPolynomialFitIsNoWorseThanAParabola) {
  for (const auto& shape : {std::pair<Index, Index>(31, 11), {8, 9}}) {
    const Index m = shape.first;
    const auto z = [&](Index i) { return static_cast<double>(i) / static_cast<double>(m - 1); };
    const auto powers = [&](Index count) {
      return generate(m, count, [&](Index i, Index j) { return std::pow(1990 + 30 * z(i), j); });
    };
    const Dense b =
        as<TypeParam>(generate(m, 1, [&](Index i, Index) { return std::sin(6 * z(i)); }));
    const double parabola =
        distance(support::product(powers(3), support::solve_gels(powers(3), b)), b);
    const Problems problems{{as<TypeParam>(powers(shape.second)), b}};
    for_each_answer<TypeParam>(problems, [&](const Problem& problem, const Answer& answer) {
      expect_stable<TypeParam>(problem, answer);
      EXPECT_LT(distance(support::product(problem.a, answer.x), b), 1.05 * parabola);
    });
  }
}

}  // namespace
}  // namespace mixqr::test
