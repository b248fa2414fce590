#pragma once

#include "plan.hpp"

#include <map>

namespace mixqr::perf {

// The hardware, threads, libraries and commit behind a run, by name.
std::map<std::string, std::string> describe_run(const Plan& plan, const World& world);

// A BLAS that is far slower than it should be holds the peers back more than mixqr. These say so,
// and are silent otherwise.
void warn_of_slow_blas();
const char* ratio_mark();

}  // namespace mixqr::perf
