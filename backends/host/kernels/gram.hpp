// The Gram matrix of a tile as a sum of outer products, in registers. The packed tile serves as
// both operands.
#pragma once

#include <host/kernels/prefetcher.hpp>

namespace mixqr::impl::host::MIXQR_ISA {

// A block of three strips by this many columns fills three quarters of the registers.
constexpr int block_strips = 3;
template <class W>
constexpr int block_columns = smaller(vector_registers / 4, lanes<W>);

// Four strips go as two and two, since one alone is bound by its loads.
constexpr Index next_strips(Index left_over) {
  return left_over == block_strips + 1 ? 2 : smaller(left_over, block_strips);
}

constexpr Index rows_per_prefetch = 32;

template <int Strips, class W>
void add_block(const W* left, const W* right, Index rows, double* g, Index leading,
               Prefetcher& upcoming) {
  constexpr int width = lanes<W>;
  Vector<W> sums[block_columns<W>][Strips] = {};
  for (int j = 0; j < block_columns<W>; ++j) {
    for (int i = 0; i < Strips * width; i += 8) __builtin_prefetch(g + i + j * leading, 1, 2);
  }
  const Index run = upcoming.is_done() ? rows : rows_per_prefetch;
  for (Index first = 0; first < rows; first += run) {
    upcoming.step();
    const Index last = smaller(rows, first + run);
#pragma GCC unroll 4
    for (Index i = first; i < last; ++i) {
      Vector<W> entries[Strips];
#pragma GCC unroll 3
      for (int s = 0; s < Strips; ++s) entries[s] = load(left + (s * rows + i) * width);
#pragma GCC unroll 8
      for (int j = 0; j < block_columns<W>; ++j) {
#pragma GCC unroll 3
        for (int s = 0; s < Strips; ++s) sums[j][s] += entries[s] * right[i * width + j];
      }
    }
  }
  W block[block_columns<W>][Strips * width];
#pragma GCC unroll 8
  for (int j = 0; j < block_columns<W>; ++j) {
#pragma GCC unroll 3
    for (int s = 0; s < Strips; ++s) store(&block[j][s * width], sums[j][s]);
  }
  for (int j = 0; j < block_columns<W>; ++j) {
    for (int i = 0; i < Strips * width; i += lanes<double>) {
      store(g + i + j * leading, load(g + i + j * leading) + load_doubles(&block[j][i]));
    }
  }
}

// Rows `top` to `end` of g, in its block of columns from j on.
template <class W>
[[gnu::always_inline]] inline void add_blocks(const W* left, const W* right, Index rows,
                                              Tile<double> g, Index top, Index end, Index j,
                                              Prefetcher& upcoming) {
  constexpr int width = lanes<W>;
  const W* const columns = right + (j - j % width) * rows + j % width;
  while (top < end) {
    const Index strips = next_strips((end - top + width - 1) / width);
    const auto add = strips == 3   ? add_block<3, W>
                     : strips == 2 ? add_block<2, W>
                                   : add_block<1, W>;
    add(left + top * rows, columns, rows, g.data + top + j * g.leading, g.leading, upcoming);
    top += strips * width;
  }
}

template <class W>
void add_inner_products(const W* left, const W* right, Index rows, Tile<double> g) {
  Prefetcher nothing({}, 0);
  for (Index j = 0; j < g.columns; j += block_columns<W>) {
    add_blocks(left, right, rows, g, 0, g.rows, j, nothing);
  }
}

template <class W>
void add_gram(const W* packed, Index rows, Tile<double> g, const Upcoming& next) {
  constexpr int width = lanes<W>;
  // The strips of a band stay in the second-level cache while all columns pass over them.
  constexpr Index band_bytes = Index{384} * 1024;
  const Index band = block_strips * width * (1 + band_bytes / (block_strips * vector_bytes * rows));
  const Index blocks = g.columns / block_columns<W> * (1 + g.columns / (2 * block_strips * width));
  Prefetcher upcoming(next, blocks * (rows / rows_per_prefetch));
  for (Index first = 0; first < g.columns; first += band) {
    for (Index j = first; j < g.columns; j += block_columns<W>) {
      const Index end = smaller(first + band, j - j % width + width);
      add_blocks(packed, packed, rows, g, first, end, j, upcoming);
    }
  }
}

}  // namespace mixqr::impl::host::MIXQR_ISA
