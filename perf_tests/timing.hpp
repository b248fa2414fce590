// The one way in which anything is timed here.
#pragma once

#include "contender.hpp"
#include "world.hpp"

#include <vector>

namespace mixqr::perf {

struct Protocol {
  int runs = 3;
  double seconds = 0.2;  // Short runs are repeated until they add up to this.
};

// The median of the runs that follow one warm-up. Each counts as long as its slowest rank took.
double median_seconds(Contender& contender, const Protocol& protocol, const World& world);

// Enough to choose by: a single run, or the least of a few if they are short.
double rough_seconds(Contender& contender, const World& world);

// The candidate that solves the problem soonest.
std::unique_ptr<Contender> fastest(const std::vector<Factory>& candidates, const Problem& problem,
                                   const World& world);

}  // namespace mixqr::perf
