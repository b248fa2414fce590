// Matrix products and triangular solves, by cuBLAS's interface with 64-bit sizes.
#include <cuda/handles.hpp>
#include <cuda/routines.hpp>
#include <cuda/vendor_types.hpp>

namespace mixqr::impl::cuda {
namespace {

struct Types {
  cudaDataType operands;
  cudaDataType result;
  cublasComputeType_t sums;
};

// For a result of type T.
template <class T>
Types types_of(Precision precision, bool is_pedantic) {
  switch (precision) {
    case Precision::fp16:
    case Precision::fp16x2:
      return {CUDA_R_16F, CUDA_R_32F, CUBLAS_COMPUTE_32F};
    case Precision::bf16:
      return {CUDA_R_16BF, CUDA_R_32F, CUBLAS_COMPUTE_32F};
    case Precision::tf32:
      return {CUDA_R_32F, CUDA_R_32F, CUBLAS_COMPUTE_32F_FAST_TF32};
    case Precision::fp32:
      return {data_type<T>, data_type<T>,
              is_pedantic ? CUBLAS_COMPUTE_32F_PEDANTIC : CUBLAS_COMPUTE_32F};
    default:
      return {data_type<T>, data_type<T>,
              is_pedantic ? CUBLAS_COMPUTE_64F_PEDANTIC : CUBLAS_COMPUTE_64F};
  }
}

// No other thread uses the handle while this lives.
struct HeldBlas {
  std::unique_lock<std::mutex> lock;
  cublasHandle_t handle;
};

// The pedantic mode turns all TensorCores off, so only the calls that need it get it.
HeldBlas blas_for(const Queue& queue, Precision precision) {
  Libraries& set = *queue.handles->libraries;
  std::unique_lock lock(set.mutex);
  const cublasMath_t math =
      is_altered(queue, precision) ? CUBLAS_PEDANTIC_MATH : CUBLAS_DEFAULT_MATH;
  if (math != set.blas_math) check(cublasSetMathMode(set.blas, math), "cublasSetMathMode");
  set.blas_math = math;
  return {std::move(lock), set.blas};
}

// More batches at once would leave the kernel that adds them with long loops on few threads.
constexpr Index most_batches = 1024;
// The largest tile of a result that cuBLAS gives to one block.
constexpr Index result_tile = 128;
// Up to this many terms, batches would save less than the launch that adds them costs.
constexpr Index short_sum = 2048;

// Matrices of one shape, `step` entries apart.
template <class T>
struct Batch {
  Strided<T> first;
  Index step = 0;

  cublasOperation_t op() const {
    return first.is_conjugated ? CUBLAS_OP_C : first.by_columns() ? CUBLAS_OP_N : CUBLAS_OP_T;
  }
  Index leading() const { return (op() == CUBLAS_OP_N ? first : first.transposed()).leading(); }
};

template <class Entry, class T>
void gemm(const Queue& queue, Precision precision, double product_factor, Batch<const Entry> a,
          Batch<const Entry> b, double c_factor, Batch<T> c, Index count = 1) {
  const Vendors<T> alpha = vendors_scalar<T>(product_factor);
  const Vendors<T> beta = vendors_scalar<T>(c_factor);
  const auto [operands, result, sums] = types_of<T>(precision, is_altered(queue, precision));
  const auto [lock, blas] = blas_for(queue, precision);
  const Index m = c.first.rows;
  const Index n = c.first.columns;
  const Index k = a.first.columns;
  if (count == 1) {
    check(cublasGemmEx_64(blas, a.op(), b.op(), m, n, k, &alpha, a.first.data, operands,
                          a.leading(), b.first.data, operands, b.leading(), &beta, c.first.data,
                          result, c.leading(), sums, CUBLAS_GEMM_DEFAULT),
          "cublasGemmEx");
  } else {
    check(cublasGemmStridedBatchedEx_64(blas, a.op(), b.op(), m, n, k, &alpha, a.first.data,
                                        operands, a.leading(), a.step, b.first.data, operands,
                                        b.leading(), b.step, &beta, c.first.data, result,
                                        c.leading(), c.step, count, sums, CUBLAS_GEMM_DEFAULT),
          "cublasGemmStridedBatchedEx");
  }
}

// Of a partial result of c's shape, each of whose columns starts on a 16-byte bound.
template <class T>
Index partial_leading(Strided<T> c) {
  return round_up(c.rows, 16 / sizeof(T));
}

template <class T>
Index partials_that_fit(Strided<T> c) {
  return Queue::partials_bytes / (Index{sizeof(T)} * partial_leading(c) * c.columns);
}

// The terms in a batch: few enough that the batches of a small c give each multiprocessor two
// tiles.
template <class T>
Index batch_depth(const Queue& queue, Index greatest, Index k, Strided<T> c) {
  constexpr Index least_depth = 256;
  constexpr Index alignment = 32;
  const Index tiles = ceil_div(c.rows, result_tile) * ceil_div(c.columns, result_tile);
  const Index wanted = std::min(
      {ceil_div(2 * Index{queue.multiprocessors()}, tiles), partials_that_fit(c), most_batches});
  if (k <= short_sum || wanted <= 1) return greatest;
  const Index depth = std::max(least_depth, k / wanted / alignment * alignment);
  return std::min(depth, greatest);
}

// Batches of a Gram matrix run as fast at this depth as at any, and R alone needs short sums.
constexpr Index gram_depth = 512;
constexpr Index syrk_depth = 4096;

// syrk has no batches, and the triangle of a narrower matrix has too few tiles to fill a GPU.
bool batches_gram(Index m, Index n) { return m > std::max(gram_depth, n) && n <= 12 * result_tile; }

template <class Entry, class T>
void multiply_in_batches(const Queue& queue, Precision precision, Index greatest, double alpha,
                         Strided<const Entry> a, Strided<const Entry> b, double beta,
                         Strided<T> c) {
  const Index k = a.columns;
  const Index depth = batch_depth(queue, greatest, k, c);
  // target t = alpha (batch t of the terms from `start` on) + keep target t
  const auto add_terms = [&](Index start, Index count, double keep, Batch<T> target) {
    const Index length = std::min(depth, k - start);
    gemm<Entry, T>(queue, precision, alpha, {a.column_block(start, length), depth * a.across},
                   {b.row_block(start, length), depth * b.down}, keep, target, count);
  };
  Index done = 0;
  const Index together = std::min({k / depth, partials_that_fit(c), most_batches});
  if (together > 1) {
    const Index leading = partial_leading(c);
    const Strided<T> partials{static_cast<T*>(queue.partials()), c.rows, together * c.columns, 1,
                              leading};
    while (k - done >= depth) {
      const Index count = std::min(together, (k - done) / depth);
      add_terms(done, count, done == 0 ? 0 : 1,
                {partials.column_block(0, c.columns), leading * c.columns});
      done += count * depth;
    }
    add_blocks(queue, partials.read_only(), beta, c);
  }
  // The short last batch, or all of them if one fills the GPU. cuBLAS adds to c in plain FP32.
  for (; done < k; done += depth) add_terms(done, 1, done == 0 ? beta : 1, {c});
}

}  // namespace

template <class Entry, class T>
void multiply(const Queue& queue, Precision precision, double alpha, Strided<const Entry> a,
              Strided<const Entry> b, double beta, Strided<T> c) {
  multiply_in_batches(queue, precision, greatest_depth(precision), alpha, a, b, beta, c);
}

Index longest_gram_sum(Index m, Index n, Index step) {
  if (n == 0 || !batches_gram(std::min(m, step), n)) return std::min(m, syrk_depth);
  // A batch, or a last block that is left to syrk, and then a term for each round of batches.
  const Strided<Complex<double>> strip{nullptr, n, std::min(n, result_tile)};
  const Index round = std::min(step, gram_depth * std::min(partials_that_fit(strip), most_batches));
  return std::max(gram_depth, n) + 2 * ceil_div(m, round);
}

template <class T>
void add_gram(const Queue& queue, double alpha, Strided<const T> a, Strided<T> g) {
  if (batches_gram(a.rows, a.columns)) {
    // Each strip ends at the diagonal.
    for (Index left = 0; left < a.columns; left += result_tile) {
      const Index width = std::min(result_tile, a.columns - left);
      multiply_in_batches(queue, Scalars<T>::precision, gram_depth, alpha,
                          a.column_block(0, left + width).adjoint(), a.column_block(left, width), 1,
                          g.column_block(left, width).row_block(0, left + width));
    }
    return;
  }
  const auto factor = static_cast<Real<T>>(alpha);
  const Real<T> one = 1;
  const auto herk = for_type<T>(cublasSsyrk_64, cublasDsyrk_64, cublasCherk_64, cublasZherk_64);
  const auto [lock, blas] = blas_for(queue, Scalars<T>::precision);
  const cublasOperation_t op = !a.by_columns() ? CUBLAS_OP_N
                               : is_complex<T> ? CUBLAS_OP_C
                                               : CUBLAS_OP_T;
  const Index leading = (a.by_columns() ? a : a.transposed()).leading();
  for (Index top = 0; top < a.rows; top += syrk_depth) {
    check(
        herk(blas, CUBLAS_FILL_MODE_UPPER, op, a.columns, std::min(syrk_depth, a.rows - top),
             &factor, vendors(a.data + top * a.down), leading, &one, vendors(g.data), g.leading()),
        "cublas<t>syrk");
  }
}

template <class T>
void multiply_tiles(const Queue& queue, Strided<const T> q, Strided<const T> stack, Strided<T> a) {
  const Index n = a.columns;
  const auto multiply_from = [&](Index tile, Index height, Index count) {
    if (height == 0 || count == 0) return;
    gemm<T, T>(queue, Scalars<T>::precision, 1, {q.row_block(tile * tile_rows, height), tile_rows},
               {stack.row_block(tile * n, n), n}, 0,
               {a.row_block(tile * tile_rows, height), tile_rows}, count);
  };
  const Index whole_tiles = a.rows / tile_rows;
  multiply_from(0, tile_rows, whole_tiles);
  multiply_from(whole_tiles, a.rows % tile_rows, 1);
}

template <class T>
void solve_triangular(const Queue& queue, Op op, Strided<const T> r, Strided<T> x) {
  const auto operation = [&](bool is_left) {
    const Op turn = op_beside<T>(op, is_left);
    return turn == Op::none ? CUBLAS_OP_N : turn == Op::transpose ? CUBLAS_OP_T : CUBLAS_OP_C;
  };
  const auto [lock, blas] = blas_for(queue, Scalars<T>::precision);
  if (x.columns == 1) {
    const auto trsv = for_type<T>(cublasStrsv_64, cublasDtrsv_64, cublasCtrsv_64, cublasZtrsv_64);
    check(trsv(blas, CUBLAS_FILL_MODE_UPPER, operation(true), CUBLAS_DIAG_NON_UNIT, r.rows,
               vendors(r.data), r.leading(), vendors(x.data), x.rows > 1 ? x.down : 1),
          "cublas<t>trsv");
    return;
  }
  const bool left = x.by_columns();
  const Strided<T> stored = left ? x : x.transposed();
  const Vendors<T> one = vendors_scalar<T>(1);
  const auto trsm = for_type<T>(cublasStrsm_64, cublasDtrsm_64, cublasCtrsm_64, cublasZtrsm_64);
  check(trsm(blas, left ? CUBLAS_SIDE_LEFT : CUBLAS_SIDE_RIGHT, CUBLAS_FILL_MODE_UPPER,
             operation(left), CUBLAS_DIAG_NON_UNIT, stored.rows, stored.columns, &one,
             vendors(r.data), r.leading(), vendors(stored.data), stored.leading()),
        "cublas<t>trsm");
}

template void multiply(const Queue&, Precision, double, Strided<const Bits16>,
                       Strided<const Bits16>, double, Strided<float>);

#define MIXQR_INSTANTIATE(T)                                                                  \
  template void multiply(const Queue&, Precision, double, Strided<const T>, Strided<const T>, \
                         double, Strided<T>);                                                 \
  template void add_gram(const Queue&, double, Strided<const T>, Strided<T>);                 \
  template void multiply_tiles(const Queue&, Strided<const T>, Strided<const T>, Strided<T>); \
  template void solve_triangular(const Queue&, Op, Strided<const T>, Strided<T>);
MIXQR_FOR_ALL_TYPES(MIXQR_INSTANTIATE)
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::cuda
