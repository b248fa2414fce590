#include "roofline.hpp"

#include "peers/host_vendor.hpp"

#include <algorithm>
#include <cmath>

namespace mixqr::perf {
namespace {

class Kernel : public Contender {
 public:
  explicit Kernel(std::function<void()> work) : work_(std::move(work)) {}
  void run() override { work_(); }
  Answer answer() override { return {}; }

 private:
  std::function<void()> work_;
};

// A limit is what the machine can do, and a busy moment must not lower it.
double shortest_seconds(Kernel& kernel, const World& world) {
  constexpr int tries = 6;
  double shortest = HUGE_VAL;
  for (int i = 0; i < tries; ++i) {
    shortest = std::min(shortest, median_seconds(kernel, {1, 0}, world));
  }
  return shortest;
}

double sgemm_rate(const World& world) {
  constexpr int n = 2048;  // Large enough for a BLAS to reach its peak.
  std::vector<float> a(n * n, 1), c(n * n);
  const Block<float> operand{a.data(), n, n, n}, result{c.data(), n, n, n};
  Kernel product([&] { HostVendor::multiply(Op::none, 1, operand, operand, 0, result); });
  return 2.0 * n * n * n / shortest_seconds(product, world);
}

// The better of A x and A^T x: the BLAS's own threaded and vectorized ways to read memory.
double read_rate(const World& world) {
  constexpr int m = 8192, n = 8192, step = 1;  // 512 MiB, to be far beyond the caches.
  const std::vector<double> a(static_cast<std::size_t>(m) * n, 1), x(n, 1);
  std::vector<double> y(n);
  const double one = 1, zero = 0;
  double rate = 0;
  for (const char* op : {"N", "T"}) {
    Kernel product([&] {
      dgemv_(op, &m, &n, &one, a.data(), &m, x.data(), &step, &zero, y.data(), &step, 1);
    });
    rate = std::max(rate, sizeof(double) * a.size() / shortest_seconds(product, world));
  }
  return rate;
}

double factor_flops(Task task, Shape shape, Method method) {
  const auto m = static_cast<double>(shape.rows), n = static_cast<double>(shape.columns);
  if (method == Method::gram_schmidt) return 2 * m * n * n;
  if (method == Method::sketch) return (task == Task::qr ? 3 : 2) * m * n * n;
  if (method == Method::cholesky) return (task == Task::qr ? 2 : 1) * m * n * n + n * n * n / 3;
  return nominal_flops(task, shape);
}

}  // namespace

Roofline raise_roofline(const Roofline& before, const World& world) {
  // The ranks measure at once, each on its share of the machine.
  return {std::max(before.sgemm_flops, world.size * sgemm_rate(world)),
          std::max(before.read_bytes, world.size * read_rate(world))};
}

double least_seconds(const Roofline& roofline, const Plan& plan, Shape shape,
                     const Account& account) {
  const double rate = roofline.sgemm_flops / (account.precision == Precision::fp64 ? 2 : 1);
  const double arithmetic = factor_flops(plan.task, shape, account.method) / rate;
  const double entry = plan.type == Precision::fp32 ? sizeof(float) : sizeof(double);
  const double one_read = entry * shape.rows * shape.columns / roofline.read_bytes;
  // QR reads A and writes Q. A solve reads A to factor it, and again in each pass; the Gram
  // matrix's read serves the first pass too.
  if (plan.task == Task::qr) return account.passes * std::max(arithmetic, 2 * one_read);
  const int reads = account.passes - (account.method == Method::cholesky ? 1 : 0);
  return std::max(arithmetic, one_read) + reads * one_read;
}

double nominal_flops(Task task, Shape shape) {
  const auto m = static_cast<double>(shape.rows), n = static_cast<double>(shape.columns);
  return (task == Task::qr ? 2 : 1) * (2 * m * n * n - 2 * n * n * n / 3);
}

}  // namespace mixqr::perf
