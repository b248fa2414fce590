// Sums over the threads of a block, and over the blocks of a launch. Their order is fixed, so they
// are the same in every run.
#pragma once

#include <cuda/kernels/loops.hpp>
#include <portable/compensated_sum.hpp>

namespace mixqr::impl::cuda {

using portable::CompensatedSum;

// One direction of a block whose threads form a rectangle: `count` threads, `step` apart.
struct Lanes {
  int count;
  int step;

  __device__ int rank() const { return static_cast<int>(threadIdx.x) / step % count; }

  // Each value becomes its sum over the lanes, added in pairs. All threads of the block call it.
  template <int Count>
  __device__ void add_up(double (&own)[Count]) const {
    const unsigned members = blockDim.x < warp_threads ? (1U << blockDim.x) - 1 : ~0U;
    int distance = step;
#pragma unroll 1
    for (; distance < min(count * step, warp_threads); distance *= 2) {
#pragma unroll
      for (double& value : own) value += __shfl_xor_sync(members, value, distance);
    }
    if (distance == count * step) return;
    // Each of up to eight warps has a part, and the first adds them.
    __shared__ double parts[Count][block_threads];
    __shared__ double totals[Count][block_threads];
    const int place = static_cast<int>(threadIdx.x);
    const int leader = place & ~(count * step - distance);
#pragma unroll
    for (int k = 0; k < Count; ++k) parts[k][place] = own[k];
    __syncthreads();
    if (place == leader) {
#pragma unroll
      for (int k = 0; k < Count; ++k) {
        const auto part = [&](int warp) { return parts[k][place + warp * distance]; };
        own[k] += part(1);
        if (count * step > 2 * distance) own[k] += part(2) + part(3);
        if (count * step > 4 * distance) own[k] += (part(4) + part(5)) + (part(6) + part(7));
        totals[k][place] = own[k];
      }
    }
    __syncthreads();
#pragma unroll
    for (int k = 0; k < Count; ++k) own[k] = totals[k][leader];
  }

  __device__ double total(double value) const {
    double one[] = {value};
    add_up(one);
    return one[0];
  }
};

struct Rectangle {
  Lanes down;
  Lanes across;

  // Neighbouring threads follow the direction in which the entries are neighbours in memory.
  Rectangle(int height, int width, bool by_columns)
      : down{height, by_columns ? 1 : width}, across{width, by_columns ? height : 1} {}

  int threads() const { return down.count * across.count; }
};

// Where sums go.
struct Sums {
  Sums(Strided<double> row) : first(row), count(row.columns) {}
  // Each column of `top` is followed by its entry of the row `bottom`.
  Sums(Strided<double> top, Strided<double> bottom)
      : first(top), last(bottom), count((top.rows + 1) * top.columns) {}

  __device__ double& operator[](Index j) const {
    if (last.columns == 0) return first(0, j);
    // There are few columns, and a division of 64 bits is long.
    Index column = 0;
    for (; j > first.rows; j -= first.rows + 1) ++column;
    return j < first.rows ? first(j, column) : last(0, column);
  }

  Strided<double> first, last;
  Index count;
};

// Sums whose terms are cut into pieces, a block to each. The pieces join in a tree, where the last
// block to reach a node adds it up and goes on. So no block waits, and no second launch is needed.
class Pieces {
 public:
  // The sums form `groups` runs, each with blocks of its own.
  Pieces(const Queue& queue, Index wanted, Index groups, Sums sums) : sums_(sums) {
    const Index fit = Queue::partials_bytes / (Index{sizeof(double)} * sums.count);
    count_ =
        static_cast<int>(std::max<Index>(1, std::min({wanted, fit, Queue::ticket_count / groups})));
    if (count_ > 1) partials_ = static_cast<double*>(queue.partials());
    tickets_ = tickets_of(*queue.handles);
  }

  __host__ __device__ int count() const { return count_; }
  __device__ Index sums() const { return sums_.count; }

  __device__ void store(int piece, Index j, double sum) const {
    (count_ == 1 ? sums_[j] : partial(piece, j)) = sum;
  }

  // All threads of a block call it, once they have stored their group's sums from `left` to
  // `right`.
  __device__ void join(int piece, int group, Index left, Index right) const {
#pragma unroll 1
    for (int step = 1; step < count_; step *= fan_in) {
      piece &= -step * fan_in;
      const int members = min(fan_in, (count_ - piece + step - 1) / step);
      if (members == 1) continue;
      // No piece is the second member of two nodes.
      if (!is_last_of(members, tickets_ + group * count_ + piece + step)) return;
#pragma unroll 1
      for (Index j = left + threadIdx.x; j < right; j += blockDim.x) {
        const double sum = node_sum(piece, step, members, j);
        (step * fan_in >= count_ ? sums_[j] : partial(piece, j)) = sum;
      }
    }
  }

 private:
  static constexpr int fan_in = 16;

  __device__ double& partial(int piece, Index j) const {
    return partials_[piece * sums_.count + j];
  }

  // The last block sees what the others stored, and leaves the ticket at zero for the next launch.
  __device__ static bool is_last_of(unsigned blocks, unsigned* ticket) {
    __shared__ bool is_last;
    __syncthreads();
    if (threadIdx.x == 0) {
      __threadfence();
      is_last = atomicInc(ticket, blocks - 1) == blocks - 1;
      __threadfence();
    }
    __syncthreads();
    return is_last;
  }

  // Four at a time: more would take registers from the kernel's main loop. The loads pass by the
  // multiprocessor's cache, which other blocks do not update.
  __device__ double node_sum(int first, int step, int members, Index j) const {
    const auto term = [&](int k) {
      return k < members ? __ldcg(&partial(first + k * step, j)) : 0.0;
    };
    double sum = 0;
#pragma unroll 1
    for (int k = 0; k < members; k += 4) {
      sum += (term(k) + term(k + 1)) + (term(k + 2) + term(k + 3));
    }
    return sum;
  }

  Sums sums_;
  double* partials_ = nullptr;
  unsigned* tickets_;
  int count_;
};

template <class Term>
__global__ void __launch_bounds__(block_threads)
    sum_each_kernel(Rectangle block, Index height, const Term term, const Pieces pieces) {
  const Index left = Index{blockIdx.x} * block.across.count;
  const Index right = min(left + block.across.count, pieces.sums());
  const Index j = left + block.across.rank();
  const Index top = Index{blockIdx.y} * block.down.count + block.down.rank();
  const Index step = Index{gridDim.y} * block.down.count;
  CompensatedSum own;
#pragma unroll 1
  for (Index i = top; j < right && i < height; i += step) own.add(term(i, j));
  const double sum = block.down.total(own.value());
  if (j < right && block.down.rank() == 0) pieces.store(blockIdx.y, j, sum);
  pieces.join(blockIdx.y, blockIdx.x, left, right);
}

// sums[j] = the sum of term(i, j) over i < height, in as many pieces as fill the device.
template <class Term>
void sum_each(const Queue& queue, const char* label, Index height, const Term& term, Sums sums,
              bool by_columns = true) {
  if (sums.count == 0) return;
  const int least_across = by_columns ? 1 : threads_for(sums.count, warp_threads);
  const int down = threads_for(ceil_div(height, entries_per_thread), block_threads / least_across);
  const Rectangle block(down, threads_for(sums.count, block_threads / down), by_columns);
  const Index groups = ceil_div(sums.count, block.across.count);
  // However many the columns are, a few long blocks must not be left running at the end.
  constexpr Index longest_piece = 16384;
  const Index wanted = std::max(queue.resident_blocks() / groups, ceil_div(height, longest_piece));
  const Pieces pieces(queue, std::min(wanted, height / (down * entries_per_thread)), groups, sums);
  launch(queue, label, sum_each_kernel<Term>, dim3(groups, pieces.count()), block.threads(), block,
         height, term, pieces);
}

}  // namespace mixqr::impl::cuda
