// The two loops that small kernels are written in. Unlike Kokkos's they need no 64-bit division,
// suit both layouts, and never pass a large body through constant memory, which waits on the host.
#pragma once

#include <cuda/queue.hpp>
#include <portable/compensated_sum.hpp>

#include <type_traits>

namespace mixqr::impl::cuda {

using portable::CompensatedSum;

constexpr int block_threads = 256;
constexpr int warp_threads = 32;
constexpr Index most_blocks_in_y = 65535;
// What a thread should have to do before more threads are worth starting.
constexpr Index entries_per_thread = 4;

// Keeps an argument from deciding its parameter's type.
template <class T>
using Given = std::decay_t<T>;

// A launch with chevrons reports only through cudaGetLastError, which may hold the caller's error.
template <class... Parameters>
void launch(const Queue& queue, const char* label, void (*kernel)(Parameters...), dim3 grid,
            dim3 block, Given<Parameters>... arguments) {
  void* addresses[] = {&arguments...};
  check(cudaLaunchKernel(reinterpret_cast<const void*>(kernel), grid, block, addresses, 0,
                         queue.stream),
        label);
}

// The least power of two that reaches `count`, but at most `limit`, which is one too.
inline int threads_for(Index count, int limit) {
  int threads = 1;
  while (threads < count && threads < limit) threads *= 2;
  return threads;
}

template <class Body>
__global__ void __launch_bounds__(block_threads)
    for_each_kernel(Index height, Index width, const Body body) {
  const Index top = Index{blockIdx.x} * blockDim.x + threadIdx.x;
  const Index left = Index{blockIdx.y} * blockDim.y + threadIdx.y;
#pragma unroll 1
  for (Index j = left; j < width; j += Index{gridDim.y} * blockDim.y) {
#pragma unroll 1
    for (Index i = top; i < height; i += Index{gridDim.x} * blockDim.x) body(i, j);
  }
}

// A block covers 32 x 8 entries where it can, which is whole 32-byte sectors in either layout.
template <class Body>
void for_each(const Queue& queue, const char* label, Index height, Index width, const Body& body) {
  if (height == 0 || width == 0) return;
  const int across = threads_for(width, block_threads / threads_for(height, warp_threads));
  const int down = threads_for(height, block_threads / across);
  const dim3 grid(ceil_div(height, down * entries_per_thread),
                  std::min(ceil_div(width, across), most_blocks_in_y));
  launch(queue, label, for_each_kernel<Body>, grid, dim3(down, across), height, width, body);
}

// One direction of a block whose threads form a rectangle: `count` threads, `step` apart.
struct Lanes {
  int count;
  int step;

  __device__ int rank() const { return static_cast<int>(threadIdx.x) / step % count; }

  // Each value becomes its sum over the lanes, added in pairs. All threads of the block call it.
  template <int Count>
  __device__ void add_up(double (&own)[Count]) const {
    __shared__ double values[Count][block_threads];
    const int position = rank();
    const int place = static_cast<int>(threadIdx.x);
#pragma unroll
    for (int k = 0; k < Count; ++k) values[k][place] = own[k];
    __syncthreads();
#pragma unroll 1
    for (int half = count / 2; half > 0; half /= 2) {
      if (position < half) {
#pragma unroll
        for (int k = 0; k < Count; ++k) values[k][place] += values[k][place + half * step];
      }
      __syncthreads();
    }
#pragma unroll
    for (int k = 0; k < Count; ++k) own[k] = values[k][place - position * step];
    __syncthreads();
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
  Sums(Strided<double> matrix) : first(matrix), rows(matrix.rows), columns(matrix.columns) {}
  // One row, in which each column of `top` is followed by its entry of the row `bottom`.
  Sums(Strided<double> top, Strided<double> bottom)
      : first(top), last(bottom), rows(1), columns((top.rows + 1) * top.columns) {}

  __device__ double& operator()(Index i, Index j) const {
    if (last.columns == 0) return first(i, j);
    // There are few columns, and a division of 64 bits is long.
    Index column = 0;
    for (; j > first.rows; j -= first.rows + 1) ++column;
    return j < first.rows ? first(j, column) : last(0, column);
  }

  Strided<double> first, last;
  Index rows, columns;
};

inline Rectangle rectangle_for_sums(Index height, Index width, bool by_columns) {
  const int least_across = by_columns ? 1 : threads_for(width, warp_threads);
  const int down = threads_for(ceil_div(height, entries_per_thread), block_threads / least_across);
  return {down, threads_for(width, block_threads / down), by_columns};
}

template <class Term>
__global__ void __launch_bounds__(block_threads)
    sum_each_kernel(Rectangle block, Index height, const Term term, Sums sums) {
  const Index j = Index{blockIdx.x} * block.across.count + block.across.rank();
  const Index top = Index{blockIdx.y} * block.down.count + block.down.rank();
  const Index step = Index{gridDim.y} * block.down.count;
  const bool inside = j < sums.columns;
  CompensatedSum own;
#pragma unroll 1
  for (Index i = top; inside && i < height; i += step) own.add(term(i, j));
  const double sum = block.down.total(own.value());
  if (inside && block.down.rank() == 0) sums(blockIdx.y, j) = sum;
}

// Column j of `sums` adds up to the sum of term(i, j) over i < height. Each row has its own blocks.
template <class Term>
void sum_each(const Queue& queue, const char* label, Index height, const Term& term, Sums sums,
              bool by_columns = true) {
  if (sums.rows == 0 || sums.columns == 0) return;
  const Rectangle block = rectangle_for_sums(height, sums.columns, by_columns);
  const dim3 grid(ceil_div(sums.columns, block.across.count), sums.rows);
  launch(queue, label, sum_each_kernel<Term>, grid, block.threads(), block, height, term, sums);
}

}  // namespace mixqr::impl::cuda
