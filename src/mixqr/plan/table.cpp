#include <mixqr/core/precision.hpp>
#include <mixqr/plan/table.hpp>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <sstream>
#include <vector>

namespace mixqr::impl {
namespace {

// Up to this condition number, a step takes this many passes more than the best factor would. The
// counts are from geometric spectra, which are the hard case.
struct Range {
  double condition, more_passes;
};

enum class Needs {
  nothing,
  // Work of order n^3 and some decisions must be earned back.
  tall,
  // The same, and few enough columns that Gram-Schmidt's products do not run as fast.
  tall_and_narrow,
  // A miss wastes a whole Gram matrix, and a near-square A is ill-conditioned more often than its
  // forecast shows.
  good_odds,
};

struct Row {
  Method method;
  Precision precision;  // Automatic for the caller's.
  double work;          // Operations, over m n^2.
  Needs needs;
  std::vector<Range> ranges;
  // For a Step that is_repeated: its further operations over n^3, which no other row has to earn.
  double repeated_work = 0;
};

constexpr double any_condition = HUGE_VAL;
// A shifted Cholesky factor takes about 1e7 from the condition number, and the next must be sure.
constexpr double limit_of_repeating = 1e13;

// From the weakest to the strongest, which wins a tie.
const std::vector<Row>& rows_for(Task task) {
  using M = Method;
  using P = Precision;
  // clang-format off
  static const std::vector<Row> solves{
      {M::cholesky,     P::bf16,      1, Needs::good_odds,       {{2, 5}, {7, 8}}},
      {M::cholesky,     P::tf32,      1, Needs::good_odds,       {{20, 3}, {60, 6}}},
      {M::cholesky,     P::fp16,      1, Needs::nothing,         {{40, 0}, {300, 6}}},
      {M::gram_schmidt, P::fp16x2,    2, Needs::nothing,         {{limit_of_fp16x2, 14}}},
      {M::cholesky,     P::fp32,      1, Needs::nothing,         {{40, 0}, {300, 6}, {3000, 12}}},
      {M::cholesky,     P::fp64,      1, Needs::nothing,         {{limit_of_fp64_gram, 0}}},
      {M::cholesky,     P::fp64,      3, Needs::nothing,         {{limit_of_repeating, 2}}, 4},
      {M::sketch,       P::fp32,      2, Needs::tall,            {{any_condition, 2}}},
      {M::sketch,       P::fp64,      2, Needs::tall,            {{any_condition, 2}}},
      {M::householder,  P::fp64,      2, Needs::nothing,         {{any_condition, 4}}}};
  static const std::vector<Row> factorizations{
      {M::cholesky,     P::automatic, 2, Needs::tall_and_narrow, {{200, 0}}},
      {M::gram_schmidt, P::automatic, 2, Needs::nothing,         {{200, 4}}},
      {M::cholesky,     P::automatic, 6, Needs::nothing,         {{limit_of_repeating, 4}}, 4},
      {M::sketch,       P::automatic, 3, Needs::tall,            {{any_condition, 2}}},
      {M::householder,  P::automatic, 4, Needs::nothing,         {{any_condition, 6}}}};
  // Householder's copy of A counts against it here, where no Q needs as much memory.
  static const std::vector<Row> triangles{
      {M::cholesky,     P::fp64,      1, Needs::tall,            {{40, 0}}},
      {M::sketch,       P::fp64,      2, Needs::tall,            {{any_condition, 1}}},
      {M::householder,  P::automatic, 6, Needs::nothing,         {{any_condition, 6}}}};
  // clang-format on
  return task == Task::solve ? solves : task == Task::qr ? factorizations : triangles;
}

// What follows a failure must be stronger by this measure.
int strength(Task task, const Step& step) {
  if (step.uses_reflectors() && (task != Task::solve || step.is_exact())) return 5;
  if (step.method == Method::sketch) return 4;
  // A solve repeats at once, where that pays.
  if (task != Task::solve && step.is_repeated) return 3;
  if (task != Task::solve || step.precision == Precision::fp64) return 2;
  return roundoff(step.precision) <= roundoff(Precision::fp16x2) ? 1 : 0;
}

Step step_of(const Situation& now, const Row& row) {
  return {row.method, row.precision == Precision::automatic ? now.caller : row.precision,
          Panel::automatic, row.repeated_work > 0};
}

// The operations of a product in this precision, for each entry of A, that take as long as a pass.
double flops_per_pass(const Situation& now, Precision precision) {
  const Rates& rates = now.rates;
  const double rate = precision == Precision::fp64     ? rates.fp64
                      : precision == Precision::fp32   ? rates.fp32
                      : precision == Precision::fp16x2 ? rates.fp16x2
                      : precision == Precision::fp16   ? rates.fp16
                      : precision == Precision::tf32   ? rates.tf32
                                                       : rates.bf16;
  return (now.caller == Precision::fp64 ? 8 : 4) * rate;
}

double cost_of_products(const Situation& now, const Row& row) {
  // A solve's sketch divides in FP64, and a Gram matrix that is to be shifted is in FP64 too.
  const bool is_sketch = now.task == Task::solve && row.method == Method::sketch;
  const double in_fp64 = is_sketch || row.repeated_work > 0 ? 1 : 0;
  return in_fp64 * now.n / flops_per_pass(now, Precision::fp64) +
         (row.work - in_fp64 + row.repeated_work * now.n / now.m) * now.n /
             flops_per_pass(now, step_of(now, row).precision);
}

bool is_fast_gpu(const Rates& rates) { return rates.fp16 > 0 && 2 * rates.fp64 >= rates.fp32; }

// Each reflector waits for the one before: about 5 microseconds on an H100, which is ten times what
// a column of Cholesky takes.
double cost_of_waiting(const Situation& now, const Row& row) {
  const bool has_reflectors = row.method == Method::householder || row.method == Method::sketch;
  if (!has_reflectors || !is_fast_gpu(now.rates)) return 0;
  return 0.3 * now.rates.flops_per_decision / (now.m * flops_per_pass(now, Precision::fp64));
}

const Range* range_of(const Situation& now, const Row& row) {
  const auto found = std::find_if(row.ranges.begin(), row.ranges.end(), [&](const Range& range) {
    return !(now.condition.value_or(1) > range.condition);
  });
  return found == row.ranges.end() ? nullptr : &*found;
}

// A GPU's products read A where it lies only in the caller's precision. fp16 also takes a pass
// to measure A, and more to refine. On an H100 it pays from about 2000 columns of doubles, or 300
// of floats. Where FP64 is slow, the products outweigh all this.
double cost_of_converting(const Situation& now, const Row& row) {
  const bool widens = now.caller == Precision::fp32 && row.method != Method::cholesky;
  if (!is_fast_gpu(now.rates) || (row.precision == now.caller && !widens)) return 0;
  if (row.precision != Precision::fp16) return 3;
  return now.caller == Precision::fp64 ? 13 : 4;
}

double cost_of_passes(const Situation& now, const Row& row) {
  const double passes = range_of(now, row)->more_passes;
  const Precision precision = step_of(now, row).precision;
  if (now.task != Task::solve) return passes + cost_of_waiting(now, row);
  // A gamble must win by half, and a pass over floats is not counted on to be faster.
  if (row.needs == Needs::good_odds) return (now.caller == Precision::fp64 ? 1.5 : 3) * passes;
  // On the easiest problem too, FP64 can spare a correction.
  const double least = precision == Precision::fp64                              ? 0
                       : now.nrhs > 1                                            ? 1.5
                       : precision == Precision::fp32 && now.caller != precision ? 1.6
                                                                                 : 0;
  const double each = std::max(1.0, 4.0 * now.nrhs / flops_per_pass(now, Precision::fp64));
  return std::max(passes, least) * each + cost_of_converting(now, row) + cost_of_waiting(now, row);
}

double cost(const Situation& now, const Row& row) {
  return cost_of_products(now, row) + cost_of_passes(now, row);
}

// Null if the row can serve.
const char* objection(const Situation& now, const Row& row) {
  const Step step = step_of(now, row);
  if (flops_per_pass(now, step.precision) == 0) return "no hardware for it";
  if (now.failed && strength(now.task, step) <= strength(now.task, *now.failed)) {
    return "no stronger than what failed";
  }
  if (step.is_repeated && now.stands_for_rows) return "a triangle is small";
  if (range_of(now, row) == nullptr) return "A is too ill-conditioned";
  // Refinement stops while an unknown that only faded rows determine is still a step behind.
  if (now.stands_for_rows && step.precision != Precision::fp64) return "a triangle is small";
  const bool messages_count = now.rates.ranks > 1 && now.n <= few_columns_for_ranks;
  if (messages_count && is_below_fp32(step.precision)) return "its passes take too many messages";
  if (row.needs == Needs::good_odds) {
    const bool has_good_odds =
        now.may_gamble && now.condition && now.nrhs == 1 && now.m >= 4 * now.n;
    return has_good_odds ? nullptr : "a miss would cost too much";
  }
  if (row.needs == Needs::nothing) return nullptr;
  // The other rows send triangles up a tree, in several times as many messages.
  if (messages_count) return nullptr;
  // The other rows add a long column's terms one after another, which only a solve refines away.
  const bool is_long = now.task != Task::solve && now.m > short_column;
  const Index least_ratio = is_long && row.needs == Needs::tall_and_narrow ? 4 : 8;
  if (now.m < least_ratio * now.n) return "A is not tall enough";
  if (!now.is_large() && !is_long) return "A is too small";
  return row.needs == Needs::tall_and_narrow && now.n > 1024 ? "A has too many columns" : nullptr;
}

const Row& cheapest_row(const Situation& situation) {
  const std::vector<Row>& rows = rows_for(situation.task);
  const Row* best = &rows.back();
  for (auto row = rows.rbegin(); row != rows.rend(); ++row) {
    if (objection(situation, *row) == nullptr && cost(situation, *row) < cost(situation, *best)) {
      best = &*row;
    }
  }
  return *best;
}

}  // namespace

Step cheapest_step(const Situation& situation) {
  return step_of(situation, cheapest_row(situation));
}

bool is_repeating_cheapest(Situation situation) {
  const std::vector<Row>& rows = rows_for(Task::solve);
  Row rest =
      *std::find_if(rows.begin(), rows.end(), [](const Row& row) { return row.repeated_work > 0; });
  rest.work -= 1;
  situation.condition = limit_of_repeating;
  situation.failed = step_of(situation, rest);
  constexpr double failed_probe = 4;  // It would come before the next step.
  return cost(situation, rest) < failed_probe + cost(situation, cheapest_row(situation));
}

double price(const Situation& situation, const Step& step) {
  const std::vector<Row>& rows = rows_for(situation.task);
  Row row = *std::find_if(rows.begin(), rows.end(), [&](const Row& other) {
    return other.method == step.method && (other.repeated_work > 0) == step.is_repeated;
  });
  row.precision = step.precision;
  // A step past the Gram matrix needs no probe.
  const bool is_probed = step.method == Method::cholesky || step.method == Method::gram_schmidt;
  return cost_of_products(situation, row) + (is_probed ? 14 : 10);
}

std::string explain(const Situation& situation) {
  const Row& chosen = cheapest_row(situation);
  std::ostringstream text;
  text << std::left << std::fixed << std::setprecision(1);
  for (const Row& row : rows_for(situation.task)) {
    const Step step = step_of(situation, row);
    text << (&row == &chosen ? "* " : "  ") << std::setw(13)
         << (step.is_repeated ? "repeated" : to_string(step.method)) << std::setw(7)
         << to_string(step.precision);
    if (const char* reason = objection(situation, row)) {
      text << reason << '\n';
    } else {
      text << cost_of_products(situation, row) << " in products + "
           << cost_of_passes(situation, row) << " more passes\n";
    }
  }
  return text.str();
}

}  // namespace mixqr::impl
