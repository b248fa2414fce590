// A's rows divided among threads, each with memory of its own.
#pragma once

#include <host/normal_sums.hpp>

#include <array>
#include <atomic>

namespace mixqr::impl::host {

constexpr Index doubles_per_line = 8;

// For a kernel that packs up to gram_rows rows.
inline const double* factors_or_ones(RowScaling factors) {
  static const auto ones = [] {
    std::array<double, gram_rows> all{};
    all.fill(1);
    return all;
  }();
  return factors.are_ones() ? ones.data() : factors.values.data();
}

// diag(weights) part diag(factors) as a packed tile, from either layout.
template <class T, class W>
void pack_tile(Matrix<const T> part, const double* weights, const double* factors, W* to) {
  const bool by_columns = is_column_major(part);
  const Tile<const T> tile = as_tile(by_columns ? part : transpose(part));
  if constexpr (std::is_same_v<W, float>) {
    kernels<T>().pack_as_float(tile, !by_columns, weights, factors, to);
  } else {
    kernels<T>().pack_as_double(tile, !by_columns, weights, factors, to);
  }
}

// For X = A R^-1, X diag(R) = A - X (R above its diagonal). So entry(i, j) is R's over its column's
// pivot, by which A's column is divided too.
template <class Entry, class W>
void pack_triangle(Index n, const Entry& entry, W* packed) {
  for (Index left = 0; left < n; left += triangle_panel) {
    W* panel = packed + triangle_panel_start(left);
    const Index whole_rows = left + triangle_panel <= n ? left : 0;
    for (Index i = 0; i < whole_rows; ++i) {
      for (Index j = 0; j < triangle_panel; ++j) panel[i * triangle_panel + j] = entry(i, left + j);
    }
    for (Index i = whole_rows; i < left + triangle_panel; ++i) {
      for (Index j = left; j < left + triangle_panel; ++j) {
        panel[i * triangle_panel + j - left] = j >= n || i > j ? W{0} : entry(i, j);
      }
    }
  }
}

// Each of `count` threads gets a tile of rows or more, and `stride` doubles after the `common`
// ones.
struct Shares {
  Shares(const Machine& machine, Index m, Index entries, Index doubles_each,
         Index tile_rows = pass_rows, Index doubles_for_all = 0)
      : height(m),
        tiles(ceil_div(m, tile_rows)),
        count(machine.threads.shares(tiles, entries)),
        stride(round_up(doubles_each, doubles_per_line)),
        common(static_cast<double*>(machine.scratch(
            sizeof(double) * (stride * count + round_up(doubles_for_all, doubles_per_line))))),
        memory(common + round_up(doubles_for_all, doubles_per_line)) {}

  double* memory_of(Index share) const { return memory + share * stride; }

  // body(share, top, end) for nearly equal shares of the rows, which begin at multiples of `step`.
  template <class Body>
  void run_evenly(const Machine& machine, const char* label, Index step, const Body& body) const {
    machine.threads.run(label, count, ceil_div(height, step),
                        [&](Index share, Index first, Index last) {
                          body(share, first * step, std::min(height, last * step));
                        });
  }

  // body(piece, own memory), where no result depends on the thread that finds it. Whichever is free
  // takes the next piece.
  template <class Body>
  void deal(const Machine& machine, const char* label, Index pieces, const Body& body) const {
    std::atomic<Index> next{0};
    machine.threads.run(label, count, count, [&](Index share, Index, Index) {
      for (Index k = next++; k < pieces; k = next++) body(k, memory_of(share));
    });
  }

  Index height, tiles, count, stride;
  double* common;
  double* memory;
};

}  // namespace mixqr::impl::host
