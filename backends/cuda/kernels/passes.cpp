// The passes over a tall A, which memory bounds. Each thread's sums are compensated, and those of
// different threads are added in pairs, so errors do not grow with m or n.
#include <cuda/kernels/loops.hpp>
#include <cuda/routines.hpp>

namespace mixqr::impl::cuda {
namespace {

// The entries of a row that a thread of the one-read pass holds in registers.
constexpr int held_entries = 8;
// This leaves a tile 4 rows. With fewer, its columns of doubles would not fill a 32-byte sector.
constexpr int most_threads_in_row = 64;
constexpr Index one_read_columns = held_entries * most_threads_in_row;
// The blocks on a multiprocessor: some can load while another computes.
constexpr int one_read_blocks = 3;

template <class T>
bool lies_by_columns(Strided<T> a) {
  return a.columns == 1 || (a.rows > 1 && a.down <= a.across);
}

// Calls produce(partials) for up to `wanted` rows of partial sums, and adds those up in `sums`.
template <class Produce>
void sum_in_pieces(const Queue& queue, Index wanted, Sums sums, const Produce& produce) {
  const Index fit = Queue::partials_bytes / (Index{sizeof(double)} * sums.columns);
  const Index pieces = std::min(wanted, fit);
  if (pieces <= 1) return produce(sums);
  const Strided<double> partials{static_cast<double*>(queue.partials()), pieces, sums.columns, 1,
                                 pieces};
  produce(partials);
  sum_each(queue, "mixqr::add_pieces", pieces, partials, sums);
}

// sum_each, with the rows cut into as many pieces as fill the device.
template <class Term>
void sum_tall(const Queue& queue, const char* label, Index height, const Term& term, Sums sums,
              bool by_columns) {
  // 2048 threads a multiprocessor, which is the most that any holds.
  const Index blocks = 8 * Index{queue.multiprocessors};
  const Rectangle block = rectangle_for_sums(height, sums.columns, by_columns);
  const Index wanted = std::min(blocks / ceil_div(sums.columns, block.across.count),
                                height / (block.down.count * entries_per_thread));
  sum_in_pieces(queue, wanted, sums,
                [&](Sums pieces) { sum_each(queue, label, height, term, pieces, by_columns); });
}

template <class T>
struct Square {
  Strided<const T> a;

  __device__ double operator()(Index i, Index j) const {
    const double entry = a(i, j);
    return entry * entry;
  }
};

// Without weights they are ones. Zero drops an entry whatever it has grown to.
__device__ double weighted(const double* weights, Index i, double entry) {
  return weights == nullptr ? entry : weights[i] == 0 ? 0 : weights[i] * entry;
}

// Term j of row i of r = b - A x, where b is the last.
template <class T>
struct ResidualTerm {
  Strided<const T> a;
  const double* weights;
  Strided<const double> x;
  Strided<const double> b;

  __device__ double operator()(Index j, Index i) const {
    if (j < x.rows) return -weighted(weights, i, a(i, j)) * x(j, 0);
    return b.columns > 0 ? b(i, 0) : 0.0;
  }
};

// Term i of entry j of [A r]^T r.
template <class T>
struct GradientTerm {
  Strided<const T> a;
  const double* weights;
  const double* r;

  __device__ double operator()(Index i, Index j) const {
    return r[i] * (j < a.columns ? weighted(weights, i, a(i, j)) : r[i]);
  }
};

// A block takes tiles of whole rows into registers, and finds their residuals and then their share
// of [A r]^T r, which goes to its own row of `sums`.
template <class T>
__global__ void __launch_bounds__(block_threads, one_read_blocks)
    one_read_kernel(Rectangle block, Strided<const T> a, const double* weights,
                    Strided<const double> x, Strided<const double> b, Sums sums) {
  const int first = block.across.rank();
  const int step = block.across.count;
  const int n = static_cast<int>(a.columns);
  // Zeros pad x, and keeping it here leaves the registers to A.
  __shared__ double padded_x[one_read_columns];
  for (int j = static_cast<int>(threadIdx.x); j < held_entries * step; j += blockDim.x) {
    padded_x[j] = j < x.rows ? x(j, 0) : 0.0;
  }
  __syncthreads();
  CompensatedSum gradient[held_entries];
  CompensatedSum square;
#pragma unroll 1
  for (Index top = Index{blockIdx.x} * block.down.count; top < a.rows;
       top += Index{gridDim.x} * block.down.count) {
    const Index i = top + block.down.rank();
    const bool inside = i < a.rows;
    T held[held_entries];
    const int count = inside ? (n - first + step - 1) / step : 0;
    Index place = i * a.down + first * a.across;
#pragma unroll
    for (int e = 0; e < held_entries; ++e, place += step * a.across) {
      held[e] = e < count ? a.data[place] : T{0};
    }
    // r = b - A x
    CompensatedSum part;
#pragma unroll
    for (int e = 0; e < held_entries; ++e) part.add(-held[e] * padded_x[first + e * step]);
    const double own = inside ? weighted(weights, i, part.value()) : 0.0;
    const double r =
        block.across.total(inside && first == 0 && b.columns > 0 ? own + b(i, 0) : own);
    const double weighted_r = inside ? weighted(weights, i, r) : 0.0;
#pragma unroll
    for (int e = 0; e < held_entries; ++e) gradient[e].add(held[e] * weighted_r);
    square.add(r * r);
  }
  const auto store = [&](CompensatedSum own, int j, bool wanted) {
    const double sum = block.down.total(own.value());
    if (wanted && block.down.rank() == 0) sums(blockIdx.x, j) = sum;
  };
#pragma unroll
  for (int e = 0; e < held_entries; ++e) {
    if (e * step < n) store(gradient[e], first + e * step, first + e * step < n);
  }
  store(square, n, first == 0);
}

template <class T>
void pass_in_one_read(const Queue& queue, Strided<const T> a, const double* weights,
                      Strided<const double> x, Strided<const double> b, Sums sums) {
  const int across = threads_for(ceil_div(a.columns, held_entries), most_threads_in_row);
  const Rectangle block(threads_for(a.rows, block_threads / across), across, lies_by_columns(a));
  const Index blocks =
      std::min(Index{one_read_blocks} * queue.multiprocessors, ceil_div(a.rows, block.down.count));
  sum_in_pieces(queue, blocks, sums, [&](Sums pieces) {
    one_read_kernel<<<dim3(pieces.rows), block.threads(), 0, queue.stream>>>(block, a, weights, x,
                                                                             b, pieces);
    check_launch("mixqr::normal_pass");
  });
}

template <class T>
void pass_in_two_reads(const Queue& queue, Strided<const T> a, const double* weights,
                       Strided<const double> x, Strided<const double> b, Sums sums,
                       double* residual) {
  auto* const r =
      residual != nullptr ? residual : static_cast<double*>(queue.scratch(sizeof(double) * a.rows));
  if (a.rows > 0) {
    sum_tall(queue, "mixqr::normal_pass::residual", x.rows + 1, ResidualTerm<T>{a, weights, x, b},
             Strided<double>{r, 1, a.rows, 1, 1}, !lies_by_columns(a));
  }
  sum_tall(queue, "mixqr::normal_pass::gradient", a.rows, GradientTerm<T>{a, weights, r}, sums,
           lies_by_columns(a));
}

}  // namespace

template <class T>
void column_squares(const Queue& queue, Strided<const T> a, Strided<double> squares) {
  sum_tall(queue, "mixqr::column_squares", a.rows, Square<T>{a}, squares, lies_by_columns(a));
}

template <class T>
void normal_pass(const Queue& queue, Strided<const T> a, const double* weights,
                 Strided<const double> x, Strided<const double> b, Strided<double> gradient,
                 double* square, double* residual) {
  const Sums sums(gradient.adjoint(), square);
  if (a.columns <= one_read_columns && residual == nullptr)
    return pass_in_one_read(queue, a, weights, x, b, sums);
  pass_in_two_reads(queue, a, weights, x, b, sums, residual);
}

template void column_squares(const Queue&, Strided<const float>, Strided<double>);
template void column_squares(const Queue&, Strided<const double>, Strided<double>);
template void normal_pass(const Queue&, Strided<const float>, const double*, Strided<const double>,
                          Strided<const double>, Strided<double>, double*, double*);
template void normal_pass(const Queue&, Strided<const double>, const double*, Strided<const double>,
                          Strided<const double>, Strided<double>, double*, double*);

}  // namespace mixqr::impl::cuda
