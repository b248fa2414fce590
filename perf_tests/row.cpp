#include "row.hpp"

#include <fmt/format.h>

#include <cstdio>

#include "context.hpp"

namespace mixqr::perf {
namespace {

struct Column {
  const char* figure;
  const char* heading;
  const char* format;
};

constexpr Column columns[] = {
    {"seconds", "seconds", "{:.3g}"},         {"peer_seconds", "peer's", "{:.3g}"},
    {"speedup", "speedup", "{:.2f}"},         {"gflops", "Gflop/s", "{:.1f}"},
    {"share_of_limit", "of limit", "{:.2f}"}, {"refinements", "iter.", "{:.0f}"},
    {"passes", "passes", "{:.0f}"},           {"error", "error", "{:.1e}"},
    {"orthogonality", "orthog.", "{:.1e}"},   {"extra_megabytes", "extra MB", "{:.1f}"}};

void print_line(const std::string& shape, const std::string& matrix, const std::string& peer,
                const std::function<std::string(const Column&)>& cell, const std::string& remark) {
  fmt::print("{:<13} {:<15} {:<19}", shape, matrix, peer);
  for (const Column& column : columns) fmt::print(" {:>8}", cell(column));
  fmt::print("  {}\n", remark);
  std::fflush(stdout);
}

void add_accuracy(Figures& figures, const std::string& prefix, Task task, const Result& result) {
  if (!result.accuracy) return;
  figures[prefix + "error"] = result.accuracy->error;
  if (task == Task::qr) {
    figures[prefix + "orthogonality"] = result.accuracy->orthogonality;
  } else {
    figures[prefix + "normal_equations"] = result.accuracy->normal_equations;
  }
}

}  // namespace

std::string Row::name() const {
  const SolveOptions& options = variant.options;
  return fmt::format(
      "{}/shape:{}x{}/matrix:{}/b:{}/type:{}/method:{}/precision:{}/panel:{}/layout:{}/refine:{}/"
      "escalate:{}/tolerance:{}/max_iterations:{}/peer:{}",
      plan.task == Task::qr ? "qr" : "solve", shape.rows, shape.columns, support::to_string(kind),
      plan.residual ? fmt::format("{}", *plan.residual) : "uniform",
      plan.type == Precision::fp32 ? "float" : "double", to_string(options.method),
      to_string(options.precision), to_string(options.panel), variant.row_major ? "right" : "left",
      options.refine ? "on" : "off", options.escalate ? "on" : "off", options.tolerance.value_or(0),
      options.max_iterations, peer.name);
}

Figures Row::figures(const Result& ours, const Result* theirs,
                     const std::optional<Roofline>& roofline) const {
  // Google Benchmark keeps the name "iterations" for itself.
  Figures figures{{"seconds", ours.seconds},
                  {"gflops", nominal_flops(plan.task, shape) / ours.seconds / 1e9},
                  {"refinements", ours.account.iterations},
                  {"passes", ours.account.passes},
                  {"extra_megabytes", ours.account.extra_bytes / 1e6}};
  add_accuracy(figures, "", plan.task, ours);
  if (theirs) {
    figures["peer_seconds"] = theirs->seconds;
    add_accuracy(figures, "peer_", plan.task, *theirs);
    // An unrefined solve promises no accuracy, and so earns no ratio.
    if (variant.options.refine) figures["speedup"] = theirs->seconds / ours.seconds;
  }
  if (roofline) {
    figures["sgemm_gflops"] = roofline->sgemm_flops / 1e9;
    figures["read_gigabytes_per_second"] = roofline->read_bytes / 1e9;
    figures["limit_seconds"] = least_seconds(*roofline, plan, shape, ours.account);
    figures["share_of_limit"] = figures["limit_seconds"] / ours.seconds;
  }
  return figures;
}

void Row::print_heading() {
  print_line(
      "shape", "matrix", "peer", [](const Column& column) { return column.heading; },
      "call -> what gave the answer");
}

void Row::print(const Figures& figures, const std::string& remark) const {
  const auto cell = [&](const Column& column) {
    const auto found = figures.find(column.figure);
    if (found == figures.end()) return std::string("-");
    return fmt::format(fmt::runtime(column.format), found->second) +
           (found->first == "speedup" ? ratio_mark() : "");
  };
  const SolveOptions& options = variant.options;
  std::string call = to_string(options.method);
  if (options.precision != Precision::automatic) {
    call += fmt::format(" {}", to_string(options.precision));
  }
  if (options.panel != Panel::automatic) call += fmt::format(" {} panel", to_string(options.panel));
  if (options.tolerance) call += fmt::format(" to {}", *options.tolerance);
  if (!options.refine) call += " unrefined";
  if (variant.row_major) call += " row-major";
  print_line(fmt::format("{}x{}", shape.rows, shape.columns), support::to_string(kind), peer.name,
             cell, call + " -> " + remark);
}

}  // namespace mixqr::perf
