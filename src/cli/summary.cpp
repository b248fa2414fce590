#include <cli/summary.hpp>
#include <io/text.hpp>

#include <fmt/format.h>

#include <sstream>
#include <type_traits>

namespace mixqr::cli {
namespace {

using io::Index;

// What fits on a screen below the report.
constexpr Index most_unnamed_rows = 20;
constexpr Index most_sides = 4;

template <class T, class Report>
std::string size_and_report(const Problem<T>& problem, const Report& report) {
  std::ostringstream out;
  out << fmt::format("A is {} x {}, in {}", problem.total_rows, problem.a.columns,
                     std::is_same_v<T, float> ? "float" : "double");
  if (problem.b.columns > 1) out << ", with " << problem.b.columns << " right-hand sides";
  out << '\n' << report;
  return out.str();
}

template <class T>
std::string coefficients(const std::vector<std::string>& names, const io::Matrix<T>& x) {
  constexpr std::size_t number_width = 24;  // The longest double.
  std::vector<std::string> labels;
  std::size_t width = 0;
  for (Index i = 0; i < x.rows; ++i) {
    labels.push_back(names.empty() ? fmt::format("x{}", i + 1) : io::printable(names[i]));
    width = std::max(width, labels.back().size());
  }
  std::string text;
  for (Index i = 0; i < x.rows; ++i) {
    text += fmt::format("{:<{}}", labels[i], width);
    for (Index j = 0; j < x.columns; ++j) {
      text += fmt::format("  {:< {}}", x(i, j), j + 1 < x.columns ? number_width : 1);
    }
    text += '\n';
  }
  return text;
}

}  // namespace

template <class T>
std::string summarize(const Request& request, const Problem<T>& problem, const SolveReport& report,
                      const io::Matrix<T>& x) {
  const std::string text = size_and_report(problem, report);
  if (x.columns <= most_sides && (!problem.names.empty() || x.rows <= most_unnamed_rows)) {
    return text + '\n' + coefficients(problem.names, x);
  }
  return request.x.empty() ? text + "\nTo save x, pass -o FILE.\n" : text;
}

template <class T>
std::string summarize(const Request& request, const Problem<T>& problem, const QrReport& report) {
  const bool saved = !request.q.empty() || !request.r.empty();
  return size_and_report(problem, report) +
         (saved ? "" : "\nTo save the factors, pass --q FILE and --r FILE.\n");
}

template std::string summarize(const Request&, const Problem<float>&, const SolveReport&,
                               const io::Matrix<float>&);
template std::string summarize(const Request&, const Problem<double>&, const SolveReport&,
                               const io::Matrix<double>&);
template std::string summarize(const Request&, const Problem<float>&, const QrReport&);
template std::string summarize(const Request&, const Problem<double>&, const QrReport&);

}  // namespace mixqr::cli
