#include <cli/commands.hpp>
#include <cli/compute.hpp>
#include <cli/inputs.hpp>
#include <cli/json.hpp>
#include <cli/summary.hpp>
#include <io/output_files.hpp>
#include <io/text.hpp>

namespace mixqr::cli {
namespace {

using io::Index;
using io::Matrix;

std::vector<std::string> given(std::vector<std::string> paths) {
  paths.erase(std::remove(paths.begin(), paths.end(), ""), paths.end());
  return paths;
}

template <class T>
Matrix<T> allocate(const char* name, Index rows, Index columns, double spare_bytes) {
  io::require_memory(fmt::format("{}, which is {} x {},", name, rows, columns),
                     io::matrix_bytes<T>(rows, columns), spare_bytes);
  return {rows, columns};
}

template <class T>
void add_output(std::vector<io::Output>& outputs, const std::string& path, const Matrix<T>& matrix,
                const std::vector<std::string>& names = {}) {
  if (path.empty()) return;
  outputs.push_back({path, [&matrix, names, format = io::format_of(path)](const io::Sink& sink) {
                       io::write_matrix(sink, format, matrix, names);
                     }});
}

std::string to_text(const Progress& step) {
  if (step.phase == Progress::Phase::factor) {
    return fmt::format("factoring by {} in {}", to_string(step.method), to_string(step.precision));
  }
  return fmt::format("refining, iteration {}, backward error {:.0e}", step.iteration,
                     step.backward_error);
}

// One run, in the scalar type T.
template <class T>
class Job {
 public:
  Job(const Request& request, const Team& team, Inputs& inputs, ProgressLine& progress)
      : request_(request), team_(team), progress_(progress) {
    team.together([&] { problem_ = inputs.read<T>(); });
    for (const Index extent : {problem_.total_rows, problem_.a.columns, problem_.b.columns}) {
      if (!team.agrees_on(extent)) {
        io::fail("the ranks read different shapes. Give all the same files.");
      }
    }
    team.together([&] { engine_.emplace(team.is_distributed(), team.threads()); });
  }

  int run() { return request_.action == Request::Action::solve ? solve() : qr(); }

 private:
  int solve() {
    Matrix<T> x;
    team_.together([&] {
      x = allocate<T>("x", problem_.a.columns, problem_.b.columns, team_.spare_memory());
      x.is_vector = problem_.b.is_vector;
    });
    SolveOptions options = request_.solve;
    options.progress = [this](const Progress& step) { progress_.show(to_text(step)); };
    SolveReport report;
    team_.together_or_abort(
        [&] { report = engine_->solve(problem_.a, problem_.b, x, options, team_.spare_memory()); });

    if (report.rank < thin_size()) {
      problem_.warnings.push_back(fmt::format(
          "A is rank deficient, with rank {} of {}, so x is the shortest of many solutions.",
          report.rank, thin_size()));
    }
    warn_of_negligible_columns(report.negligible_columns);
    const bool converged = report.status != Status::not_converged;
    if (!converged) {
      problem_.warnings.push_back(
          fmt::format("not converged: x is the best that was found, with backward error {:.1e}.",
                      report.backward_error));
    }
    std::vector<io::Output> outputs;
    add_output(outputs, request_.x, x, problem_.names);
    deliver(outputs, request_.json ? to_json(report) : summarize(request_, problem_, report, x));
    return converged ? exit_done : exit_not_converged;
  }

  int qr() {
    const bool gathers = team_.is_distributed() && !request_.q.empty();
    Matrix<T> q;
    Matrix<T> whole_q;
    Matrix<T> r;
    team_.together([&] {
      q = allocate<T>("Q", problem_.a.rows, thin_size(), team_.spare_memory());
      r = allocate<T>("R", thin_size(), problem_.a.columns, team_.spare_memory());
      if (gathers && team_.leads()) {
        whole_q = allocate<T>("Q", problem_.total_rows, thin_size(), io::available_memory());
      }
    });
    progress_.show("factoring");
    QrReport report;
    team_.together_or_abort(
        [&] { report = engine_->qr(problem_.a, q, r, request_.qr, team_.spare_memory()); });
    if (gathers) team_.gather(q, whole_q);

    std::vector<io::Output> outputs;
    add_output(outputs, request_.q, gathers ? whole_q : q);
    add_output(outputs, request_.r, r);
    deliver(outputs, request_.json ? to_json(report) : summarize(request_, problem_, report));
    return exit_done;
  }

  // Scaling gives such a column as much say as any other, which is right only if it is exact.
  void warn_of_negligible_columns(std::vector<std::int64_t> columns) {
    if (request_.csv.intercept && !columns.empty() && columns[0] == 0) {
      columns.erase(columns.begin());
    }
    if (columns.empty() || request_.solve.rank_scaling == RankScaling::none) return;
    const Index first = columns[0];
    problem_.warnings.push_back(fmt::format(
        "column {} of A{} no larger than the rounding noise of the largest. Small units do no "
        "harm, "
        "but noise gets a meaningless coefficient: then leave it out, or pass --rank-scaling none.",
        problem_.names.empty() ? std::to_string(first + 1) : io::quote(problem_.names[first]),
        columns.size() > 1 ? fmt::format(" and {} more are", columns.size() - 1) : " is"));
  }

  Index thin_size() const { return std::min(problem_.total_rows, problem_.a.columns); }

  // The files come first, so that nothing is printed if they cannot be written.
  void deliver(const std::vector<io::Output>& outputs, const std::string& report) {
    team_.together([&] {
      if (!team_.leads()) return;
      progress_.show("writing");
      io::write_all(outputs);
      progress_.close();
      print_result(report);
      for (const std::string& warning : problem_.warnings) print_message("warning: " + warning);
    });
  }

  const Request& request_;
  const Team& team_;
  ProgressLine& progress_;
  Problem<T> problem_;
  std::optional<Engine> engine_;
};

}  // namespace

int run_command(const Request& request, const Team& team) {
  ProgressLine progress(request.progress && team.leads());
  std::optional<Inputs> inputs;
  bool float32 = false;
  team.together([&] {
    float32 = inputs.emplace(request, team, progress).is_float32();
    if (team.leads()) {
      std::vector<std::string> read = request.inputs();
      for (std::string& argument : read) argument = io::path_of(argument);
      io::check_outputs(given({request.x, request.q, request.r}), given(read));
    }
  });
  if (!team.agrees_on(float32)) {
    io::fail("the ranks read different types. Give all the same files.");
  }
  return float32 ? Job<float>(request, team, *inputs, progress).run()
                 : Job<double>(request, team, *inputs, progress).run();
}

}  // namespace mixqr::cli
