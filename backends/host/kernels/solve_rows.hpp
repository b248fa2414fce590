// X = A R^-1 for some rows of A. Each row is a vector lane, so this is substitution at the speed of
// a matrix product.
#pragma once

#include <host/kernels/vector.hpp>

namespace mixqr::impl::host::MIXQR_ISA {

// Columns j onward of the rows from `top` on, in as many registers as a block of the Gram matrix.
template <int Columns, class W>
[[gnu::always_inline]] inline void solve_block(const RowSolve<W>& job, Index top, Index j) {
  constexpr int strips = 3;
  const Index left = j - j % triangle_panel;
  const W* r = job.triangle + triangle_panel_start(left) + j % triangle_panel;
  const auto at = [&](auto tile, int s, Index column) {
    return tile.data + top + s * lanes<W> + column * tile.leading;
  };
  Vector<W> x[Columns][strips];
#pragma GCC unroll 8
  for (int c = 0; c < Columns; ++c) {
    const Index from = smaller(j + c, job.a.columns - 1);  // What lies past the end is not used.
#pragma GCC unroll 3
    for (int s = 0; s < strips; ++s) {
      x[c][s] = load(at(job.a, s, from)) * job.factors[from];
      __builtin_prefetch(at(job.a, s, from) + solved_together, 0, 2);
    }
  }
#pragma GCC unroll 2
  for (Index k = 0; k < j; ++k) {
    Vector<W> known[strips];
#pragma GCC unroll 3
    for (int s = 0; s < strips; ++s) known[s] = load(at(job.x, s, k));
#pragma GCC unroll 8
    for (int c = 0; c < Columns; ++c) {
#pragma GCC unroll 3
      for (int s = 0; s < strips; ++s) x[c][s] -= known[s] * r[k * triangle_panel + c];
    }
  }
#pragma GCC unroll 8
  for (int c = 0; c < Columns; ++c) {
    const W* row = r + (j + c) * triangle_panel;
#pragma GCC unroll 3
    for (int s = 0; s < strips; ++s) {
      x[c][s] *= row[c];
#pragma GCC unroll 8
      for (int later = c + 1; later < Columns; ++later) x[later][s] -= x[c][s] * row[later];
      store(at(job.x, s, j + c), x[c][s]);
      if (j + c < job.copy.columns) {
        store(at(job.copy, s, j + c), x[c][s]);
        __builtin_prefetch(at(job.copy, s, j + c) + solved_together, 1, 2);
      }
    }
  }
}

template <class W>
void solve_rows(const RowSolve<W>& given) {
  const RowSolve<W> job = given;  // Stores cannot change a local copy.
  constexpr int columns = vector_registers / 4;
  for (Index first = 0; first < job.x.rows; first += solved_together) {
    const Index last = smaller(job.x.rows, first + solved_together);
    for (Index j = 0; j < job.a.columns; j += columns) {
      for (Index top = first; top < last; top += 3 * lanes<W>) solve_block<columns>(job, top, j);
    }
  }
}

}  // namespace mixqr::impl::host::MIXQR_ISA
