// The least time that the host's arithmetic and memory allow a call.
#pragma once

#include "plan.hpp"

namespace mixqr::perf {

struct Roofline {
  double sgemm_flops = 0;  // Each per second.
  double read_bytes = 0;
};

// Measures both rates, and keeps those that were better before.
Roofline raise_roofline(const Roofline& before, const World& world);

// For the method and the passes that gave the answer; factors that were given up count as waste.
double least_seconds(const Roofline& roofline, const Plan& plan, Shape shape,
                     const Account& account);

// Of Householder QR, with Q formed for `qr`. Rates use it for every method, so that they compare.
double nominal_flops(Task task, Shape shape);

}  // namespace mixqr::perf
