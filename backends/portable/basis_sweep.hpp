// A BasisSweep on any backend. The vendor's product cannot form the sums: it adds thousands of
// terms one after another, and on smooth columns their errors add up.
#pragma once

#include <mixqr/core/basis_sweep.hpp>
#include <portable/passes.hpp>

namespace mixqr::impl::portable {

// A thread's share of the sums: a small square of them, over every `lanes`-th row.
template <class T>
struct LaneSums {
  using S = Refined<T>;
  static constexpr int side = 4 / parts_of<T>;
  static constexpr Index run = 32;  // Terms that are added without compensation.

  BasisSweep<T> job;
  Matrix<S> partial;  // A row for each lane, and a column for each sum.

  KOKKOS_INLINE_FUNCTION S left(Index i, Index l) const {
    const Index k = columns(job.basis);
    return conjugate(l < k ? job.basis(i, l) : l < rows(job.sums) ? job.block(i, l - k) : T{0});
  }

  KOKKOS_INLINE_FUNCTION S right(Index i, Index j) const {
    if (j >= columns(job.block)) return 0;
    if (columns(job.image) > 0) return job.image(i, j);
    const S entry = job.block(i, j);
    return rows(job.weights) > 0 ? job.weights(i, 0) * entry : entry;
  }

  KOKKOS_INLINE_FUNCTION void operator()(Index lane, Index square) const {
    const Index across = (columns(job.sums) + side - 1) / side;  // A device has no ceil_div.
    const Index top = square / across * side;
    const Index first = square % across * side;
    const Index lanes = rows(partial);
    S total[side][side]{};
    S carried[side][side]{};  // What rounding took from the total starts the next run.
    for (Index i = lane; i < rows(job.block);) {
      for (Index count = 0; count < run && i < rows(job.block); ++count, i += lanes) {
        S rights[side];
        for (int b = 0; b < side; ++b) rights[b] = right(i, first + b);
        for (int a = 0; a < side; ++a) {
          const S entry = left(i, top + a);
          for (int b = 0; b < side; ++b) carried[a][b] += entry * rights[b];
        }
      }
      for (int a = 0; a < side; ++a) {
        for (int b = 0; b < side; ++b) {
          const S next = total[a][b] + carried[a][b];
          carried[a][b] -= next - total[a][b];
          total[a][b] = next;
        }
      }
    }
    for (int a = 0; a < side; ++a) {
      for (int b = 0; b < side; ++b) {
        if (top + a >= rows(job.sums) || first + b >= columns(job.sums)) continue;
        partial(lane, top + a + (first + b) * rows(job.sums)) = total[a][b];
      }
    }
  }
};

// Enough threads to fill a GPU, with up to four million partial sums.
inline Index partial_sums(Index m, Index count) {
  return std::max(count, std::min(Index{1} << 22, count * std::min<Index>(ceil_div(m, 32), 16384)));
}

template <class Backend, class T>
void sum_against_basis(Backend& backend, Workspace& space, const BasisSweep<T>& job) {
  using S = Refined<T>;
  const auto count = static_cast<Index>(job.sums.size());
  const Matrix<S> partial =
      space.packed_matrix<S>(backend, partial_sums(rows(job.block), count) / count, count);
  constexpr Index side = LaneSums<T>::side;
  backend.for_each("mixqr::basis_sweep::lanes", rows(partial),
                   ceil_div(rows(job.sums), side) * ceil_div(columns(job.sums), side),
                   LaneSums<T>{job, partial});
  backend.sum_each(
      "mixqr::basis_sweep::sums", rows(partial),
      KOKKOS_LAMBDA(Index i, Index j) { return split_entry(partial, i, j); },
      packed(reinterpret_cast<double*>(job.sums.data()), 1, parts_of<T> * count));
}

// to = a b + beta to, for beta 0 or 1, and an `a` with any strides.
template <class Backend, class T>
void multiply_strided(Backend& backend, Input<T> a, Input<T> b, double beta, Matrix<T> to) {
  const bool has_layout = is_column_major(a) || is_column_major(transpose(a));
  if (has_layout && has_32_bit_strides(a) && has_aligned_entries(a)) {
    return backend.multiply(1, a, b, beta, to);
  }
  backend.for_each(
      "mixqr::multiply", rows(to), columns(to), KOKKOS_LAMBDA(Index i, Index j) {
        Refined<T> sum = beta == 0 ? T{0} : to(i, j);
        for (Index l = 0; l < columns(a); ++l) sum += a(i, l) * b(l, j);
        to(i, j) = static_cast<T>(sum);
      });
}

// The rows of the new block that are formed at a time.
inline Index combined_rows(Index m, Index s) { return conversion_rows(m, 2 * s); }

template <class Backend, class T>
void combine_with_basis(Backend& backend, Workspace& space, const BasisSweep<T>& job) {
  const Index m = rows(job.block);
  const Index k = columns(job.basis);
  const Index s = columns(job.block);
  const Matrix<T> room = space.matrix<T>(backend, combined_rows(m, s), s);
  for (Index top = 0; top < m; top += rows(room)) {
    const Index height = std::min(rows(room), m - top);
    const Matrix<T> x = row_block(job.block, top, height);
    const Matrix<T> next = row_block(room, 0, height);
    multiply_strided<Backend, T>(backend, x, row_block(job.combination, k, s), 0, next);
    multiply_strided<Backend, T>(backend, row_block(job.basis, top, height),
                                 row_block(job.combination, 0, k), 1, next);
    copy(backend, next, x);
  }
}

// Of the workspace, for any block of m rows with up to s columns.
template <class T>
std::size_t combination_bytes(Index m, Index s) {
  // Narrower blocks are combined in more rows at a time.
  Index combined = 0;
  for (Index width = 1; width <= s; ++width) {
    combined = std::max(combined, width * padded_height<T>(combined_rows(m, width)));
  }
  return sizeof(T) * combined;
}

}  // namespace mixqr::impl::portable
