// A matrix product whose errors do not grow with the length of its sums, as cuBLAS's do. A block
// takes a tile of the result, and each thread a small square of that.
#include <cuda/kernels/sums.hpp>
#include <cuda/routines.hpp>
#include <mixqr/core/compiled_types.hpp>

namespace mixqr::impl::cuda {
namespace {

// The threads of a block stand `down` by `Across` over its tile, in layers that share the terms.
template <class S, int Across>
struct TileShape {
  static constexpr int side = 4 / parts_of<S>;
  static constexpr int down = 16;
  static constexpr int layers = block_threads / (down * Across);
  static constexpr int height = side * down;
  static constexpr int width = side * Across;
  // The terms that are in shared memory at a time, and those that a thread adds without
  // compensation.
  static constexpr int depth = layers == 1 ? 32 : 64;
  static constexpr int run = std::min(8, depth / layers);

  // A thread's entries come in runs of 16 bytes, next to those of its neighbours.
  __device__ static int place(int thread, int threads, int entry) {
    return is_complex<S> ? entry * threads + thread
                         : (entry / 2 * threads + thread) * 2 + entry % 2;
  }
};

// The padding spreads a column of the tile over the banks.
template <class S, int Width>
using TileRow = S[Width + 16 / sizeof(S)];

// tile[k][j] = from(top + k, left + j), and zero outside it. Neighbouring threads read neighbours.
template <int Depth, int Width, class T, class S, class Scaled>
__device__ void load_tile(Strided<const T> from, Index top, Index left, const Scaled& scaled,
                          TileRow<S, Width>* tile) {
  constexpr int count = (Depth * Width + block_threads - 1) / block_threads;
  constexpr int together = count < 8 ? count : Depth / 8;  // More would not fit in registers.
  const bool by_columns = from.down <= from.across;
  const int own = static_cast<int>(threadIdx.x);
  const int k = by_columns ? own % Depth : own / Width;
  const int j = by_columns ? own / Depth : own % Width;
  const int k_step = by_columns ? 0 : block_threads / Width;
  const int j_step = by_columns ? block_threads / Depth : 0;
  const int rows = static_cast<int>(min(Index{Depth}, from.rows - top));
  const int columns = static_cast<int>(min(Index{Width}, from.columns - left));
  const T* entry = &from(top + k, left + j);
  const Index step = k_step * from.down + j_step * from.across;
  if (Depth * Width < block_threads && own >= Depth * Width) return;
#pragma unroll 1
  for (int first = 0; first < count; first += together) {
    T entries[together];
#pragma unroll
    for (int e = 0; e < together; ++e, entry += step) {
      const bool inside = k + (first + e) * k_step < rows && j + (first + e) * j_step < columns;
      entries[e] = inside ? *entry : T{0};
    }
#pragma unroll
    for (int e = 0; e < together; ++e) {
      const int row = k + (first + e) * k_step;
      tile[row][j + (first + e) * j_step] = scaled(top + min(row, rows - 1), entries[e]);
    }
  }
}

// The pieces of the sums, which blockIdx.z counts, go side by side into `to`.
template <class T, class U, int Across>
__global__ void __launch_bounds__(block_threads, 2)
    compensated_kernel(const CompensatedProduct<T, U> job, Strided<Refined<T>> to) {
  using S = Refined<T>;
  using Shape = TileShape<S, Across>;
  constexpr int side = Shape::side;
  __shared__ __align__(16) TileRow<S, Shape::height> lefts[Shape::depth];
  __shared__ __align__(16) TileRow<S, Shape::width> rights[Shape::depth];
  const int down = static_cast<int>(threadIdx.x) % Shape::down;
  const int across = static_cast<int>(threadIdx.x) / Shape::down % Across;
  const int layer = static_cast<int>(threadIdx.x) / (Shape::down * Across);
  const Index top = Index{blockIdx.x} * Shape::height;
  const Index left = Index{blockIdx.y} * Shape::width;

  S total[side][side]{};
  S carried[side][side]{};  // What rounding took from the total starts the next run.
#pragma unroll 1
  for (Index term = Index{blockIdx.z} * Shape::depth; term < job.b.rows;
       term += Index{gridDim.z} * Shape::depth) {
    load_tile<Shape::depth, Shape::height, T, S>(
        job.a.transposed(), term, top,
        [&](Index, S entry) { return job.a.is_conjugated ? conjugate(entry) : entry; }, lefts);
    load_tile<Shape::depth, Shape::width, U, S>(
        job.b, term, left, [&](Index k, S entry) { return scaled_by(job.of_terms, k, entry); },
        rights);
    __syncthreads();
#pragma unroll 1
    for (int first = layer * Shape::run; first < Shape::depth;
         first += Shape::layers * Shape::run) {
#pragma unroll 2
      for (int k = first; k < first + Shape::run; ++k) {
#pragma unroll
        for (int e = 0; e < side * side; ++e) {
          carried[e / side][e % side] += lefts[k][Shape::place(down, Shape::down, e / side)] *
                                         rights[k][Shape::place(across, Across, e % side)];
        }
      }
#pragma unroll
      for (int e = 0; e < side * side; ++e) {
        S& sum = total[e / side][e % side];
        const S next = sum + carried[e / side][e % side];
        carried[e / side][e % side] -= next - sum;
        sum = next;
      }
    }
    __syncthreads();
  }

  // The layers are added in pairs, where the operand was.
  static_assert(Shape::layers == 1 || sizeof lefts >= sizeof total * block_threads);
  const auto passed = reinterpret_cast<S(*)[block_threads]>(lefts);
#pragma unroll 1
  for (int half = Shape::layers / 2; half > 0; half /= 2) {
#pragma unroll
    for (int e = 0; e < side * side; ++e) {
      if (layer >= half && layer < 2 * half) passed[e][threadIdx.x] = total[e / side][e % side];
    }
    __syncthreads();
#pragma unroll
    for (int e = 0; e < side * side; ++e) {
      if (layer < half) {
        total[e / side][e % side] += passed[e][threadIdx.x + half * Shape::down * Across];
      }
    }
  }
#pragma unroll
  for (int e = 0; e < side * side; ++e) {
    const Index i = top + Shape::place(down, Shape::down, e / side);
    const Index j = left + Shape::place(across, Across, e % side);
    if (layer > 0 || i >= job.a.rows || j >= job.b.columns) continue;
    const S sum = job.sign * scaled_by(job.of_rows, i, total[e / side][e % side]);
    to(i, blockIdx.z * job.b.columns + j) =
        blockIdx.z == 0 && !job.addend.empty() ? job.addend(i, j) + sum : sum;
  }
}

template <int Across, class T, class U>
void multiply_in_tiles(const Queue& queue, const CompensatedProduct<T, U>& job,
                       Strided<Refined<T>> to) {
  using S = Refined<T>;
  using Shape = TileShape<S, Across>;
  const dim3 tiles(ceil_div(to.rows, Shape::height), ceil_div(to.columns, Shape::width));
  // As many pieces as the device runs at once.
  const Index pieces =
      std::min({2 * Index{queue.multiprocessors()} / (Index{tiles.x} * tiles.y),
                ceil_div(job.b.rows, Shape::depth),
                Queue::partials_bytes / (Index{sizeof(S)} * to.rows * to.columns)});
  const auto run = [&](Strided<S> into) {
    launch(queue, "mixqr::compensated_product", compensated_kernel<T, U, Across>,
           dim3(tiles.x, tiles.y, into.columns / to.columns), block_threads, job, into);
  };
  if (pieces <= 1) return run(to);
  const Strided<S> partials{static_cast<S*>(queue.partials()), to.rows, pieces * to.columns, 1,
                            to.rows};
  run(partials);
  add_blocks(queue, partials.read_only(), 0, to);
}

}  // namespace

template <class T, class U>
void multiply(const Queue& queue, const CompensatedProduct<T, U>& job, Strided<Refined<T>> to) {
  if (to.empty()) return;
  const Index across = ceil_div(to.columns, TileShape<Refined<T>, 1>::side);
  if (across == 1) return multiply_in_tiles<1>(queue, job, to);
  if (across <= 8) return multiply_in_tiles<4>(queue, job, to);
  multiply_in_tiles<16>(queue, job, to);
}

#define MIXQR_INSTANTIATE(T, U) \
  template void multiply(const Queue&, const CompensatedProduct<T, U>&, Strided<Refined<T>>);
MIXQR_FOR_ALL_WIDENINGS(MIXQR_INSTANTIATE)
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::cuda
