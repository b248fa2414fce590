// A tile of a block beside the same rows of a basis. Vectors run along the rows, so that even one
// column fills them.
#pragma once

#include <host/kernels/prefetcher.hpp>
#include <host/kernels/transpose.hpp>

namespace mixqr::impl::host::MIXQR_ISA {

// The block's columns are taken Width at a time.
template <class T, int Width>
class BasisKernel {
  static constexpr int width = lanes<T>;
  static constexpr int most_sums = vector_registers == 32 ? 24 : 12;
  // Vectors of rows in a product, and columns of [q z] in a block of sums.
  static constexpr int strip = most_sums / Width >= 6 ? 6 : 3;
  static constexpr int group = Width == 1 ? 8 : Width == 2 ? most_sums / 3 : most_sums / 4;
  static constexpr int sum_vectors = (group * Width + width - 1) / width;
  // A strip of this many columns stays in the first-level cache.
  static constexpr Index depth = 64;
  // The errors of like terms add up, so each lane adds no more one after another.
  static constexpr Index longest_sum = 48;

 public:
  explicit BasisKernel(const BasisTile<T>& job)
      : job_(job),
        k_(job.q.columns),
        s_(job.z.columns),
        next_q_(job.upcoming[0], all_work()),
        next_x_(job.upcoming[1], all_work()) {}

  void run() {
    if (job_.room_for_q != nullptr) load_q();
    if (job_.combination != nullptr) combine();
    if (job_.sums == nullptr) return;
    if (job_.weights != nullptr) weigh();
    for (Index top = 0; top < job_.z.rows; top += longest_sum * width) {
      const Index bottom = smaller(job_.z.rows, top + longest_sum * width);
      T* sums = job_.sums;
      for_each_block(k_, s_, [&](Index l, Index j) {
        add_dots(l, j, top, bottom, sums);
        sums += 2 * sum_vectors * width;
      });
    }
  }

  static void add_sums(const T* sums, Tile<double> to) {
    for_each_block(to.rows - to.columns, to.columns, [&](Index l, Index j) {
      for (int e = 0; e < group * Width; ++e) {
        const Index row = l + e % group;
        const Index column = j + e / group;
        if (row >= to.rows || column >= to.columns) continue;
        const T* const sum = sums + 2 * (e / width) * width + e % width;
        to.data[row + column * to.leading] += static_cast<double>(sum[0]) + sum[width];
      }
      sums += 2 * sum_vectors * width;
    });
  }

 private:
  // A prefetch is due after this many turns of an inner loop.
  static constexpr Index turns = 8;

  template <class Visit>
  [[gnu::always_inline]] static void for_each_block(Index k, Index s, const Visit& visit) {
    for (Index l = 0; l < k + s; l += group) {
      for (Index j = l > k ? (l - k) / Width * Width : 0; j < s; j += Width) visit(l, j);
    }
  }

  // For a vector of q, in multiply-adds that take as long.
  static constexpr Index product_work = Width + 1;
  static constexpr Index copy_work = 4;
  static constexpr Index transpose_work = 8;

  Index all_work() const {
    const Index blocks = (s_ + Width - 1) / Width;
    const Index products =
        (job_.combination != nullptr ? k_ + s_ : 0) + (job_.sums != nullptr ? k_ + s_ / 2 : 0);
    const Index loading =
        job_.room_for_q == nullptr ? 0 : (job_.transposes ? transpose_work : copy_work);
    return job_.z.rows / width * (products * blocks * product_work + k_ * loading);
  }

  [[gnu::always_inline]] void prefetch(Index work) {
    next_q_.step(work);
    next_x_.step(work);
  }

  void load_q() {
    const Tile<const T> from = job_.source;
    if (job_.transposes) {
      return transpose_squares(from, job_.room_for_q, job_.q.leading,
                               [&] { prefetch(width * transpose_work); });
    }
    for (Index j = 0; j < k_; ++j) {
      T* const to = job_.room_for_q + j * job_.q.leading;
      for (Index i = 0; i < from.rows; i += 6 * width) {
        prefetch(6 * copy_work);
#pragma GCC unroll 6
        for (Index at = i; at < i + 6 * width; at += width) {
          store(to + at, load(from.data + j * from.leading + at));
        }
      }
    }
  }

  void combine() {
    const Index padded = (s_ + 3) / 4 * 4;
    for (Index top = 0; top < job_.z.rows; top += strip * width) {
      for (Index l = 0; l < k_ + s_;) {
        const Tile<const T>& from = l < k_ ? job_.q : job_.x;
        const Index first = l < k_ ? l : l - k_;
        const Index count = smaller(depth, from.columns - first);
        for (Index j = 0; j < s_; j += Width) {
          add_product({from.data + top + first * from.leading, 0, count, from.leading},
                      job_.combination + l * padded + j, padded,
                      job_.z.data + top + j * job_.z.leading, l > 0);
        }
        l += count;
      }
    }
  }

  [[gnu::always_inline]] void add_product(Tile<const T> a, const T* b, Index b_leading, T* to,
                                          bool adds) {
    Vector<T> sums[Width][strip] = {};
    for (Index l = 0; l < a.columns;) {
      prefetch(turns * strip * product_work);
      for (const Index end = smaller(a.columns, l + turns); l < end; ++l) {
        Vector<T> entries[strip];
#pragma GCC unroll 6
        for (int v = 0; v < strip; ++v) entries[v] = load(a.data + v * width);
#pragma GCC unroll 4
        for (int j = 0; j < Width; ++j) {
#pragma GCC unroll 6
          for (int v = 0; v < strip; ++v) sums[j][v] += entries[v] * b[j];
        }
        a.data += a.leading;
        b += b_leading;
      }
    }
#pragma GCC unroll 4
    for (int j = 0; j < Width; ++j) {
#pragma GCC unroll 6
      for (int v = 0; v < strip; ++v) {
        T* const place = to + j * job_.z.leading + v * width;
        store(place, adds ? load(place) + sums[j][v] : sums[j][v]);
      }
    }
  }

  void weigh() {
    for (Index j = 0; j < s_; ++j) {
      for (Index i = 0; i < job_.z.rows; i += width) {
        store(job_.image.data + i + j * job_.image.leading,
              load(job_.weights + i) * load(job_.z.data + i + j * job_.z.leading));
      }
    }
  }

  // Past the last column, that is taken again.
  [[gnu::always_inline]] void add_dots(Index l, Index j, Index top, Index bottom, T* to) {
    const T* lefts[group];
    const T* rights[Width];
#pragma GCC unroll 8
    for (int a = 0; a < group; ++a) {
      lefts[a] = l + a < k_ ? job_.q.data + (l + a) * job_.q.leading
                            : job_.z.data + smaller(l + a - k_, s_ - 1) * job_.z.leading;
    }
#pragma GCC unroll 4
    for (int b = 0; b < Width; ++b) {
      rights[b] = job_.image.data + smaller(j + b, s_ - 1) * job_.image.leading;
    }
    Vector<T> dots[sum_vectors][width] = {};
    for (Index i = top; i < bottom;) {
      prefetch(turns * group * product_work);
      for (const Index end = smaller(bottom, i + turns * width); i < end; i += width) {
        Vector<T> entries[Width];
#pragma GCC unroll 4
        for (int b = 0; b < Width; ++b) entries[b] = load(rights[b] + i);
#pragma GCC unroll 8
        for (int a = 0; a < group; ++a) {
          const Vector<T> left = in_register<T>(load(lefts[a] + i));
#pragma GCC unroll 4
          for (int b = 0; b < Width; ++b) {
            dots[(a + b * group) / width][(a + b * group) % width] += left * entries[b];
          }
        }
      }
    }
#pragma GCC unroll 8
    for (int v = 0; v < sum_vectors; ++v) {
      T* const sum = to + 2 * v * width;
      const Vector<T> term = sum_each_vector<T>(dots[v]) + load(sum + width);
      const Vector<T> next = load(sum) + term;
      store(sum + width, term - (next - load(sum)));
      store(sum, next);
    }
  }

  const BasisTile<T>& job_;
  Index k_, s_;
  PacedPrefetcher next_q_, next_x_;
};

template <class T>
void sweep_basis_tile(const BasisTile<T>& job) {
  if (job.z.columns == 1) return BasisKernel<T, 1>(job).run();
  job.z.columns == 2 ? BasisKernel<T, 2>(job).run() : BasisKernel<T, 4>(job).run();
}

template <class T>
void add_basis_sums(const T* sums, Tile<double> to) {
  if (to.columns == 1) return BasisKernel<T, 1>::add_sums(sums, to);
  to.columns == 2 ? BasisKernel<T, 2>::add_sums(sums, to) : BasisKernel<T, 4>::add_sums(sums, to);
}

}  // namespace mixqr::impl::host::MIXQR_ISA
