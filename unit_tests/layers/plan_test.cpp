// The plan's decisions, and the rule for the rank, without a matrix.
#include <cuda/capability.hpp>
#include <mixqr/plan/plan.hpp>
#include <mixqr/plan/qr_plan.hpp>

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <map>
#include <sstream>
#include <string>
#include <vector>

namespace mixqr::impl {
namespace {

constexpr Rates cpu{2e6, 5, 10};
constexpr Rates amx{2e6, 5, 10, 0, 0, 13, 29};
constexpr Rates vnni{2e6, 5, 10, 0, 0, 17};

struct Device : cuda::Capability {
  static double flops_per_decision() { return 1e9; }
  Rates rates() const { return Rates::of(*this, 1, 1); }
};

// NVIDIA's published peaks, without sparsity and with sums in FP32: terabytes and teraflops a
// second.
struct Card {
  const char* name;
  Device device;
  double bandwidth, fp64, fp32, fp16;
};

const Card cards[] = {{"a100", {{8, 0, 108, true, 2}}, 2.039, 19.5, 19.5, 312},
                      {"a100_40gb", {{8, 0, 108, true, 2}}, 1.555, 19.5, 19.5, 312},
                      {"h100", {{9, 0, 132, true, 2}}, 3.35, 67, 67, 989},
                      {"h200", {{9, 0, 132, true, 2}}, 4.8, 67, 67, 989},
                      {"rtx_3090", {{8, 6, 82, true, 64}}, 0.936, 0.556, 35.6, 71.2},
                      {"rtx_4090", {{8, 9, 128, true, 64}}, 1.008, 1.29, 82.6, 165.2}};

const Rates gpu = cards[0].device.rates();
const Rates consumer_gpu = cards[4].device.rates();

std::string name(const Step& step) {
  return std::string(step.is_repeated ? "repeated" : to_string(step.method)) + " " +
         to_string(step.precision);
}

constexpr Step gram_in_fp16{Method::cholesky, Precision::fp16};

// Every step that is tried when each fails like `failure`, and at no cost.
std::string ladder(const Plan& plan, Attempt failure = {}) {
  std::string steps = name(failure.step = plan.first());
  while (const std::optional<Step> next = plan.after(failure, 0, 0)) {
    steps += ", " + name(failure.step = *next);
  }
  return steps;
}

class Planning : public testing::Test {
 protected:
  Plan plan(Rates rates = cpu, Precision caller = Precision::fp64, Index n = 200) const {
    return {options, rates, caller, 4 * n, n};
  }

  SolveOptions options;
};

TEST_F(Planning, TheDefaultClimbsFromTheCheapestFactorToTheExactOne) {
  EXPECT_EQ(ladder(plan()), "cholesky fp32, cholesky fp64, householder fp64");
  EXPECT_EQ(ladder(plan(gpu)), "cholesky fp64, householder fp64");
  EXPECT_EQ(ladder(plan(gpu, Precision::fp64, 2048)),
            "cholesky fp16, cholesky fp64, householder fp64");
  EXPECT_EQ(ladder(plan(consumer_gpu)),
            "cholesky fp16, cholesky fp32, cholesky fp64, householder fp64");
}

TEST_F(Planning, AfterFp16TheDevicesRatesAndTheConditionChoose) {
  const auto second = [&](Rates rates, Index n, double condition, double factored_share = 1,
                          std::optional<double> forecast = {}) {
    const Plan large = plan(rates, Precision::fp64, n);
    return name(*large.after({gram_in_fp16, forecast, factored_share, condition}, 0, 0));
  };
  EXPECT_EQ(second(gpu, 2048, 1e3), "cholesky fp64");
  EXPECT_EQ(second(gpu, 2048, 1e4), "cholesky fp64");
  EXPECT_EQ(second(consumer_gpu, 2048, 1e3), "cholesky fp32");
  EXPECT_EQ(second(consumer_gpu, 2048, 1e4), "gram_schmidt fp16x2");
  EXPECT_EQ(second(consumer_gpu, 2048, 1e6), "cholesky fp64");
  EXPECT_EQ(second(consumer_gpu, 32, 1e3), "cholesky fp64");
  // Breakdowns, without a forecast and against one.
  EXPECT_EQ(second(consumer_gpu, 2048, 1, 0.5), "gram_schmidt fp16x2");
  EXPECT_EQ(second(consumer_gpu, 2048, 1e4, 0.95, 5), "cholesky fp32");
  options.precision = Precision::fp16;
  EXPECT_EQ(second(gpu, 2048, 1e3), "gram_schmidt fp16x2");
}

TEST_F(Planning, AForecastPassesOverFp16AndSparesASlowFp64) {
  const Plan consumer = plan(consumer_gpu, Precision::fp64, 2048);
  EXPECT_EQ(name(consumer.first(1, 100)), "cholesky fp16");
  EXPECT_EQ(name(consumer.first(1, 1e3)), "cholesky fp32");
  EXPECT_EQ(name(consumer.first(1, 1e4)), "gram_schmidt fp16x2");
  EXPECT_EQ(name(consumer.first(1, 1e6)), "cholesky fp64");
  EXPECT_EQ(name(plan(gpu, Precision::fp64, 2048).first(1, 1e3)), "cholesky fp64");
}

TEST_F(Planning, AFactorThatWouldFailTooIsPassedOver) {
  Attempt early_breakdown;
  early_breakdown.factored_share = 0.2;
  EXPECT_EQ(ladder(plan(), early_breakdown), "cholesky fp32, householder fp64");
  early_breakdown.forecast = 2;
  EXPECT_EQ(ladder(plan(), early_breakdown), "cholesky fp32, cholesky fp64, householder fp64");
  options.precision = Precision::fp32;
  Attempt ill_conditioned;
  ill_conditioned.condition = 1e8;
  EXPECT_EQ(ladder(plan(), ill_conditioned), "gram_schmidt fp32, householder fp64");
}

TEST_F(Planning, ATallMatrixTriesASketchBeforeTheExactFactor) {
  EXPECT_EQ(ladder({options, cpu, Precision::fp64, 100000, 200}),
            "cholesky fp32, cholesky fp64, sketch fp32, householder fp64");
}

TEST_F(Planning, AForecastOrManyRightHandSidesChooseTheStart) {
  const Plan tall{options, cpu, Precision::fp64, 100000, 200};
  EXPECT_EQ(name(tall.first(1, 10)), "cholesky fp32");
  EXPECT_EQ(name(tall.first(100, 10)), "cholesky fp64");
  EXPECT_EQ(name(tall.first(1, 1e5)), "cholesky fp64");
  EXPECT_EQ(name(tall.first(1, 1e9)), "sketch fp32");
  EXPECT_EQ(name(plan().first(1, 1e9)), "householder fp64");
  options.method = Method::cholesky;
  EXPECT_FALSE(tall.wants_forecast());
}

TEST_F(Planning, AmxStartsOnlyWhereItClearlyPays) {
  const Plan large = plan(amx, Precision::fp64, 2048);
  EXPECT_EQ(name(large.first(1, 1.5)), "cholesky bf16");
  EXPECT_EQ(name(large.first(1, 5)), "cholesky bf16");
  EXPECT_EQ(name(large.first(1, 15)), "cholesky tf32");
  EXPECT_EQ(name(large.first()), "cholesky fp32");
  for (const double forecast : {70, 400}) {
    EXPECT_EQ(name(large.first(1, forecast)), "cholesky fp32");
  }
  EXPECT_EQ(name(large.first(2, 1.5)), "cholesky fp32");
  EXPECT_EQ(name(plan(amx, Precision::fp64, 600).first(1, 1.5)), "cholesky fp32");
  EXPECT_EQ(name(Plan{options, amx, Precision::fp64, 4096, 2048}.first(1, 1.5)), "cholesky fp32");
}

TEST_F(Planning, VnniStartsOnlyWithManyWellConditionedColumns) {
  const Plan large = plan(vnni, Precision::fp64, 1024);
  EXPECT_EQ(name(large.first(1, 10)), "cholesky tf32");
  EXPECT_EQ(name(large.first(1, 70)), "cholesky fp32");
  EXPECT_EQ(name(plan(vnni, Precision::fp64, 520).first(1, 10)), "cholesky fp32");
  EXPECT_LE(large.pass_limit({large.first(1, 10)}, 0), 13);
}

TEST_F(Planning, AfterAMissOnAmxBothGramMatricesAreStillTried) {
  const Plan large = plan(amx, Precision::fp64, 2048);
  for (const double forecast : {5, 15}) {
    const Attempt miss{large.first(1, forecast)};
    const Index spent = large.pass_limit(miss, 0);
    const Attempt next{*large.after(miss, spent, 0)};
    EXPECT_EQ(name(next.step), "cholesky fp32");
    EXPECT_EQ(name(*large.after(next, spent + 6, 0)), "cholesky fp64");
  }
}

TEST_F(Planning, WithoutIterationsOrPassesOnlyTheExactFactorIsLeft) {
  const Attempt first{plan().first()};
  EXPECT_TRUE(plan().after(first, 0, options.max_iterations)->is_exact());
  EXPECT_TRUE(plan().after(first, 25, 0)->is_exact());
}

TEST_F(Planning, WithoutEscalationOnlyAPrecisionThatWasNotNamedIsWidened) {
  options.escalate = false;
  Attempt doubtful;
  doubtful.shows_rank = false;
  EXPECT_EQ(ladder(plan(cpu, Precision::fp32)), "householder fp32");
  EXPECT_EQ(ladder(plan(cpu, Precision::fp32), doubtful), "householder fp32, householder fp64");
  options.precision = Precision::fp32;
  EXPECT_EQ(ladder(plan(cpu, Precision::fp32), doubtful), "gram_schmidt fp32");
}

TEST_F(Planning, TheExactFactorKeepsItsPassesWhateverTheOthersTake) {
  for (const Rates& rates : {cpu, gpu, consumer_gpu}) {
    for (const Index n : {1, 100, 100000}) {
      const Plan greedy = plan(rates, Precision::fp64, n);
      Attempt attempt{greedy.first()};
      Index passes = 0;
      for (; !attempt.step.is_exact(); attempt = {*greedy.after(attempt, passes, 0)}) {
        EXPECT_GE(greedy.pass_limit(attempt, passes), passes + 8);
        passes = greedy.pass_limit(attempt, passes);
      }
      EXPECT_LE(passes, 28);
      EXPECT_EQ(greedy.pass_limit(attempt, passes), 40);
    }
  }
}

TEST_F(Planning, AFactorGetsMorePassesWhereTheNextCostsMore) {
  const auto limit = [&](Index n) {
    return plan(cpu, Precision::fp64, n).pass_limit({plan().first()}, 0);
  };
  EXPECT_LT(limit(10), limit(1000));
}

TEST_F(Planning, FewColumnsStartInTheCallersPrecision) {
  EXPECT_EQ(name(plan(cpu, Precision::fp64, 128).first()), "cholesky fp64");
  EXPECT_EQ(name(plan(cpu, Precision::fp64, 129).first()), "cholesky fp32");
  EXPECT_EQ(name(Plan{options, cpu, Precision::fp32, 100000, 32}.first(1, 10)), "cholesky fp32");
}

TEST_F(Planning, AHostTakesNoRiskWithoutAForecast) {
  EXPECT_EQ(name(plan(cpu, Precision::fp32, 8).first()), "cholesky fp64");
  EXPECT_TRUE((Plan{options, cpu, Precision::fp64, 300, 100}.wants_forecast()));
  EXPECT_FALSE((Plan{options, cpu, Precision::fp64, 1000, 100}.wants_forecast()));
}

TEST_F(Planning, ARoughGramMatrixIsRepeatedOnlyWhereThatBeatsTheNextFactor) {
  const auto repeats = [&](Rates rates, Index m, Index n) {
    return Plan{options, rates, Precision::fp64, m, n}.may_sweep_again({Method::cholesky});
  };
  EXPECT_TRUE(repeats(cpu, 100000, 20));
  EXPECT_FALSE(repeats(cpu, 100000, 1000));
  EXPECT_FALSE(repeats(cpu, 600, 500));
  EXPECT_TRUE(repeats(gpu, 600, 500));
  options.method = Method::cholesky;
  EXPECT_FALSE(repeats(cpu, 100000, 20));
}

constexpr std::pair<Index, Index> papers_sizes[] = {
    {4194304, 128}, {1048576, 512}, {262144, 2048}, {65536, 8192}, {32768, 16384}};

TEST(Cards, AreModelledWithinAThirdOfTheirPublishedRates) {
  for (const Card& card : cards) {
    const Rates rates = card.device.rates();
    EXPECT_NEAR(rates.fp64 * card.bandwidth / card.fp64, 1, 1.0 / 3) << card.name;
    EXPECT_NEAR(rates.fp32 * card.bandwidth / card.fp32, 1, 1.0 / 3) << card.name;
    EXPECT_NEAR(rates.fp16 * card.bandwidth / card.fp16, 1, 1.0 / 3) << card.name;
  }
}

// At a condition number of 1e4, which is past the Gram matrix in fp16 and in fp32.
TEST_F(Planning, AtThePapersSizesACardTakesTheFactorThatItsPublishedRatesFavour) {
  for (const Card& card : cards) {
    for (const auto& [m, n] : papers_sizes) {
      const double mnn = static_cast<double>(m) * n * n;
      const double by_fp64_gram = mnn / card.fp64;
      // Two products at full speed, one that moves 8 bytes for 256 operations, and 14 more passes.
      const double by_fp16x2 = 2 * mnn * (2 / card.fp16 + 8 / (256 * card.bandwidth)) +
                               14 * 8.0 * m * n / card.bandwidth;
      const Plan large{options, card.device.rates(), Precision::fp64, m, n};
      const std::string chosen = name(large.first(1, 1e4));
      SCOPED_TRACE(testing::Message() << card.name << ", " << n << " columns: " << chosen);
      ASSERT_TRUE(chosen == "cholesky fp64" || chosen == "gram_schmidt fp16x2");
      EXPECT_LE(chosen == "cholesky fp64" ? by_fp64_gram : by_fp16x2,
                1.1 * std::min(by_fp64_gram, by_fp16x2));
      const bool has_fast_fp64 = card.fp64 == card.fp32;
      EXPECT_EQ(name(large.first(1, 10)),
                has_fast_fp64 && n < 2048 ? "cholesky fp64" : "cholesky fp16");
    }
  }
}

TEST_F(Planning, AnH100TakesFp16OnlyForManyColumnsAndAvoidsReflectors) {
  const auto first = [&](Index m, Index n, double condition, Precision caller = Precision::fp64) {
    return name(Plan{options, cards[2].device.rates(), caller, m, n}.first(1, condition));
  };
  EXPECT_EQ(first(4194304, 32, 10), "cholesky fp64");
  EXPECT_EQ(first(131072, 1024, 10), "cholesky fp64");
  EXPECT_EQ(first(2097152, 128, 10, Precision::fp32), "cholesky fp32");
  EXPECT_EQ(first(4194304, 32, 1e3, Precision::fp32), "cholesky fp64");
  EXPECT_EQ(first(131072, 1024, 10, Precision::fp32), "cholesky fp16");
  EXPECT_EQ(first(32768, 8192, 10), "cholesky fp16");
  EXPECT_EQ(first(2097152, 128, 1e15), "sketch fp64");
  EXPECT_EQ(first(2097152, 128, 1e10), "repeated fp64");
  EXPECT_EQ(first(32768, 512, 1e10), "repeated fp64");
  EXPECT_EQ(first(2048, 2048, 1e10), "repeated fp64");
  EXPECT_EQ(first(2048, 2048, 1e15), "householder fp64");
}

TEST_F(Planning, EachOfThePapersSizesGetsAForecastAndASmallProblemNone) {
  for (const Card& card : cards) {
    const Rates rates = card.device.rates();
    for (const auto& [m, n] : papers_sizes) {
      EXPECT_TRUE((Plan{options, rates, Precision::fp64, m, n}.wants_forecast())) << card.name;
    }
    EXPECT_FALSE((Plan{options, rates, Precision::fp64, 8192, 128}.wants_forecast()));
  }
}

TEST_F(Planning, AnFp16GramMatrixIsShiftedOnlyWhereFp64IsDear) {
  const auto shifts = [&](Rates rates, Index n) {
    const Plan large = plan(rates, Precision::fp64, n);
    return large.least_factored_share(gram_in_fp16) < 1;
  };
  EXPECT_FALSE(shifts(gpu, 512));
  EXPECT_TRUE(shifts(gpu, 8192));
  EXPECT_TRUE(shifts(consumer_gpu, 512));
  const Plan on_cpu = plan(cpu, Precision::fp64, 512);
  EXPECT_LT(on_cpu.least_factored_share(on_cpu.first()), 1);
}

TEST_F(Planning, TheTriangleOfRowsInPiecesIsNeverRounded) {
  const RankRule<double> of_rows(1e6, -1, 0x1p-53);
  for (const Rates& rates : {cpu, gpu, consumer_gpu}) {
    EXPECT_EQ(ladder({options, rates, Precision::fp64, 501, 500, false, &of_rows}),
              "cholesky fp64, householder fp64");
  }
}

std::string qr_ladder(Index m, Index n, std::optional<double> forecast = {},
                      const QrOptions& options = {}) {
  const QrPlan plan{options, {Task::qr, cpu, Precision::fp32, m, n, 0, forecast}};
  std::string steps;
  for (std::optional<Step> step = plan.first(); step; step = plan.after(*step)) {
    steps += (steps.empty() ? "" : ", ") + name(*step);
  }
  return steps;
}

TEST(QrPlanning, TheShapeAndTheForecastChooseTheStart) {
  EXPECT_EQ(qr_ladder(100000, 100),
            "cholesky fp32, sketch fp32, householder fp32, householder fp64");
  EXPECT_EQ(qr_ladder(100000, 100, 1e4), "sketch fp32, householder fp32, householder fp64");
  EXPECT_EQ(qr_ladder(100000, 2000),
            "gram_schmidt fp32, sketch fp32, householder fp32, householder fp64");
  EXPECT_EQ(qr_ladder(400, 100), "gram_schmidt fp32, householder fp32, householder fp64");
  EXPECT_EQ(qr_ladder(1100, 500), "gram_schmidt fp32, householder fp64");
  EXPECT_EQ(qr_ladder(400, 100, 1e4), "householder fp32, householder fp64");
  EXPECT_EQ(qr_ladder(10, 100), "householder fp32, householder fp64");
  EXPECT_EQ(qr_ladder(100000, 100, {}, {Method::vendor}), "vendor fp32, vendor fp64");
}

TEST(Table, GivesEachRowsCostOrWhatStandsAgainstIt) {
  EXPECT_EQ(explain({Task::solve, cpu, Precision::fp64, 1600, 400, 1, 100}),
            "  cholesky     bf16   no hardware for it\n"
            "  cholesky     tf32   no hardware for it\n"
            "  cholesky     fp16   no hardware for it\n"
            "  gram_schmidt fp16x2 no hardware for it\n"
            "  cholesky     fp32   5.0 in products + 6.0 more passes\n"
            "* cholesky     fp64   10.0 in products + 0.0 more passes\n"
            "  repeated     fp64   40.0 in products + 2.0 more passes\n"
            "  sketch       fp32   A is not tall enough\n"
            "  sketch       fp64   A is not tall enough\n"
            "  householder  fp64   20.0 in products + 4.0 more passes\n");
}

// MIXQR_PLAN is "M N CONDITION DEVICE", with cpu, vnni, amx or the name of a card.
TEST(Table, IsPrintedForAShapeAndADevice) {
  const char* const asked = std::getenv("MIXQR_PLAN");
  std::istringstream words(asked != nullptr ? asked : "65536 2048 1e4 rtx_4090");
  std::map<std::string, Rates> devices{{"cpu", cpu}, {"vnni", vnni}, {"amx", amx}};
  for (const Card& card : cards) devices.emplace(card.name, card.device.rates());
  Index m = 0, n = 0;
  double condition = 0;
  std::string device;
  ASSERT_TRUE(words >> m >> n >> condition >> device && devices.count(device) == 1)
      << "MIXQR_PLAN must be like \"65536 2048 1e4 h100\"";
  for (const Task task : {Task::solve, Task::qr}) {
    const std::string table =
        explain({task, devices.at(device), Precision::fp64, m, n, 1, condition, {}, true});
    std::cout << (task == Task::solve ? "solve\n" : "qr\n") << table;
    EXPECT_EQ(std::count(table.begin(), table.end(), '*'), 1);
  }
}

constexpr double u = 0x1p-53;

// Its default tolerance is 64 u.
RankRule<double> rule(double callers = -1) { return {256, callers, u}; }

Cut<double> cut(const RankRule<double>& by, const std::vector<double>& sigma) {
  return by.cut(sigma.data(), static_cast<int>(sigma.size()));
}

TEST(RankRules, AClearGapAtTheToleranceDecides) {
  EXPECT_EQ(cut(rule(), {1, 0.1, 60 * u, 9 * u}).rank, 2);
  EXPECT_EQ(cut(rule(), {1, 0.1, 70 * u, 0}).rank, 3);
  EXPECT_EQ(cut(rule(), {0, 0}).rank, 0);
}

TEST(RankRules, WithoutAGapOnlyWhatIsHarmlessGoesUnlessTheCallerChose) {
  const std::vector<double> sigma{1, 300 * u, 30 * u, 3 * u, 0.3 * u};
  EXPECT_EQ(cut(rule(), sigma).rank, 4);
  EXPECT_EQ(cut(rule(64 * u), sigma).rank, 2);
}

TEST(RankRules, NoiseIsMagnifiedOnlySoFarAndOnlyAmongLikeUnits) {
  const auto is_noise = [](const std::vector<double>& scaled, double unscaled, double size) {
    RankRule<double> by = rule();
    by.spread = 1 / size;
    return by.is_magnified_noise(cut(by, scaled), cut_at(scaled.data(), 2, by.ceiling()).rank,
                                 cut(by, {1, unscaled}));
  };
  EXPECT_TRUE(is_noise({1, 200 * u}, u, 0.005));
  EXPECT_FALSE(is_noise({1, 900 * u}, 5 * u, 0.005));
  EXPECT_FALSE(is_noise({1, 200 * u}, u / 1000, 5e-6));
  EXPECT_FALSE(is_noise({1, 200 * u}, 100 * u, 0.005));
}

TEST(RankRules, PivotingDropsOnlyWhatLeavesTheSingularVectorsAsTheyAre) {
  EXPECT_TRUE(rule(1e-2).may_deflate(1e-9, 1, 0.5));
  EXPECT_FALSE(rule(1e-2).may_deflate(1e-3, 1, 0.5));
}

}  // namespace
}  // namespace mixqr::impl
