// A matrix product whose terms are added in groups, and the groups by Kahan's sum. To be as
// accurate as sums.hpp, a group is four runs of eight terms. A run is a block of gram.hpp.
#pragma once

#include <host/kernels/gram.hpp>
#include <host/kernels/prefetcher.hpp>

namespace mixqr::impl::host::MIXQR_ISA {

constexpr int many_columns = vector_registers / 4;
static_assert(many_multiple % many_columns == 0);

// The products that a block of the sum still lacks.
template <int Strips>
class Terms {
 public:
  static constexpr int count = many_columns * Strips;
  using Block = Doubles[count];

  [[gnu::always_inline]] Terms(const ManySums& job, Index top, Index left) : left_(job.b.rows) {
#pragma GCC unroll 3
    for (int s = 0; s < Strips; ++s) a_[s] = job.packed + (top + s * lanes<double>)*left_;
#pragma GCC unroll 8
    for (int j = 0; j < many_columns; ++j) b_[j] = job.b.data + (left + j) * job.b.leading;
  }

  Index left() const { return left_; }

  // run += the next Length of them, or run = those.
  template <int Length, bool Starts = false>
  [[gnu::always_inline]] void add(Block& run) {
#pragma GCC unroll 8
    for (int k = 0; k < Length; ++k) {
#pragma GCC unroll 24
      for (int e = 0; e < count; ++e) {
        const Doubles term = load(a_[e % Strips] + k * lanes<double>) * b_[e / Strips][k];
        run[e] = Starts && k == 0 ? term : run[e] + term;
      }
    }
    left_ -= Length;
#pragma GCC unroll 3
    for (int s = 0; s < Strips; ++s) a_[s] = opaque(a_[s] + Length * lanes<double>);
#pragma GCC unroll 8
    for (const double*& b : b_) b = opaque(b + Length);
  }

 private:
  const double* a_[Strips];
  const double* b_[many_columns];
  Index left_;
};

// group = lost + the next group of terms
template <bool IsPlain, int Strips, class Block>
[[gnu::always_inline]] inline void sum_group(Terms<Strips>& terms, Block& lost, Block& group) {
  constexpr int count = Terms<Strips>::count;
  constexpr int run = IsPlain ? 4 : 8;
  if (IsPlain || terms.left() < run) {
#pragma GCC unroll 24
    for (int e = 0; e < count; ++e) group[e] = lost[e];
    while (IsPlain && terms.left() >= run) terms.template add<run>(group);
    while (terms.left() > 0) terms.template add<1>(group);
    return;
  }
#pragma GCC unroll 1
  for (int runs = 1; runs <= 4; ++runs) {
    asm("" : "+m"(lost));  // In memory they leave the registers to the run.
    terms.template add<run, true>(group);
#pragma GCC unroll 24
    for (int e = 0; e < count; ++e) group[e] += lost[e];
    if (runs == 4 || terms.left() < run) return;
#pragma GCC unroll 24
    for (int e = 0; e < count; ++e) lost[e] = group[e];
  }
}

// visit(e, where vector e of the block lies)
template <int Strips, class Visit>
[[gnu::always_inline]] inline void for_block(double* corner, Index leading, const Visit& visit) {
#pragma GCC unroll 8
  for (int j = 0; j < many_columns; ++j) {
    corner = opaque(corner);
#pragma GCC unroll 3
    for (int s = 0; s < Strips; ++s) visit(j * Strips + s, corner + s * lanes<double>);
    if (j + 1 < many_columns) corner += leading;
  }
}

template <bool IsPlain, int Strips>
void add_many_block(const ManySums& job, Index top, Index left) {
  const Index leading = job.sum.leading;
  const Index corner = top + left * leading;
  double* const sum = job.sum.data + corner;
  Terms<Strips> terms(job, top, left);
  typename Terms<Strips>::Block group, lost;
  for_block<Strips>(sum, leading, [&](int e, double* at) {
    __builtin_prefetch(at, 1);
    lost[e] = job.lost != nullptr ? load(job.lost + (at - job.sum.data)) : Doubles{};
  });
  while (terms.left() > 0) {
    sum_group<IsPlain>(terms, lost, group);
    for_block<Strips>(sum, leading, [&](int e, double* at) {
      const Doubles before = load(at);
      const Doubles after = before + group[e];
      store(at, after);
      lost[e] = (before - after) + group[e];
    });
    if (IsPlain) break;
  }
  if (job.lost == nullptr) return;
  for_block<Strips>(job.lost + corner, leading, [&](int e, double* at) { store(at, lost[e]); });
}

template <bool IsPlain>
void add_many_blocks(const ManySums& job) {
  constexpr int width = lanes<double>;
  const Index blocks = 1 + job.sum.columns / many_columns * (job.sum.rows / (block_strips * width));
  Prefetcher upcoming[] = {{job.upcoming[0], blocks}, {job.upcoming[1], blocks}};
  for (Index left = 0; left < job.sum.columns; left += many_columns) {
    for (Index top = 0; top < job.sum.rows;) {
      const Index strips = next_strips((job.sum.rows - top + width - 1) / width);
      const auto add = strips == 3   ? add_many_block<IsPlain, 3>
                       : strips == 2 ? add_many_block<IsPlain, 2>
                                     : add_many_block<IsPlain, 1>;
      for (Prefetcher& tile : upcoming) tile.step();
      add(job, top, left);
      top += strips * width;
    }
  }
}

inline void add_many_sums(const ManySums& job) {
  job.is_plain ? add_many_blocks<true>(job) : add_many_blocks<false>(job);
}

}  // namespace mixqr::impl::host::MIXQR_ISA
