// Entries, weights and factors are small integers, so every sum is exact in any order.
#include "backend_fixture.hpp"

#include <random>

namespace mixqr::impl {
namespace {

template <class T>
T small_integer(std::mt19937& random) {
  const auto part = [&] { return static_cast<Real<T>>(static_cast<int>(random() % 7) - 3); };
  if constexpr (is_complex<T>) {
    return {part(), part()};
  } else {
    return part();
  }
}

template <class T, class W>
void expect_exact_blocks(Index m, Index n, Layout layout) {
  std::mt19937 random(1);
  std::vector<T> entries(m * n);
  std::vector<double> weights(m), factors(n);
  for (T& entry : entries) entry = small_integer<T>(random);
  for (double& weight : weights) weight = static_cast<double>(random() % 3);
  for (double& factor : factors) factor = static_cast<double>(1 + random() % 2);
  const Input<T> a = layout == Layout::by_columns ? packed(entries.data(), m, n)
                                                  : transpose(packed(entries.data(), n, m));
  const W unset = static_cast<Real<W>>(-1);
  std::vector<W> found((n + 1) * n, unset);
  const Matrix<W> framed = packed(found.data(), n + 1, n);

  Bench<Host> on;
  Workspace scratch("scratch");
  const host::Machine machine{on.backend.exec(),
                              [&](std::size_t bytes) { return scratch.bytes(on.backend, bytes); }};
  host::gram_by_blocks(machine, a, {packed(factors.data(), 1, n), {packed(weights.data(), m, 1)}},
                       row_block(framed, 0, n));

  // Every row and column is met, but not every pair.
  for (Index j = 0; j < n; ++j) {
    ASSERT_EQ(square(framed(n, j) - unset), 0) << "below column " << j;
    for (Index i = j % 7; i < n; i += 7) {
      Refined<T> sum = 0;
      for (Index k = 0; k < m && i <= j; ++k) {
        sum += square(weights[k]) * Refined<T>(conjugate(a(k, i)) * a(k, j));
      }
      ASSERT_EQ(square(Refined<T>(framed(i, j)) - factors[i] * factors[j] * sum), 0)
          << "entry (" << i << ", " << j << ") for " << m << " x " << n;
    }
  }
}

template <class T>
void expect_exact_blocks() {
  for (const auto& [m, width] : {Shape{1, 2}, {37, 192}, {1300, 206}, {300, 626}}) {
    for (const Layout layout : layouts) {
      expect_exact_blocks<T, Single<T>>(m, width / parts_of<T>, layout);
      expect_exact_blocks<T, Refined<T>>(m, width / parts_of<T>, layout);
    }
  }
}

TEST(GramBlocks, AreExactForIntegersInEveryTypeAndLayout) {
#define MIXQR_EXPECT(T) expect_exact_blocks<T>();
  MIXQR_FOR_ALL_TYPES(MIXQR_EXPECT)
#undef MIXQR_EXPECT
}

TEST(GramBlocks, ServeWhereAThreadWouldHaveFewerRowsThanColumns) {
  EXPECT_TRUE(host::suits_gram_blocks(2048, 2048, 2));
  EXPECT_TRUE(host::suits_gram_blocks(32768, 2048, 64));
  EXPECT_FALSE(host::suits_gram_blocks(32768, 2048, 2));
  EXPECT_FALSE(host::suits_gram_blocks(32768, 1100, 64));  // Its 21 blocks would leave most idle.
  EXPECT_FALSE(host::suits_gram_blocks(1000, 1000, 2));
  EXPECT_FALSE(host::suits_gram_blocks(0, 2048, 2));
}

}  // namespace
}  // namespace mixqr::impl
