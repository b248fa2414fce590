// NIST's linear regressions with certified coefficients, from MIXQR_DATA/nist.
#include <harness.hpp>

#include <algorithm>
#include <fstream>
#include <numeric>
#include <random>
#include <sstream>
#include <vector>

namespace mixqr::test {
namespace {

struct Regression {
  Dense a, b;
  std::vector<double> certified;
};

// Coefficient Bk belongs to the k-th predictor, or to the k-th power of a single one.
Regression read_regression(const std::string& path) {
  constexpr int first_data_line = 61;
  std::ifstream file(path);
  std::vector<int> terms;
  std::vector<double> certified;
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
    }
  }
  const auto m = static_cast<Index>(data.size());
  return {generate(m, static_cast<Index>(terms.size()),
                   [&](Index i, Index j) {
                     return data[i].size() == 2 || terms[j] == 0 ? std::pow(data[i][1], terms[j])
                                                                 : data[i][terms[j]];
                   }),
          generate(m, 1, [&](Index i, Index) { return data[i][0]; }), certified};
}

// Of the worst coefficient. NIST gives 15.
double correct_digits(const Dense& x, const std::vector<double>& certified) {
  double error = 1e-15;
  for (Index j = 0; j < x.rows; ++j) error = std::max(error, std::abs(x(j, 0) / certified[j] - 1));
  return -std::log10(error);
}

TEST(Nist, CoefficientsAreWithinADigitOfDgels) {
  const char* data = std::getenv("MIXQR_DATA");
  if (data == nullptr) GTEST_SKIP() << "MIXQR_DATA is not set";
  for (const char* name : {"Norris", "NoInt1", "Longley", "Wampler1", "Wampler2", "Wampler3"}) {
    const Regression problem = read_regression(std::string(data) + "/nist/" + name + ".dat");
    ASSERT_GT(problem.a.rows * problem.a.columns, 0) << name;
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

}  // namespace
}  // namespace mixqr::test
