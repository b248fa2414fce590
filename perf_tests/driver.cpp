#include "driver.hpp"

#include "context.hpp"
#include "row.hpp"

#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <fstream>

namespace mixqr::perf {
namespace {

// Google Benchmark's own table has no room for these names and figures, so rows print themselves.
class NoTable : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context&) override { return true; }
  void ReportRuns(const std::vector<Run>&) override {}
};

class Session {
 public:
  Session(const Plan& plan, const World& world) : plan_(plan), world_(world) {}

  int run(char* program) {
    start_google_benchmark(program);
    if (world_.rank == 0) announce();
    int problem = 0;
    for (const Shape shape : plan_.shapes) {
      for (const support::MatrixKind kind : plan_.matrices) {
        for (const Variant& variant : plan_.variants) {
          for (const Peer& peer : plan_.peers) add({plan_, shape, kind, variant, peer}, problem);
        }
        ++problem;
      }
    }
    NoTable no_table;
    benchmark::RunSpecifiedBenchmarks(&no_table);
    benchmark::Shutdown();
    return status_;
  }

 private:
  void start_google_benchmark(char* program) const {
    // Its flags outlive the call.
    static std::string output;
    std::vector<char*> arguments{program};
    if (world_.rank == 0 && !plan_.json.empty()) {
      if (!std::ofstream(plan_.json)) throw std::runtime_error("cannot write " + plan_.json);
      output = "--benchmark_out=" + plan_.json;
      arguments.push_back(output.data());
    }
    int count = static_cast<int>(arguments.size());
    benchmark::Initialize(&count, arguments.data());
  }

  void announce() const {
    auto context = describe_run(plan_, world_);
    for (const auto& [name, value] : context) benchmark::AddCustomContext(name, value);
    fmt::print("{}, {} x {} threads; {} ({})\n", context["space"], context["ranks"],
               context["threads"], context["blas"], context["blas_file"]);
    if (context.count("device") != 0) fmt::print("{}\n", context["device"]);
    warn_of_slow_blas();
    Row::print_heading();
  }

  // Both sides must be timed alike, so a row is one iteration that reports its own median.
  void add(const Row& row, int problem) {
    const auto body = [this, row, problem](benchmark::State& state) {
      while (state.KeepRunning()) measure(row, problem, state);
    };
    benchmark::RegisterBenchmark(row.name().c_str(), body)->Iterations(1)->UseManualTime();
  }

  void measure(const Row& row, int problem, benchmark::State& state) {
    if (problem != problem_) {
      // A busy spell can outlast one measurement, so each problem gets another.
      if (plan_.roofline) roofline_ = raise_roofline(roofline_.value_or(Roofline()), world_);
      trial_.emplace(plan_, row.shape, row.kind, world_);
    }
    problem_ = problem;
    const Result& ours = trial_->result(row.variant);
    const Result* theirs = row.peer.candidates.empty() ? nullptr : &trial_->result(row.peer);
    if (world_.rank != 0) return;

    std::string failure = ours.failure;
    if (theirs && !theirs->failure.empty()) failure = row.peer.name + ": " + theirs->failure;
    if (!failure.empty()) {
      row.print({}, "FAILED: " + failure);
      state.SkipWithError(failure.c_str());
      status_ = exit_inaccurate;
      return;
    }
    std::string label =
        fmt::format("{} {}", to_string(ours.account.method), to_string(ours.account.precision));
    if (theirs && !theirs->setting.empty()) label += "; peer with " + theirs->setting;
    const Figures figures = row.figures(ours, theirs, roofline_);
    row.print(figures, label);
    state.SetIterationTime(ours.seconds);
    state.SetLabel(label);
    state.counters.insert(figures.begin(), figures.end());
  }

  const Plan& plan_;
  const World& world_;
  std::optional<Roofline> roofline_;
  std::optional<Trial> trial_;  // One at a time, since each holds a large matrix.
  int problem_ = -1;
  int status_ = 0;
};

}  // namespace

int run_benchmarks(int argc, char** argv, const std::vector<Peer>& peers, const World& world) {
  try {
    const std::optional<Plan> plan = read_plan(argc, argv, peers);
    if (!plan) return 0;
    if (plan->task == Task::qr && world.size > 1) {
      throw std::invalid_argument("only solve is benchmarked on several ranks");
    }
    if (device_is_missing()) {
      fmt::print(stderr, "{}: this build needs a GPU, and there is none\n", argv[0]);
      return exit_skipped;
    }
    return with_kokkos([&] { return Session(*plan, world).run(argv[0]); });
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}: {}\n", argv[0], error.what());
    return exit_failed;
  }
}

}  // namespace mixqr::perf
