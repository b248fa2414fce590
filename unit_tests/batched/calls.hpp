// Solves a list of problems as a batch on the default execution space, and judges the answers.
#pragma once

#include <harness.hpp>

#include <vector>

namespace mixqr::test {

// Those of a batch may differ in their rows. All have weights, or none.
struct Problem {
  Dense a, b;
  Dense weights{};
};
using Problems = std::vector<Problem>;

struct Answer {
  Dense x;
  int rank;
  Status status;
};

enum class Route {
  call,      // least_squares
  teams,     // team_least_squares
  threads,   // thread_least_squares
  portable,  // The launch for HIP and SYCL.
};

// Each kernel takes long to compile and to simulate, so only double on the host has them all.
template <class T>
constexpr bool is_compiled(Route route, bool on_host) {
  if (sizeof(T) == sizeof(double)) return on_host || route != Route::portable;
  return route == Route::call || (on_host && route == Route::teams);
}

// The indices of problem, row and column, from the one that runs fastest to the slowest.
struct Strides {
  int order[3] = {2, 1, 0};
  Index gap = 0;  // After each entry, line and plane.
};

struct Way {
  Route route = Route::call;
  SolveOptions options{};
  Strides strides{};
  Index rows_added = 0;     // To the first problem's entry of Rows.
  Index scratch_added = 0;  // To what a solve in a kernel asks for.
};

// Whatever lies between the entries and past a problem's rows is NaN, and x's gaps must stay so.
template <class T>
std::vector<Answer> solve_all(const Problems& problems, const Way& way = {});

template <class T>
Problem problem_of(const Dense& a, std::uint64_t seed, Index sides = 1) {
  return {as<T>(a), as<T>(random_matrix(a.rows, sides, seed + 1000))};
}

// The work is done in double, so a float answer has little more than its own rounding.
template <class T>
constexpr double promised_error = (sizeof(T) == sizeof(float) ? 2 : 16) * u<T>;

// Requires `ok`, and the promised backward error in both choices of units.
template <class T>
void expect_stable(const Problem& problem, const Answer& answer) {
  ASSERT_EQ(answer.status, Status::ok);
  SolveReport report;
  report.rank = answer.rank;
  const double allowed = promised_error<T> + 2 * dropped_value<T>(problem.a, report);
  EXPECT_LE(support::BackwardError(problem.a)(problem.b, answer.x) / allowed, 1);
  EXPECT_LE(support::column_scaled_backward_error(problem.a, problem.b, answer.x) / allowed, 1);
}

// check(problem, answer) for each, by every route that is compiled for T.
template <class T, class Check>
void for_each_answer(const Problems& problems, const Check& check, Way way = {}) {
  for (const Route route : {Route::call, Route::teams, Route::threads, Route::portable}) {
    if (!is_compiled<T>(route, is_on_host())) continue;
    way.route = route;
    const std::vector<Answer> answers = solve_all<T>(problems, way);
    for (std::size_t q = 0; q < problems.size(); ++q) {
      SCOPED_TRACE(testing::Message()
                   << "route " << static_cast<int>(route) << ", problem " << q << ", "
                   << problems[q].a.rows << " x " << problems[q].a.columns);
      check(problems[q], answers[q]);
    }
  }
}

}  // namespace mixqr::test
