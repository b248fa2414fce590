#include "drawn_shapes.hpp"

#include <algorithm>
#include <cmath>
#include <random>

namespace mixqr::perf {
namespace {

// A number in each of `count` equal parts of (0, 1), in random order, so that a few shapes cover
// the whole range. The standard fixes the bits of its engines, but not those of std::shuffle.
std::vector<double> stratified(Index count, std::mt19937_64& random) {
  std::vector<double> shares(count);
  for (Index i = 0; i < count; ++i) {
    shares[i] = (i + static_cast<double>(random() >> 11) * 0x1p-53) / count;
    std::swap(shares[i], shares[random() % (i + 1)]);
  }
  return shares;
}

Index between(double least, double most, double share) {
  return static_cast<Index>(least * std::pow(most / least, share));
}

}  // namespace

std::vector<StoredShape> draw_shapes(Index count, std::uint64_t seed, Index most_entries) {
  constexpr double least_short = 10, most_short = 2000, least_long = 200, most_ratio = 50000;
  const auto room = static_cast<double>(most_entries);
  std::mt19937_64 random(seed);
  std::vector<double> widths = stratified(count, random);
  std::sort(widths.begin(), widths.end());
  const std::vector<double> ratios = stratified(count, random);
  const std::vector<double> turns = stratified(count, random);
  const std::uint64_t first_layout = random() % 2;

  std::vector<StoredShape> shapes;
  for (Index i = 0; i < count; ++i) {
    const Index n =
        between(least_short, std::min({most_short, std::sqrt(room), room / least_long}), widths[i]);
    const Index m =
        between(std::max<double>(n, least_long), std::min(most_ratio * n, room / n), ratios[i]);
    shapes.push_back({turns[i] < 1.0 / 8 ? Shape{n, m} : Shape{m, n}, (first_layout + i) % 2 == 1});
  }
  return shapes;
}

}  // namespace mixqr::perf
