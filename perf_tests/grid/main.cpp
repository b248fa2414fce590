// The speed grid: mixqr's defaults beside the fastest route through LAPACK, on every kind of
// problem.
#include "cell.hpp"
#include "context.hpp"
#include "driver.hpp"

#include <fmt/format.h>
#include <CLI/CLI.hpp>
#include <nlohmann/json.hpp>

#include <cmath>
#include <fstream>
#include <map>
#include <tuple>

namespace mixqr::perf {
namespace {

using Json = nlohmann::ordered_json;
using Words = std::vector<std::string>;

class Grid {
 public:
  Grid(const Plan& plan, Words kinds, bool has_peers)
      : plan_(plan), kinds_(std::move(kinds)), has_peers_(has_peers) {}

  int run() {
    Json result{{"context", describe_run(plan_, world_)}, {"benchmarks", Json::array()}};
    warn_of_slow_blas();
    fmt::print("{}\n{:<16} {:<11} {:>9} {:>9} {:>8} {:>7}\n",
               result["context"]["blas"].get<std::string>(), "kind", "shape", "seconds", "peer's",
               "speedup", "passes");
    for (const Shape shape : plan_.shapes) {
      const support::SingularVectors vectors(shape.rows, shape.columns, 1);
      routes_.clear();
      for (const Kind& kind : grid_kinds()) {
        if (!kind.has_cell(shape.rows, shape.columns) ||
            std::count(kinds_.begin(), kinds_.end(), kind.name) == 0) {
          continue;
        }
        result["benchmarks"].push_back(
            measure(kind, Cell(kind, vectors), fmt::format("{}x{}", shape.rows, shape.columns)));
      }
    }
    if (!plan_.json.empty() && !(std::ofstream(plan_.json) << result.dump(1) << std::endl)) {
      throw std::runtime_error("cannot write " + plan_.json);
    }
    return status_;
  }

 private:
  // A row in the form that Google Benchmark gives the other studies.
  Json measure(const Kind& kind, const Cell& cell, const std::string& shape) {
    auto ours = plan_.space.contender(cell.problem(), {}, world_);
    const double seconds = median_seconds(*ours, plan_.protocol, world_);
    const Answer answer = std::exchange(ours, nullptr)->answer();
    std::string failure;
    std::string label =
        fmt::format("{} {}", to_string(answer.account.method), to_string(answer.account.precision));
    double peer_seconds = NAN;
    if (has_peers_) {
      const auto theirs = best_route(kind, cell, failure)(cell.problem());
      peer_seconds = median_seconds(*theirs, plan_.protocol, world_);
      label += "; " + theirs->answer().setting;
    }
    if (failure.empty()) failure = cell.shortfall(answer, false);
    Json row{{"name", fmt::format("grid/kind:{}/shape:{}", kind.name, shape)}};
    if (!failure.empty()) {
      fmt::print("{:<16} {:<11} FAILED: {}\n", kind.name, shape, failure);
      status_ = exit_inaccurate;
      row.update({{"error_occurred", true}, {"error_message", failure}});
      return row;
    }
    fmt::print("{:<16} {:<11} {:>9.3g} {:>9.3g} {:>8.2f}{:1}{:>7}  {}\n", kind.name, shape, seconds,
               peer_seconds, peer_seconds / seconds, ratio_mark(), answer.account.passes, label);
    std::fflush(stdout);
    row.update({{"label", label},
                {"seconds", seconds},
                {"peer_seconds", peer_seconds},
                {"speedup", peer_seconds / seconds},
                {"passes", answer.account.passes},
                {"extra_megabytes", answer.account.extra_bytes / 1e6}});
    return row;
  }

  // A route's time does not depend on the condition number, so kinds that differ in nothing else
  // share the choice, and the check of its answer.
  const Factory& best_route(const Kind& kind, const Cell& cell, std::string& failure) {
    Factory& best = routes_[{kind.task, kind.type, kind.sides, kind.is_deficient}];
    if (best) return best;
    double least = HUGE_VAL;
    Answer answer;
    for (const Factory& route : lapack_routes(cell.problem(), kind.is_deficient)) {
      const auto contender = route(cell.problem());
      const double seconds = rough_seconds(*contender, world_);
      if (seconds < least) {
        std::tie(least, best, answer) = std::tuple(seconds, route, contender->answer());
      }
    }
    failure = cell.shortfall(answer, true);
    if (!failure.empty()) failure = answer.setting + ": " + failure;
    return best;
  }

  const Plan& plan_;
  Words kinds_;
  bool has_peers_;
  World world_;
  std::map<std::tuple<Task, Precision, Index, bool>, Factory> routes_;
  int status_ = 0;
};

int run_grid(int argc, char** argv) {
  Plan plan;
  Words shapes{"524288x32", "131072x128", "32768x512", "8192x2048",
               "2048x2048", "512x16384",  "2000x200"};
  Words kinds;
  for (const Kind& kind : grid_kinds()) kinds.emplace_back(kind.name);
  bool has_peers = true;
  CLI::App app(
      "Times mixqr's defaults on the host beside LAPACK's fastest route, and checks both.");
  app.add_option("--shape", shapes, "MxN, ...")->delimiter(',')->capture_default_str();
  app.add_option("--kind", kinds)->delimiter(',')->check(CLI::IsMember(kinds));
  app.add_flag("!--no-peers", has_peers, "Time mixqr alone");
  add_protocol(app, plan);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : exit_failed;
  }
  for (const std::string& word : shapes) plan.shapes.push_back(read_shape(word));
  const std::vector<Space> all = spaces();
  plan.space =
      *std::find_if(all.begin(), all.end(), [](const Space& space) { return space.on_host; });
  if (device_is_missing()) return exit_skipped;
  return with_kokkos([&] { return Grid(plan, kinds, has_peers).run(); });
}

}  // namespace
}  // namespace mixqr::perf

int main(int argc, char** argv) {
  try {
    return mixqr::perf::run_grid(argc, argv);
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}: {}\n", argv[0], error.what());
    return mixqr::perf::exit_failed;
  }
}
