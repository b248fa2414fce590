// One thread's share of a batch, with a problem in each vector lane.
#pragma once

#include <mixqr/batched/batch.hpp>

namespace mixqr::impl::batched {

// The most lanes of any instruction set.
constexpr Index most_lanes = 8;

// Where the problems' index runs fastest, each entry of a group lies on a page of its own. This
// many groups are then read at once, to share the cost of finding it.
constexpr int groups_in_a_run = 4;

// `space` holds 1 + groups_in_a_run Works of most_lanes doubles a value, and is aligned to one such
// value.
template <class T>
using SolveShare = void(const Batch<T>& batch, Index first, Index last, void* space,
                        const Settings& settings);

struct Groups {
  SolveShare<float>* of_floats;
  SolveShare<double>* of_doubles;
};

namespace baseline {
extern const Groups groups;
}
namespace avx2 {
extern const Groups groups;
}
namespace avx512 {
extern const Groups groups;
}

}  // namespace mixqr::impl::batched
