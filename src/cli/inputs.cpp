#include <cli/inputs.hpp>
#include <io/format.hpp>
#include <io/matrix_market.hpp>
#include <io/npy.hpp>
#include <io/text.hpp>

#include <type_traits>

namespace mixqr::cli {
namespace {

using io::Index;

bool is_npy(const io::Source& source) { return io::format_of(source.name()) == io::Format::npy; }

io::Matrix<double> rows_of(io::Matrix<double> whole, io::Share share) {
  if (share.count == 1 || whole.values.empty()) return whole;
  io::Matrix<double> part(share.size(whole.rows), whole.columns);
  part.is_vector = whole.is_vector;
  const Index top = share.first(whole.rows);
  for (Index j = 0; j < part.columns; ++j) {
    for (Index i = 0; i < part.rows; ++i) part(i, j) = whole(top + i, j);
  }
  return part;
}

// One file's part of the problem, and what bears on the other file.
template <class T>
struct Contents {
  Problem<T> problem;
  bool decimal_comma = false;
  std::vector<Index> gaps;
};

// Text has no index of its rows, so every process reads all of it.
Contents<double> read_text_file(io::Source& source, const io::CsvOptions& csv, io::Share share) {
  io::Table table;
  if (io::format_of(source.name()) == io::Format::csv) {
    table = io::read_csv(source, csv);
  } else {
    table.values = io::read_matrix_market(source);
  }
  const Index rows = table.values.rows;
  return {{rows_of(std::move(table.values), share), rows_of(std::move(table.response), share), rows,
           std::move(table.names), source.warnings()},
          table.decimal_comma,
          std::move(table.gaps)};
}

template <class T>
Contents<T> read_file(io::Source& source, const io::CsvOptions& csv, const Team& team) {
  if (team.is_distributed()) source.limit_memory(team.spare_memory());
  if constexpr (std::is_same_v<T, double>) {
    if (!is_npy(source)) return read_text_file(source, csv, team.share());
  }
  const io::NpyHeader header = io::read_npy_header(source);
  return {{io::read_npy<T>(source, header, team.share()), {}, header.rows, {}, {}}, false, {}};
}

// A faulty first value can pass for the name of a single column, so that name is shown.
template <class T>
std::string shape_of(const io::Source& source, const Problem<T>& problem) {
  return fmt::format(
      "{} is {} x {}{}", source.name(), problem.total_rows, problem.a.columns,
      problem.names.size() == 1 ? " under the name " + io::quote(problem.names[0]) : "");
}

void report_to(ProgressLine& progress, io::Source& source, const std::string& role) {
  progress.show("reading " + role);
  source.on_progress([&progress, role](int percent) {
    progress.show(fmt::format("reading {}, {}%", role, percent));
  });
}

}  // namespace

Inputs::Inputs(const Request& request) : csv_(request.csv), a_(request.a) {
  if (!request.b.empty()) b_.emplace(request.b);
}

bool Inputs::is_float32() {
  const auto holds_float32 = [](io::Source& source) {
    return is_npy(source) && io::read_npy_header(source).is_float32();
  };
  // Both headers are read, so that a damaged one shows before the long work.
  const bool a = holds_float32(a_);
  const bool b = !b_ || holds_float32(*b_);
  return a && b;
}

template <class T>
Problem<T> Inputs::read(const Team& team, ProgressLine& progress) {
  io::CsvOptions csv = csv_;
  report_to(progress, a_, "A");
  Contents<T> a = read_file<T>(a_, csv, team);
  Problem<T> problem = std::move(a.problem);
  if (!b_) return problem;

  csv.columns.clear();
  csv.selectable = false;
  csv.expect_decimal_comma = a.decimal_comma;
  report_to(progress, *b_, "B");
  Contents<T> b = read_file<T>(*b_, csv, team);
  if (b.problem.total_rows != problem.total_rows) {
    io::fail("{}, and {}. {}", shape_of(a_, problem), shape_of(*b_, b.problem),
             b.problem.a.columns == problem.total_rows
                 ? "Transpose B, so that each right-hand side is a column."
                 : "A and B must have the same number of rows.");
  }
  problem.b = std::move(b.problem.a);
  for (const std::string& warning : b.problem.warnings) problem.warnings.push_back(warning);
  if (!a.gaps.empty() && !b.gaps.empty() && a.gaps != b.gaps) {
    problem.warnings.push_back(fmt::format(
        "{} and {} have empty rows in different places. Check that their rows still match.",
        a_.name(), b_->name()));
  }
  return problem;
}

template Problem<float> Inputs::read(const Team&, ProgressLine&);
template Problem<double> Inputs::read(const Team&, ProgressLine&);

}  // namespace mixqr::cli
