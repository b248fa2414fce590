#include <cli/inputs.hpp>
#include <io/npy.hpp>

namespace mixqr::cli {
namespace {

std::function<void(int)> listener(ProgressLine& progress, const std::string& activity) {
  progress.show(activity);
  return [&progress, activity](int percent) {
    progress.show(fmt::format("{}, {}%", activity, percent));
  };
}

bool is_table(const std::optional<io::Input>& input) {
  return input && input->format == io::Format::csv;
}

}  // namespace

Inputs::Inputs(const Request& request, const Team& team, ProgressLine& progress)
    : csv_(request.csv), team_(team), progress_(progress) {
  a_ = open(request.a, {"A", "a", "X"});
  b_ = open(request.b, {"B", "b", "Y", "y"});
  if (b_ && io::is_whole_archive(request.b) && b_->source.name() == a_->source.name()) {
    io::fail("{} would be both A and B. Give B in an array or a file of its own.",
             a_->source.name());
  }
  if (!is_table(a_) && (csv_.response || !csv_.columns.empty() || !csv_.categorical.empty())) {
    io::fail("--response, --columns and --categorical need a table of text, and {} is not one.",
             a_->source.name());
  }
  if (!is_table(a_) && !is_table(b_) &&
      (csv_.header || csv_.drop_missing || csv_.decimal != io::Decimal::detect)) {
    io::fail("--header, --decimal and --drop-missing need a table of text, and no input is one.");
  }
}

std::optional<io::Input> Inputs::open(const std::string& argument,
                                      std::vector<std::string> usual_arrays) const {
  if (argument.empty()) return std::nullopt;
  if (argument == io::standard_input && team_.is_distributed()) {
    io::fail("standard input reaches only one rank. Save it to a file first.");
  }
  return io::open_input(argument,
                        {std::move(usual_arrays), team_.is_distributed() ? team_.spare_memory() : 0,
                         listener(progress_, "unpacking")});
}

bool Inputs::is_float32() {
  // Every header is read, so that a damaged one shows before the long work.
  bool all = true;
  for (std::optional<io::Input>* input : {&a_, &b_}) {
    if (!*input) continue;
    all &=
        (*input)->format == io::Format::npy && io::read_npy_header((*input)->source).is_float32();
  }
  return all;
}

template <class T>
Sheet<T> Inputs::take(std::optional<io::Input>& input, const std::string& role,
                      const io::CsvOptions& csv, io::Share share) {
  if (!input) return {};
  if (team_.is_distributed()) input->source.limit_memory(team_.spare_memory());
  input->source.on_progress(listener(progress_, "reading " + role));
  return read_sheet<T>(std::move(*input), csv, share);
}

template <class T>
Problem<T> Inputs::read() {
  Sheet<T> a = take<T>(a_, "A", csv_, team_.share());
  io::CsvOptions beside_a;
  beside_a.header = csv_.header;
  beside_a.drop_missing = csv_.drop_missing;
  beside_a.decimal = csv_.decimal;
  beside_a.expect_decimal_comma = a.decimal_comma;
  beside_a.expected_rows = a.rows;
  beside_a.selectable = false;
  Sheet<T> b = take<T>(b_, "B", beside_a, team_.share());

  std::vector<Sheet<T>*> sheets{&a};
  if (b_) sheets.push_back(&b);
  Problem<T> problem;
  problem.total_rows = match_rows(sheets, csv_.drop_missing, team_.share(), problem.warnings);
  problem.a = std::move(a.values);
  problem.b = std::move(b_ ? b.values : a.response);
  problem.names = std::move(a.names);
  return problem;
}

template Problem<float> Inputs::read();
template Problem<double> Inputs::read();

}  // namespace mixqr::cli
