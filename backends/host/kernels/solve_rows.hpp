// X = A R^-1 for some rows of A. Each row is a vector lane, so this is substitution at the speed of
// a matrix product.
#pragma once

#include <host/kernels/vector.hpp>

namespace mixqr::impl::host::MIXQR_ISA {

// As many registers as a block of the Gram matrix takes.
constexpr int solved_strips = 3;
constexpr int solved_columns = vector_registers / 4;

// Columns j onward of the rows from `top` on.
template <int Columns, class W>
[[gnu::always_inline]] inline void solve_block(const RowSolve<W>& job, Index top, Index j) {
  const W* r = job.triangle + triangle_panel_start(j - j % triangle_panel) + j % triangle_panel;
  // A's entries come last, or each of the many smaller terms would be rounded at their size.
  Vector<W> x[Columns][solved_strips] = {};
  W* known = job.x.data + top;
  const auto next_column = [&] {
    r += triangle_panel;
    known = opaque(known + job.x.leading);
  };
  // Unrolled, this spills registers with AVX2.
#pragma GCC unroll 1
  for (Index k = 0; k < j; ++k, next_column()) {
#pragma GCC unroll 8
    for (int c = 0; c < Columns; ++c) {
#pragma GCC unroll 3
      for (int s = 0; s < solved_strips; ++s) x[c][s] -= load(known + s * lanes<W>) * r[c];
    }
  }
  const W* a = job.a.data + top + j * job.a.leading;
#pragma GCC unroll 8
  for (int c = 0; c < Columns; ++c) {
    a = opaque(a);
#pragma GCC unroll 3
    for (int s = 0; s < solved_strips; ++s) x[c][s] += load(a + s * lanes<W>) * job.factors[j + c];
    if (j + c + 1 < job.a.columns) a += job.a.leading;  // What lies past the end is not used.
  }
#pragma GCC unroll 8
  for (int c = 0; c < Columns; ++c, next_column()) {
#pragma GCC unroll 3
    for (int s = 0; s < solved_strips; ++s) {
#pragma GCC unroll 8
      for (int later = c + 1; later < Columns; ++later) x[later][s] -= x[c][s] * r[later];
      store(known + s * lanes<W>, x[c][s]);
    }
  }
}

template <class W>
[[gnu::always_inline]] inline void copy_out(const RowSolve<W>& job, Index first, Index last,
                                            Index j) {
  const W* const from = job.x.data + j * job.x.leading;
  W* const to = job.copy.data + j * job.copy.leading;
  if (job.streams) {
    for (Index i = first; i < last; i += lanes<W>) stream(to + i, load(from + i));
  } else {
    for (Index i = first; i < last; i += lanes<W>) store(opaque(to + i), load(from + i));
  }
}

template <class W>
[[gnu::always_inline]] inline void prefetch_block(const W* corner, Index leading) {
#pragma GCC unroll 8
  for (int c = 0; c < solved_columns; ++c, corner = opaque(corner + leading)) {
#pragma GCC unroll 3
    for (int i = 0; i < solved_strips * lanes<W>; i += 64 / sizeof(W)) {
      __builtin_prefetch(corner + i);
    }
  }
}

template <class W>
void solve_rows(const RowSolve<W>& given) {
  const RowSolve<W> job = given;  // Stores cannot change a local copy.
  const Index n = job.a.columns;
  // These rows stay in cache together.
  const Index together = n * sizeof(W) <= narrow_row_bytes ? job.x.rows : 2 * solved_multiple;
  // Not further, since columns that are a power of two apart push each other out of the cache.
  constexpr Index columns_ahead = 8;
  for (Index first = 0; first < job.x.rows; first += together) {
    const Index last = smaller(job.x.rows, first + together);
    for (Index j = 0; j < n; j += solved_columns) {
      const bool wraps = j + columns_ahead >= n;
      const Index down = wraps ? last - first : 0;
      const Index next = j + columns_ahead - (wraps ? n : 0);
      for (Index top = first; top < last; top += solved_strips * lanes<W>) {
        prefetch_block(job.a.data + top + down + next * job.a.leading, job.a.leading);
        if (job.copy.columns > 0 && !job.streams) {
          prefetch_block(job.copy.data + top + down + next * job.copy.leading, job.copy.leading);
        }
        if (n - j <= solved_columns / 2) {
          solve_block<solved_columns / 2>(job, top, j);
        } else {
          solve_block<solved_columns>(job, top, j);
        }
      }
      for (Index c = j; c < smaller(job.copy.columns, j + solved_columns); ++c) {
        copy_out(job, first, last, c);
      }
    }
  }
  if (job.streams) end_streams();
}

}  // namespace mixqr::impl::host::MIXQR_ISA
