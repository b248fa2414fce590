#include "timing.hpp"

#include <algorithm>
#include <chrono>
#include <limits>

namespace mixqr::perf {
namespace {

double seconds_of_run(Contender& contender, const World& world) {
  contender.reset();
  world.largest(0);  // Start together.
  const auto start = std::chrono::steady_clock::now();
  contender.run();
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  return world.largest(elapsed.count());
}

}  // namespace

double median_seconds(Contender& contender, const Protocol& protocol, const World& world) {
  seconds_of_run(contender, world);
  std::vector<double> times;
  double total = 0;
  while (static_cast<int>(times.size()) < protocol.runs || total < protocol.seconds) {
    times.push_back(seconds_of_run(contender, world));
    total += times.back();
  }
  std::sort(times.begin(), times.end());
  return (times[(times.size() - 1) / 2] + times[times.size() / 2]) / 2;
}

double rough_seconds(Contender& contender, const World& world) {
  constexpr double enough = 0.05;
  double least = std::numeric_limits<double>::infinity();
  for (double total = 0; total < enough;) {
    const double seconds = seconds_of_run(contender, world);
    least = std::min(least, seconds);
    total += seconds;
  }
  return least;
}

std::unique_ptr<Contender> fastest(const std::vector<Factory>& candidates, const Problem& problem,
                                   const World& world) {
  if (candidates.size() == 1) return candidates.front()(problem);
  std::unique_ptr<Contender> best;
  double best_seconds = std::numeric_limits<double>::infinity();
  for (const Factory& make : candidates) {
    auto contender = make(problem);
    const double seconds = rough_seconds(*contender, world);
    if (seconds < best_seconds) {
      best_seconds = seconds;
      best = std::move(contender);
    }
  }
  return best;
}

}  // namespace mixqr::perf
