// X = B R^-1 for a narrow R, by substitution with a row of B in each thread's registers. On a tall
// B it moves memory at the device's rate, where cuBLAS's trsm reaches a sixth of that.
#include <cuda/kernels/loops.hpp>
#include <cuda/routines.hpp>
#include <mixqr/core/compiled_types.hpp>

namespace mixqr::impl::cuda {
namespace {

// Each thread of a warp has an entry of its own row at each step. Stored by rows at once, those
// would fill no sector, so they are gathered until a row has 64 bytes.
template <class W>
struct RowWriter {
  static constexpr int width = 64 / sizeof(W);

  __device__ static void write(Strided<W> x, Index i, int k, W entry) {
    __shared__ W gathered[width][block_threads + 1];
    const int place = static_cast<int>(threadIdx.x);
    gathered[k % width][place] = entry;
    if (k % width < width - 1 && k < x.columns - 1) return;
    const int lane = place % warp_threads;
    const int j = k - k % width + lane % width;
    __syncwarp();
#pragma unroll 1
    for (int row = lane / width - lane; row < warp_threads - lane; row += warp_threads / width) {
      if (j <= k && i + row < x.rows) x(i + row, j) = gathered[lane % width][place + row];
    }
    __syncwarp();
  }
};

// row += row i of `from`, each entry through `scaled`. Past the last column it repeats that one.
template <class T, class W, int Width, class Scaled>
__device__ void add_row(Strided<T> from, Index i, const Scaled& scaled, W (&row)[Width]) {
  const T* entry = &from(i, 0);
#pragma unroll
  for (int j = 0; j < Width; ++j) {
    row[j] += scaled(j, *entry);
    if (j + 1 < static_cast<int>(from.columns)) entry += from.across;
  }
}

// At step k, row[j] is the entry of column k + j. Shifting it keeps every index a constant, as
// registers need, without unrolling the steps.
template <class T, class W>
__global__ void __launch_bounds__(block_threads, 2)
    divide_kernel(Dividend<T> b, bool adds_x, Strided<const W> r, Strided<W> x) {
  constexpr int width = divisor_columns<W>;
  constexpr int group = 8;
  // shifted[k][j] = R(k, k + j), with the reciprocal of the diagonal.
  __shared__ __align__(16) W shifted[width][width];
  __shared__ double factors[width];
  const int n = static_cast<int>(x.columns);
#pragma unroll 1
  for (int place = static_cast<int>(threadIdx.x); place < n * width; place += block_threads) {
    const int k = place / width;
    const int j = place % width;
    const W entry = k + j < n ? r(k, k + j) : W{0};
    shifted[k][j] = j == 0 ? W{1 / real_part(entry)} : entry;
    if (k == 0) factors[j] = j < n && !b.entries.empty() ? b.factors[j] : 0;
  }
  __syncthreads();

  const Index i = Index{blockIdx.x} * block_threads + threadIdx.x;
  const Index read = min(i, x.rows - 1);
  W row[width]{};
  if (!b.entries.empty()) {
    const double weight = b.weights != nullptr ? b.weights[read] : 1;
    const auto scaled = [&](int j, T entry) {
      return static_cast<W>(entry * (weight * factors[j]));
    };
    add_row(b.entries, read, scaled, row);
  }
  const auto unscaled = [](int, W entry) { return entry; };
  if (adds_x && i < x.rows) add_row(x, i, unscaled, row);

#pragma unroll 1
  for (int k = 0; k < n; ++k) {
    const W entry = row[0] * real_part(shifted[k][0]);
    if (x.down != 1) {
      RowWriter<W>::write(x, i, k, entry);
    } else if (i < x.rows) {
      x(i, k) = entry;
    }
#pragma unroll
    for (int j = 1; j < width; ++j) {
      if (j % group == 0 && j >= n - k) break;
      row[j - 1] = row[j] - entry * shifted[k][j];
    }
  }
}

}  // namespace

template <class T, class W>
void divide_panel(const Queue& queue, const Dividend<T>& b, bool adds_x, Strided<const W> r,
                  Strided<W> x) {
  launch(queue, "mixqr::divide", divide_kernel<T, W>, dim3(ceil_div(x.rows, block_threads)),
         block_threads, b, adds_x, r, x);
}

#define MIXQR_INSTANTIATE(T, W) \
  template void divide_panel(const Queue&, const Dividend<T>&, bool, Strided<const W>, Strided<W>);
MIXQR_FOR_ALL_WIDENINGS(MIXQR_INSTANTIATE)
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::cuda
