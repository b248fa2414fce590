// The table of costs. A row is a step: where it can serve, and what it costs at the backend's
// rates. A solve, `qr` and R alone all take the cheapest row that is left.
#pragma once

#include <mixqr/plan/step.hpp>

#include <algorithm>
#include <optional>
#include <string>

namespace mixqr::impl {

// The operations of a product that take as long as reading a byte of A, and zero for a precision
// that no hardware speeds up. All ranks use the root's, so that they decide alike.
struct Rates {
  template <class Backend>
  static Rates of(const Backend& backend, Index n, int parts, int ranks = 1) {
    // A complex entry has twice the bytes of a real one, and four times the operations.
    const auto rate = [&](Precision precision) {
      return backend.accelerates(precision) ? backend.flops_per_byte(precision) / parts : 0;
    };
    Rates rates{backend.flops_per_decision() / (parts * parts), rate(Precision::fp64),
                rate(Precision::fp32), rate(Precision::fp16x2), rate(Precision::fp16)};
    rates.ranks = ranks;
    // Asking for AMX changes the process, and with few columns it never pays. Nor does it with the
    // copies that complex operands need, or beside TensorCores.
    if (n > few_rounded_columns && parts == 1 && rates.fp16 == 0) {
      rates.tf32 = rate(Precision::tf32);
      rates.bf16 = rate(Precision::bf16);
    }
    return rates;
  }

  double flops_per_decision;
  double fp64, fp32, fp16x2 = 0, fp16 = 0, tf32 = 0, bf16 = 0;
  double ranks = 1;
};

// Across ranks and up to this many columns, a message costs more than any work of order n^3.
constexpr Index few_columns_for_ranks = 128;

// Reflectors add a column's terms one after another, which does no harm up to this many.
constexpr Index short_column = 1024;

enum class Task { solve, qr, triangle };

// All that a choice depends on.
struct Situation {
  Task task;
  Rates rates;
  Precision caller;
  Index m, n;
  Index nrhs = 1;
  std::optional<double> condition{};  // From a forecast, or from a step that failed.
  std::optional<Step> failed{};       // Only stronger steps are left.
  bool may_gamble = false;            // There are passes to spare for a start that misses.
  bool stands_for_rows = false;       // A is only the triangle of rows that are gone.

  // A Gram matrix's operations, or those that take as long as reading A on a device whose
  // TensorCores would wait for that.
  double work() const {
    return static_cast<double>(m) * n * std::max<double>(n, sizeof(double) * rates.fp16);
  }

  // Whether that outweighs a dozen small kernels and a wait.
  bool is_large() const { return work() >= rates.flops_per_decision; }

  bool is_worth_a_forecast() const {
    // On a host, the Gram matrix of a near-square A is a third of its Householder QR or more, and
    // of no use if it breaks down.
    const double decisions = rates.fp16 == 0 && m < 8 * n ? 1 : 8;
    return n >= 32 && m >= n && work() >= decisions * rates.flops_per_decision;
  }
};

// Past this condition number no Gram matrix serves.
constexpr double limit_of_fp64_gram = 1e7;
// Past this, a geometric spectrum needs more passes than Gram-Schmidt in fp16x2 gets.
constexpr double limit_of_fp16x2 = 1e5;

Step cheapest_step(const Situation& situation);

// Whether a solve whose Gram matrix in FP64 has proved too rough should sweep again with its
// factor.
bool is_repeating_cheapest(Situation situation);

// The passes over A that take as long as a step of the table, with those that it needs itself.
double price(const Situation& situation, const Step& step);

// A line for each row, with its cost in passes or the reason why it cannot serve.
std::string explain(const Situation& situation);

}  // namespace mixqr::impl
