#include <cli/json.hpp>

#include <nlohmann/json.hpp>

namespace mixqr::cli {
namespace {

using Json = nlohmann::ordered_json;

std::string to_text(const Json& json) { return json.dump(2) + '\n'; }

}  // namespace

std::string to_json(const SolveReport& report) {
  return to_text({{"status", to_string(report.status)},
                  {"rank", report.rank},
                  {"iterations", report.iterations},
                  {"passes", report.passes},
                  {"method", to_string(report.method)},
                  {"precision", to_string(report.precision)},
                  {"backward_error", report.backward_error},
                  {"residual_norm", report.residual_norm},
                  {"backward_errors", report.backward_errors},
                  {"residual_norms", report.residual_norms},
                  {"condition_estimate", report.condition_estimate},
                  {"seconds",
                   {{"factor", report.seconds.factor},
                    {"refine", report.seconds.refine},
                    {"total", report.seconds.total}}},
                  {"ranks", report.ranks},
                  {"negligible_columns", report.negligible_columns}});
}

std::string to_json(const QrReport& report) {
  return to_text({{"method", to_string(report.method)},
                  {"precision", to_string(report.precision)},
                  {"passes", report.passes},
                  {"condition_estimate", report.condition_estimate},
                  {"orthogonality_loss", report.orthogonality_loss},
                  {"seconds", report.seconds},
                  {"ranks", report.ranks}});
}

}  // namespace mixqr::cli
