// Shapes that nobody has tuned for.
#pragma once

#include "plan.hpp"

#include <cstdint>
#include <vector>

namespace mixqr::perf {

struct StoredShape {
  Shape shape;
  bool row_major = false;
};

// Those of a matrix of 200 x 10.
constexpr Index fewest_drawn_entries = 2000;

// The short side is from 10 to 2000, and the long one from 200 up to 50000 times the short one, as
// far as `most_entries` allows. Both the short side and the ratio are uniform in their logarithms.
// One shape in eight is wide, and half are row-major.
std::vector<StoredShape> draw_shapes(Index count, std::uint64_t seed, Index most_entries);

}  // namespace mixqr::perf
