// A matrix product that is as accurate as the sums of sums.hpp: runs of eight terms are added
// plainly, then four runs, and those by Kahan's sum.
#pragma once

#include <host/kernels/sums.hpp>

namespace mixqr::impl::host::MIXQR_ISA {

// Both levels of sums, for this many rows and two vectors, fill three quarters of the registers.
constexpr int many_rows = vector_registers * 3 / 16;

[[gnu::always_inline]] inline void add_four_runs(const ManySums& job, const double* a,
                                                 const double* panel, Index depth, Index at) {
  Doubles runs[many_rows][2] = {};
  for (Index k = 0; k < depth; k += many_run) {
    Doubles run[many_rows][2];
#pragma GCC unroll 8
    for (int step = 0; step < many_run; ++step, a += job.along, panel += many_width) {
      const Doubles right[2] = {load(panel), load(panel + lanes<double>)};
#pragma GCC unroll 6
      for (int i = 0; i < many_rows; ++i) {
#pragma GCC unroll 2
        for (int v = 0; v < 2; ++v) {
          const Doubles term = right[v] * a[i * job.across];
          run[i][v] = step == 0 ? term : run[i][v] + term;
        }
      }
    }
#pragma GCC unroll 12
    for (int e = 0; e < 2 * many_rows; ++e) runs[e / 2][e % 2] += run[e / 2][e % 2];
  }
#pragma GCC unroll 12
  for (int e = 0; e < 2 * many_rows; ++e) {
    const Index place = at + e / 2 * many_width + e % 2 * lanes<double>;
    Doubles sum = load(job.sum + place);
    Doubles excess = load(job.excess + place);
    add_compensated(sum, excess, runs[e / 2][e % 2]);
    store(job.sum + place, sum);
    store(job.excess + place, excess);
  }
}

inline void add_many_sums(const ManySums& given) {
  const ManySums job = given;  // Stores cannot change a local copy.
  constexpr Index plain = 4 * many_run;
  // This much of the panel stays in the first-level cache.
  constexpr Index block = 3 * plain;
  for (Index first = 0; first < job.depth; first += block) {
    const Index last = smaller(job.depth, first + block);
    for (Index i = 0; i < job.rows; i += many_rows) {
      for (Index c = 0; c < many_width; c += 2 * lanes<double>) {
        for (Index k = first; k < last; k += plain) {
          add_four_runs(job, job.a + i * job.across + k * job.along, job.panel + k * many_width + c,
                        smaller(plain, last - k), i * many_width + c);
        }
      }
    }
  }
}

inline void load_panel(Tile<const double> b, double* panel) {
  constexpr int width = lanes<double>;
  for (Index left = 0; left < many_width; left += width) {
    Index i = 0;
    for (; i + width <= b.rows && left + width <= b.columns; i += width) {
      Doubles square[width];
#pragma GCC unroll 8
      for (int c = 0; c < width; ++c) square[c] = load(b.data + i + (left + c) * b.leading);
      transpose<double>(square);
#pragma GCC unroll 8
      for (int k = 0; k < width; ++k) store(panel + (i + k) * many_width + left, square[k]);
    }
    for (; i < b.rows; ++i) {
      for (Index c = left; c < left + width; ++c) {
        panel[i * many_width + c] = c < b.columns ? b.data[i + c * b.leading] : 0;
      }
    }
  }
}

inline void settle_panel(Index rows, double* panel, double* excess, double* squares) {
  for (Index c = 0; c < many_width; c += lanes<double>) {
    Doubles sum{};
    for (Index at = c; at < rows * many_width; at += many_width) {
      const Doubles entry = load(panel + at) - load(excess + at);
      store(panel + at, entry);
      store(excess + at, Doubles{});
      sum += entry * entry;
    }
    store(squares + c, load(squares + c) + sum);
  }
}

}  // namespace mixqr::impl::host::MIXQR_ISA
