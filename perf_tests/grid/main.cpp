// The speed grid: mixqr's defaults beside the fastest route through LAPACK or cuSOLVER, on every
// kind of problem.
#include "cell.hpp"
#include "context.hpp"
#include "drawn_shapes.hpp"
#include "driver.hpp"

#include <mixqr/build_info.hpp>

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

  int run(const std::vector<StoredShape>& shapes) {
    Json result{{"context", describe_run(plan_, world_)}, {"benchmarks", Json::array()}};
    warn_of_slow_blas();
    fmt::print("{}\n{:<16} {:<11} {:<6} {:>9} {:>9} {:>8} {:>7}\n",
               plan_.space.on_host ? build_info().backends + " on " + build_info().blas
                                   : result["context"].value("device", ""),
               "kind", "shape", "layout", "seconds", "peer's", "speedup", "passes");
    for (const StoredShape& stored : shapes) {
      const Shape shape = stored.shape;
      const support::SingularVectors vectors(shape.rows, shape.columns, 1);
      routes_.clear();
      for (const Kind& kind : grid_kinds()) {
        if (!kind.has_cell(shape.rows, shape.columns) ||
            std::count(kinds_.begin(), kinds_.end(), kind.name) == 0) {
          continue;
        }
        result["benchmarks"].push_back(row_of(kind, Cell(kind, vectors), stored));
      }
    }
    if (result["benchmarks"].empty()) {
      fmt::print("No cell: QR needs m >= n, and 256 sides n > 32.\n");
    }
    print_summary();
    if (!plan_.json.empty() && !(std::ofstream(plan_.json) << result.dump(1) << std::endl)) {
      throw std::runtime_error("cannot write " + plan_.json);
    }
    return status_;
  }

 private:
  struct Timing {
    double seconds = NAN;
    std::string setting;
  };

  void print_summary() const {
    if (speedups_.empty() || status_ != 0) return;
    double logarithms = 0;
    for (const double speedup : speedups_) logarithms += std::log(speedup);
    fmt::print("Geometric mean of {} cells: {:.2f}{}. The least is {:.2f}.\n", speedups_.size(),
               std::exp(logarithms / speedups_.size()), ratio_mark(),
               *std::min_element(speedups_.begin(), speedups_.end()));
  }

  // In the form that Google Benchmark gives the other studies. A failure spoils only its own cell.
  Json row_of(const Kind& kind, const Cell& cell, const StoredShape& stored) {
    const std::string shape = fmt::format("{}x{}", stored.shape.rows, stored.shape.columns);
    Json row{{"name", fmt::format("grid/kind:{}/shape:{}{}", kind.name, shape,
                                  stored.row_major ? "/layout:right" : "")}};
    fmt::print("{:<16} {:<11} {:<6} ", kind.name, shape, stored.row_major ? "right" : "left");
    try {
      row.update(measure(kind, cell, stored.row_major));
    } catch (const std::exception& failure) {
      fmt::print("FAILED: {}\n", failure.what());
      status_ = exit_inaccurate;
      row.update({{"error_occurred", true}, {"error_message", failure.what()}});
    }
    std::fflush(stdout);
    return row;
  }

  Json measure(const Kind& kind, const Cell& cell, bool row_major) {
    auto ours = plan_.space.contender(cell.problem(), {{}, row_major}, world_);
    const double seconds = median_seconds(*ours, plan_.protocol, world_);
    const Answer answer = ours->answer();
    ours.reset();
    require_none(cell.shortfall(answer, false), "");
    std::string label =
        fmt::format("{} {}", to_string(answer.account.method), to_string(answer.account.precision));
    const Timing peer = has_peers_ ? best_peer(kind, cell) : Timing();
    if (has_peers_) {
      label += "; " + peer.setting;
      speedups_.push_back(peer.seconds / seconds);
    }
    fmt::print("{:>9.3g} {:>9.3g} {:>8.2f}{:1}{:>7}  {}\n", seconds, peer.seconds,
               peer.seconds / seconds, ratio_mark(), answer.account.passes, label);
    return {{"label", label},
            {"seconds", seconds},
            {"peer_seconds", peer.seconds},
            {"speedup", peer.seconds / seconds},
            {"passes", answer.account.passes},
            {"extra_megabytes", answer.account.extra_bytes / 1e6}};
  }

  static void require_none(const std::string& shortfall, const std::string& of) {
    if (shortfall.empty()) return;
    throw std::runtime_error(of.empty() ? shortfall : of + ": " + shortfall);
  }

  std::pair<double, Answer> time(const Factory& route, const Cell& cell) const {
    const auto contender = route(cell.problem());
    const double seconds = median_seconds(*contender, plan_.protocol, world_);
    return {seconds, contender->answer()};
  }

  Timing best_peer(const Kind& kind, const Cell& cell) {
    const Routes routes = vendor_routes(plan_.space.on_host, cell.problem(), kind.is_deficient);
    const auto [direct_seconds, direct] = time(best_direct(kind, cell, routes), cell);
    Timing best{direct_seconds,
                direct.setting + (routes.can_answer ? "" : ", which finds no rank")};
    std::string left_out;
    for (const Factory& route : routes.refining) {
      try {
        const auto [seconds, answer] = time(route, cell);
        require_none(cell.shortfall(answer, true), answer.setting);
        if (seconds < best.seconds) best = {seconds, answer.setting};
      } catch (const std::runtime_error& failure) {
        left_out += fmt::format("; without {}", failure.what());
      }
    }
    return {best.seconds, best.setting + left_out};
  }

  // Its time does not depend on the condition number, so kinds that differ in nothing else share
  // the choice, and the check of its answer.
  const Factory& best_direct(const Kind& kind, const Cell& cell, const Routes& routes) {
    Factory& best = routes_[{kind.task, kind.type, kind.sides, kind.is_deficient}];
    if (best) return best;
    double least = HUGE_VAL;
    Answer answer;
    for (const Factory& route : routes.direct) {
      const auto contender = route(cell.problem());
      const double seconds = rough_seconds(*contender, world_);
      if (seconds < least) {
        std::tie(least, best, answer) = std::tuple(seconds, route, contender->answer());
      }
    }
    if (routes.can_answer) require_none(cell.shortfall(answer, true), answer.setting);
    return best;
  }

  const Plan& plan_;
  Words kinds_;
  bool has_peers_;
  World world_;
  std::map<std::tuple<Task, Precision, Index, bool>, Factory> routes_;
  std::vector<double> speedups_;
  int status_ = 0;
};

int run_grid(int argc, char** argv) {
  Plan plan;
  Words shapes{"524288x32", "131072x128", "32768x512", "8192x2048",
               "2048x2048", "512x16384",  "2000x200"};
  Words kinds;
  for (const Kind& kind : grid_kinds()) kinds.emplace_back(kind.name);
  bool has_peers = true;
  std::string layout = "left";
  Index drawn = 0;
  std::uint64_t seed = 1;
  Index most_entries = Index{1} << 24;
  std::map<std::string, Space> all_spaces;
  for (const Space& each : spaces()) all_spaces[each.name] = each;
  std::string space = spaces().front().name;
  CLI::App app("Times mixqr's defaults beside the vendor's fastest route, and checks both.");
  app.add_option("--space", space)->check(CLI::IsMember(all_spaces))->capture_default_str();
  auto* draw = app.add_option("--draw", drawn, "This many random shapes, in both layouts")
                   ->check(CLI::Range(1, 10000));
  app.add_option("--seed", seed, "Of the shapes")->needs(draw)->capture_default_str();
  app.add_option("--most-entries", most_entries, "Of a drawn matrix")
      ->needs(draw)
      ->check(CLI::Range(fewest_drawn_entries, Index{1} << 40))
      ->capture_default_str();
  app.add_option("--shape", shapes, "MxN, ...")
      ->delimiter(',')
      ->excludes(draw)
      ->capture_default_str();
  app.add_option("--layout", layout, "Of mixqr's matrices: right is row-major")
      ->excludes(draw)
      ->check(CLI::IsMember({"left", "right"}))
      ->capture_default_str();
  app.add_option("--kind", kinds)->delimiter(',')->check(CLI::IsMember(kinds));
  app.add_flag("!--no-peers", has_peers, "Time mixqr alone");
  add_protocol(app, plan);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : exit_failed;
  }
  std::vector<StoredShape> stored = draw_shapes(drawn, seed, most_entries);
  if (stored.empty()) {
    for (const std::string& word : shapes) stored.push_back({read_shape(word), layout == "right"});
  }
  plan.space = all_spaces.at(space);
  if (device_is_missing()) return exit_skipped;
  return with_kokkos([&] { return Grid(plan, kinds, has_peers).run(stored); });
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
