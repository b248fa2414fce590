// The loop that small kernels are written in. Unlike Kokkos's it needs no 64-bit division, suits
// both layouts, and never passes a large body through constant memory, which waits on the host.
#pragma once

#include <cuda/queue.hpp>

#include <type_traits>

namespace mixqr::impl::cuda {

constexpr int block_threads = 256;
constexpr int warp_threads = 32;
constexpr Index most_blocks_in_y = 65535;
// What a thread should have to do before more threads are worth starting.
constexpr Index entries_per_thread = 4;

inline Index resident_threads(const Queue& queue) {
  return queue.resident_blocks() * block_threads;
}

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

// Null factors are ones. Zero drops an entry whatever it has grown to.
template <class R, class S>
__device__ S scaled_by(const R* factors, Index k, S entry) {
  if (factors == nullptr) return entry;
  return factors[k] == 0 ? S{0} : factors[k] * entry;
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
  // A body may be a long loop, so no thread takes a second entry while the device has room.
  const Index each =
      std::clamp<Index>(height * width / resident_threads(queue), 1, entries_per_thread);
  const dim3 grid(ceil_div(height, down * each),
                  std::min(ceil_div(width, across), most_blocks_in_y));
  launch(queue, label, for_each_kernel<Body>, grid, dim3(down, across), height, width, body);
}

}  // namespace mixqr::impl::cuda
