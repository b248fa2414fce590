// The Gram matrix of a few long columns, as their dot products. Each lane has sums of its own, so
// nothing is transposed, and little is computed below the diagonal.
#pragma once

#include <host/kernels/gram.hpp>
#include <host/kernels/pack.hpp>
#include <host/kernels/transpose.hpp>

namespace mixqr::impl::host::MIXQR_ISA {

template <class T>
class NarrowGram {
 public:
  NarrowGram(Index columns, T* work)
      : n_((columns + group - 1) / group * group), tile_(work), sums_(work + n_ * spacing) {
    for (Index i = 0; i < n_ * (spacing + n_ * width); i += width) store(work + i, Vector<T>{});
  }

  void run(const NarrowRows<T>& rows, Tile<double> g) {
    constexpr Index bytes = sizeof(T);
    const Tile<const T> a = rows.stored;
    const Index m = rows.is_adjoint ? a.columns : a.rows;
    const Index n = rows.is_adjoint ? a.rows : a.columns;
    const Index row_step = rows.is_adjoint ? a.leading : 1;
    const Index steps = n_ * n_ / (2 * group * block_strips);
    const bool is_cached = rows.next.columns > 0;
    Prefetcher upcoming(rows.next, steps * (m / height));
    for (Index top = 0; top < m; top += height) {
      const T* const from = a.data + top * row_step;
      const Index count = smaller(height, m - top);
      if (rows.is_adjoint) transpose_tile<T>({from, n, count, a.leading}, tile_, spacing);
      for (Index j = 0; j < n; ++j) {
        copy_column(rows.is_adjoint ? tile_ + j * spacing : from + j * a.leading, count,
                    rows.factors[j], j);
      }
      const bool is_last = top + height >= m;
      if (!is_cached && !is_last) {
        // Rows are fetched as one run, which is right if they lie close.
        upcoming = {{reinterpret_cast<const char*>(from + height * row_step), narrow_tile_bytes, n,
                     rows.is_adjoint ? narrow_tile_bytes : bytes * a.leading},
                    steps};
      }
      add_tile(upcoming);
      if (is_last || (top + height) % (rows.longest_sum * width) == 0) flush(g);
    }
  }

 private:
  static constexpr int width = lanes<T>;
  static constexpr int group = 4;
  static constexpr Index height = narrow_tile_bytes / sizeof(T);
  // A line more, so that the columns fall in different sets of the cache.
  static constexpr Index spacing = height + 64 / sizeof(T);

  void copy_column(const T* from, Index count, double factor, Index j) {
    T* const to = tile_ + j * spacing;
    if (count == height && factor == 1) {
      if (from == to) return;
#pragma GCC unroll 16
      for (Index i = 0; i < height; i += width) store(to + i, load(opaque(from) + i));
      return;
    }
    scale_entries(from, factor, count, to);
    for (Index i = count; i < height; ++i) to[i] = 0;
  }

  void add_tile(Prefetcher& upcoming) {
    for (Index j = 0; j < n_; j += group) {
      for (Index i = 0; i < j + group;) {
        const Index count = next_strips(j + group - i);
        upcoming.step();
        count == 3 ? add_dots<3>(i, j) : add_dots<2>(i, j);
        i += count;
      }
    }
  }

  // Of Count columns from `first` on, with the group from `left` on.
  template <int Count>
  [[gnu::always_inline]] void add_dots(Index first, Index left) {
    const T* const a = opaque(tile_ + first * spacing);
    const T* const b = opaque(tile_ + left * spacing);
    const auto place = [&](int e) { return sums_ + (left * n_ + first * group + e) * width; };
    Vector<T> sums[group * Count];
#pragma GCC unroll 12
    for (int e = 0; e < group * Count; ++e) sums[e] = load(place(e));
#pragma GCC unroll 8
    for (Index k = 0; k < height; k += width) {
#pragma GCC unroll 4
      for (int j = 0; j < group; ++j) {
        const Vector<T> entries = load(b + k + j * spacing);
#pragma GCC unroll 3
        for (int i = 0; i < Count; ++i) sums[i * group + j] += load(a + k + i * spacing) * entries;
      }
    }
#pragma GCC unroll 12
    for (int e = 0; e < group * Count; ++e) store(place(e), sums[e]);
  }

  void flush(Tile<double> g) {
    for (Index left = 0; left < n_; left += group) {
      for (Index e = 0; e < (left + group) * group; ++e) {
        T* const sum = sums_ + (left * n_ + e) * width;
        g.data[e / group + (left + e % group) * g.leading] += sum_lanes<T>(load(sum));
        store(sum, Vector<T>{});
      }
    }
  }

  Index n_;
  T* tile_;
  T* sums_;  // For each group of columns, row by row.
};

template <class T>
void add_narrow_gram(const NarrowRows<T>& rows, T* work, Tile<double> g) {
  NarrowGram<T>(rows.is_adjoint ? rows.stored.rows : rows.stored.columns, work).run(rows, g);
}

}  // namespace mixqr::impl::host::MIXQR_ISA
