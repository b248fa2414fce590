// The tiles of the CAQR panel: modified Gram-Schmidt with a block to a tile. A column stays in the
// registers of one warp, so a tile is read once and written once, and a step takes one barrier.
#include <cuda/kernels/loops.hpp>
#include <cuda/routines.hpp>
#include <mixqr/core/compiled_types.hpp>

#include <cub/util_ptx.cuh>
#include <cub/warp/warp_reduce.cuh>

namespace mixqr::impl::cuda {
namespace {

constexpr int tile_warps = tile_rows / warp_threads;
constexpr int columns_of_warp = tile_columns / tile_warps;
constexpr int rows_of_thread = tile_rows / warp_threads;

// Sums that are reduced together, so that their shuffles overlap.
template <class T, int Count>
struct Group {
  T dots[Count];

  __device__ Group operator+(Group other) const {
#pragma unroll
    for (int j = 0; j < Count; ++j) other.dots[j] += dots[j];
    return other;
  }
};

template <class Value>
__device__ Value warp_total(Value own) {
  __shared__ typename cub::WarpReduce<Value>::TempStorage storage[tile_warps];
  const Value all = cub::WarpReduce<Value>(storage[threadIdx.x / warp_threads]).Sum(own);
  return cub::ShuffleIndex<warp_threads>(all, 0, ~0U);
}

// A thread's part of a tile. The columns are dealt out to the warps in turn.
template <class T>
class Tile {
 public:
  struct Shared {
    T q[2][tile_rows];  // A step's own, while slower warps still read the one before.
    T r[tile_columns][tile_columns + 1];
  };

  __device__ Tile(Strided<const T> a, Shared& shared) : shared_(shared) {
#pragma unroll
    for (int c = 0; c < columns_of_warp; ++c) {
#pragma unroll
      for (int e = 0; e < rows_of_thread; ++e) {
        own_[c][e] = row(e) < a.rows && column(c) < a.columns ? a(row(e), column(c)) : T{0};
      }
    }
  }

  // From each warp's column First on.
  template <int First = 0>
  __device__ void factor(Strided<T> q, Real<T> negligible) {
    const Index i = Index{blockIdx.x} * tile_rows + threadIdx.x;
    const int end = min(static_cast<int>(q.columns), (First + 1) * tile_warps);
#pragma unroll 1
    for (int k = First * tile_warps; k < end; ++k) {
      if (k == column(First)) normalize(own_[First], k, negligible);
      __syncthreads();
      if (i < q.rows) q(i, k) = shared_.q[k % 2][threadIdx.x];
      project<First>(k);
    }
    if constexpr (First + 1 < columns_of_warp) factor<First + 1>(q, negligible);
  }

 private:
  __device__ static int lane() { return static_cast<int>(threadIdx.x) % warp_threads; }
  __device__ static int place(int e) { return e * warp_threads + lane(); }
  __device__ static Index row(int e) { return Index{blockIdx.x} * tile_rows + place(e); }
  __device__ static int column(int c) {
    return c * tile_warps + static_cast<int>(threadIdx.x) / warp_threads;
  }

  // q_k = a_k / ||a_k||
  __device__ void normalize(const T (&a)[rows_of_thread], int k, Real<T> negligible) {
    Real<T> part = 0;
#pragma unroll
    for (int e = 0; e < rows_of_thread; ++e) part += real_part(conjugate(a[e]) * a[e]);
    const Real<T> square = warp_total(part);
    const Real<T> norm = square < negligible ? 0 : sqrt(square);
    const Real<T> reciprocal = square < negligible ? 0 : 1 / norm;
    if (lane() == 0) shared_.r[k][k] = norm;
#pragma unroll
    for (int e = 0; e < rows_of_thread; ++e) shared_.q[k % 2][place(e)] = reciprocal * a[e];
  }

  // R(k, j) = q_k^H a_j, and a_j -= q_k R(k, j). Nobody reads the columns up to k again.
  template <int First>
  __device__ void project(int k) {
    constexpr int count = columns_of_warp - First;
    T q[rows_of_thread];
    Group<T, count> parts{};
#pragma unroll
    for (int e = 0; e < rows_of_thread; ++e) {
      q[e] = shared_.q[k % 2][place(e)];
#pragma unroll
      for (int c = 0; c < count; ++c) parts.dots[c] += conjugate(q[e]) * own_[First + c][e];
    }
    const Group<T, count> r = warp_total(parts);
#pragma unroll
    for (int c = 0; c < count; ++c) {
      if (lane() == 0 && column(First + c) > k) shared_.r[k][column(First + c)] = r.dots[c];
#pragma unroll
      for (int e = 0; e < rows_of_thread; ++e) own_[First + c][e] -= q[e] * r.dots[c];
    }
  }

  Shared& shared_;
  T own_[columns_of_warp][rows_of_thread];
};

// Other blocks work while one waits at its barrier, so as many as there are registers for.
template <class T>
constexpr int resident_tiles = is_complex<T>              ? 1
                               : std::is_same_v<T, float> ? 3
                                                          : 2;

template <class T>
__global__ void __launch_bounds__(tile_rows, resident_tiles<T>)
    factor_tiles_kernel(Strided<const T> a, Strided<T> q, Strided<T> stack, Real<T> negligible) {
  __shared__ typename Tile<T>::Shared shared;
  Tile<T>(a, shared).factor(q, negligible);
  __syncthreads();
  const int n = static_cast<int>(a.columns);
#pragma unroll 1
  for (int place = static_cast<int>(threadIdx.x); place < n * n; place += tile_rows) {
    const int k = place % n;
    const int j = place / n;
    stack(Index{blockIdx.x} * n + k, j) = j < k ? T{0} : shared.r[k][j];
  }
}

}  // namespace

template <class T>
void factor_tiles(const Queue& queue, Strided<const T> a, Strided<T> q, Strided<T> stack,
                  Real<T> negligible) {
  const dim3 tiles(stack.rows / a.columns);
  launch(queue, "mixqr::panel::factor_tiles", factor_tiles_kernel<T>, tiles, tile_rows, a, q, stack,
         negligible);
}

#define MIXQR_INSTANTIATE(T) \
  template void factor_tiles(const Queue&, Strided<const T>, Strided<T>, Strided<T>, Real<T>);
MIXQR_FOR_ALL_TYPES(MIXQR_INSTANTIATE)
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::cuda
