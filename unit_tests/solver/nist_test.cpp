// NIST's linear regressions with certified coefficients, from MIXQR_DATA/nist.
#include <fit/exact.hpp>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <map>
#include <numeric>
#include <random>
#include <sstream>
#include <vector>

namespace mixqr::test {
namespace {

struct Regression {
  Dense a, b;
  std::vector<double> certified, certified_errors;
};

// Coefficient Bk belongs to the k-th predictor, or to the k-th power of a single one.
Regression read_regression(const std::string& path) {
  constexpr int first_data_line = 61;
  std::ifstream file(path);
  std::vector<int> terms;
  std::vector<double> certified;
  std::vector<double> errors;
  std::vector<std::vector<double>> data;
  std::string line;
  for (int number = 1; std::getline(file, line); ++number) {
    std::istringstream words(line);
    char letter = 0;
    int term = 0;
    double value = 0;
    if (number >= first_data_line) {
      std::vector<double> row;
      while (words >> value) row.push_back(value);
      if (!row.empty()) data.push_back(row);
    } else if (words >> letter >> term >> value && letter == 'B') {
      terms.push_back(term);
      certified.push_back(value);
      words >> errors.emplace_back();
    }
  }
  const auto m = static_cast<Index>(data.size());
  return {generate(m, static_cast<Index>(terms.size()),
                   [&](Index i, Index j) {
                     return data[i].size() == 2 || terms[j] == 0 ? std::pow(data[i][1], terms[j])
                                                                 : data[i][terms[j]];
                   }),
          generate(m, 1, [&](Index i, Index) { return data[i][0]; }), certified, errors};
}

// Of the worst coefficient. NIST gives 15.
double correct_digits(const Dense& x, const std::vector<double>& certified) {
  double error = 1e-15;
  for (Index j = 0; j < x.rows; ++j) error = std::max(error, std::abs(x(j, 0) / certified[j] - 1));
  return -std::log10(error);
}

class Nist : public testing::Test {
 protected:
  void SetUp() override {
    const char* data = std::getenv("MIXQR_DATA");
    if (data == nullptr) GTEST_SKIP() << "MIXQR_DATA is not set";
    for (const auto& file : std::filesystem::directory_iterator(std::string(data) + "/nist")) {
      const Regression& problem = problems[file.path().stem()] = read_regression(file.path());
      ASSERT_GT(problem.a.rows * problem.a.columns, 0) << file;
    }
    ASSERT_GE(problems.size(), 6U);
  }

  std::map<std::string, Regression> problems;
};

TEST_F(Nist, CoefficientsAreWithinADigitOfDgels) {
  for (const auto& entry : problems) {
    const std::string& name = entry.first;
    const Regression& problem = entry.second;
    std::vector<Index> order(problem.a.rows);
    std::iota(order.begin(), order.end(), 0);
    std::mt19937 bits(1);
    std::vector<double> ours;
    std::vector<double> theirs;
    for (int shuffle = 0; shuffle < 41; ++shuffle) {
      const auto shuffled = [&](const Dense& a) {
        return generate(a.rows, a.columns, [&](Index i, Index j) { return a(order[i], j); });
      };
      const Dense a = shuffled(problem.a);
      const Dense b = shuffled(problem.b);
      theirs.push_back(correct_digits(support::solve_gels(a, b), problem.certified));
      if (shuffle < size(41, 2)) {
        ours.push_back(correct_digits(solve<double>(a, b).x, problem.certified));
      }
      std::shuffle(order.begin(), order.end(), bits);
    }
    std::sort(theirs.begin(), theirs.end());
    EXPECT_GE(*std::min_element(ours.begin(), ours.end()), theirs[theirs.size() / 2] - 1) << name;
  }
}

// The certified values are for the decimal data, which a double may not hold.
TEST_F(Nist, FullAccuracyGivesTheExactSolutionOfTheStoredData) {
  SolveOptions options;
  options.accuracy = Accuracy::full;
  for (const auto& [name, problem] : problems) {
    const Solution found = solve<double>(problem.a, problem.b, options);
    EXPECT_EQ(found.report.status, Status::ok) << name;
    EXPECT_GE(correct_digits(found.x, exact_fit(problem.a, problem.b).x.values), 15) << name;
    RecordProperty(name, testing::PrintToString(correct_digits(found.x, problem.certified)));
  }
}

// s sqrt(diag((R^T R)^-1)) from LAPACK's QR of [A b].
Dense householder_errors(const Regression& problem) {
  const Index n = problem.a.columns;
  const Dense whole =
      support::triangular_factor(generate(problem.a.rows, n + 1, [&](Index i, Index j) {
        return j < n ? problem.a(i, j) : problem.b(i, 0);
      }));
  const Dense inverse =
      support::solve_gels(generate(n, n, whole), generate(n, n, std::equal_to<>()));
  return generate(n, 1, [&](Index j, Index) {
    double squares = 0;
    for (Index k = 0; k < n; ++k) squares += inverse(j, k) * inverse(j, k);
    return std::abs(whole(n, n)) * std::sqrt(squares / static_cast<double>(problem.a.rows - n));
  });
}

// Where the certified error is zero, as NIST asks, the absolute one counts.
double digits_of_errors(const Dense& errors, const std::vector<double>& certified) {
  if (certified.front() != 0) return correct_digits(errors, certified);
  return -std::log10(
      std::max(1e-15, *std::max_element(errors.values.begin(), errors.values.end())));
}

TEST_F(Nist, StandardErrorsAreWithinADigitOfHouseholders) {
  Terms terms;
  terms.wants_covariance = true;
  for (const auto& [name, problem] : problems) {
    // One order of the rows may be lucky for LAPACK, so the median of the rotations counts.
    std::vector<double> theirs;
    for (Index turn = 0; turn < problem.a.rows; ++turn) {
      const auto turned = [turn](const Dense& a) {
        return generate(a.rows, a.columns,
                        [&](Index i, Index j) { return a((i + turn) % a.rows, j); });
      };
      theirs.push_back(
          digits_of_errors(householder_errors({turned(problem.a), turned(problem.b), {}, {}}),
                           problem.certified_errors));
    }
    std::sort(theirs.begin(), theirs.end());
    const double ours =
        digits_of_errors(fit<double>(problem.a, problem.b, terms).errors, problem.certified_errors);
    EXPECT_GE(ours, theirs[theirs.size() / 2] - 1) << name;
    RecordProperty(name, testing::PrintToString(std::pair(ours, theirs[theirs.size() / 2])));
  }
}

}  // namespace
}  // namespace mixqr::test
