// The passes over a tall A, which memory bounds. Each thread's sums are compensated, and those of
// different threads are added in pairs, so errors do not grow with m or n.
#include <cuda/kernels/sums.hpp>
#include <cuda/routines.hpp>
#include <mixqr/core/compiled_types.hpp>
#include <mixqr/core/real_forms.hpp>

namespace mixqr::impl::cuda {
namespace {

// The entries of a row that a thread of the one-read pass holds in registers.
constexpr int held_entries = 8;
// With more, too few threads would be left to read neighbouring rows.
constexpr int most_threads_in_row = 64;
constexpr Index one_read_columns = held_entries * most_threads_in_row;

// A thread has sums for MostRhs right-hand sides, and Rows rows, whose terms it adds plainly before
// they join a compensated sum. Of the Blocks on a multiprocessor, one can load while another
// computes. Those for one and two real sides did best over all widths on an H100.
template <int MostRhs, int Rows, int Threads, int Blocks>
struct Holding {
  static constexpr int most_rhs = MostRhs;
  static constexpr int rows = Rows;
  static constexpr int threads = Threads;
  static constexpr int blocks = Blocks;
};

template <class T>
using ForOne = Holding<1, 2, block_threads, is_complex<T> ? 1 : 2>;
using ForThree = Holding<3, 2, block_threads, 1>;
template <class T>
using ForTwo = std::conditional_t<is_complex<T>, ForThree, Holding<2, 4, block_threads / 2, 2>>;

template <class T>
bool lies_by_columns(Strided<T> a) {
  return a.columns == 1 || (a.rows > 1 && a.down <= a.across);
}

template <class T>
struct Square {
  Strided<const T> a;

  __device__ double operator()(Index i, Index j) const { return square(a(i, j)); }
};

// diag(weights) embedded(A) diag(factors). Without weights or factors they are ones.
template <class T>
struct PassMatrix {
  Strided<const T> a;
  const double* weights;
  const double* factors;

  __host__ __device__ Index rows() const { return parts_of<T> * a.rows; }
  __host__ __device__ Index columns() const { return parts_of<T> * a.columns; }

  // Before it is scaled.
  __device__ Real<T> operator()(Index i, Index j) const {
    if constexpr (is_complex<T>) {
      return Embedded<Strided<const T>>{a}(i, j);
    } else {
      return a(i, j);
    }
  }

  // to[k][e] = entry (top + k down, first + e step), or zero outside the matrix.
  template <int Rows, int Count>
  __device__ void read(Index top, int down, int first, int step, Real<T> (&to)[Rows][Count]) const {
    const int height = static_cast<int>(min(rows() - top, Index{Rows} * block_threads));
    const int width = static_cast<int>(columns()) - first;
    // A pointer that moves takes fewer registers than an offset for each entry.
    [[maybe_unused]] const T* entry = &a(top, first);
#pragma unroll
    for (int e = 0; e < Count; ++e, entry += step * a.across) {
#pragma unroll
      for (int k = 0; k < Rows; ++k) {
        to[k][e] = 0;
        if (k * down >= height || e * step >= width) continue;
        if constexpr (is_complex<T>) {
          to[k][e] = (*this)(top + k * down, first + e * step);
        } else {
          to[k][e] = entry[k * down * a.down];
        }
      }
    }
  }

  __device__ double weighted(Index i, double entry) const {
    return scaled_by(weights, i >> (parts_of<T> - 1), entry);
  }

  __device__ double scaled(Index j, double entry) const {
    return factors == nullptr ? entry : factors[j >> (parts_of<T> - 1)] * entry;
  }
};

// Term j of row i of r = b - A x, where b is the last.
template <class T>
struct ResidualTerm {
  PassMatrix<T> a;
  Strided<const double> x;
  Strided<const double> b;

  __device__ double operator()(Index j, Index i) const {
    if (j < x.rows) return -a.weighted(i, a(i, j)) * a.scaled(j, x(j, 0));
    return b.columns > 0 ? b(i, 0) : 0.0;
  }
};

// Term i of entry j of [A r]^T r.
template <class T>
struct GradientTerm {
  PassMatrix<T> a;
  const double* r;

  __device__ double operator()(Index i, Index j) const {
    return r[i] * (j < a.columns() ? a.scaled(j, a.weighted(i, a(i, j))) : r[i]);
  }
};

// A block takes tiles of whole rows into registers, and finds their residuals and then their share
// of [A r]^T r. That is the block's piece of the sums, of which each right-hand side has n + 1.
template <class T, class Held>
__global__ void __launch_bounds__(Held::threads, Held::blocks)
    one_read_kernel(Rectangle block, PassMatrix<T> a, Strided<const double> x,
                    Strided<const double> b, const Pieces pieces) {
  constexpr int most_rhs = Held::most_rhs;
  const int first = block.across.rank();
  const int step = block.across.count;
  const int n = static_cast<int>(a.columns());
  const int nrhs = static_cast<int>(pieces.sums()) / (n + 1);
  // Zeros pad x, and keeping it here leaves the registers to A.
  __shared__ double padded_x[most_rhs][one_read_columns];
  for (int j = static_cast<int>(threadIdx.x); j < held_entries * step; j += blockDim.x) {
#pragma unroll
    for (int c = 0; c < most_rhs; ++c) {
      padded_x[c][j] = j < x.rows && c < nrhs ? a.scaled(j, x(j, c)) : 0.0;
    }
  }
  __syncthreads();
  CompensatedSum gradient[most_rhs][held_entries];
  CompensatedSum square[most_rhs];
  const Index height = Held::rows * block.down.count;
#pragma unroll 1
  for (Index top = blockIdx.x * height + block.down.rank(); top - block.down.rank() < a.rows();
       top += gridDim.x * height) {
    const auto row = [&](int k) { return top + k * block.down.count; };
    Real<T> held[Held::rows][held_entries];
    a.read(top, block.down.count, first, step, held);
    // This thread's part of r = b - A x. It asks for b before it waits for A.
    double r[Held::rows * most_rhs];
#pragma unroll
    for (int k = 0; k < Held::rows; ++k) {
#pragma unroll
      for (int c = 0; c < most_rhs; ++c) {
        r[k * most_rhs + c] = row(k) < a.rows() && first == 0 && c < b.columns ? b(row(k), c) : 0;
      }
    }
#pragma unroll
    for (int k = 0; k < Held::rows; ++k) {
#pragma unroll
      for (int c = 0; c < most_rhs; ++c) {
        double part = 0;
#pragma unroll
        for (int e = 0; e < held_entries; ++e) part += held[k][e] * padded_x[c][first + e * step];
        r[k * most_rhs + c] -= a.weighted(min(row(k), a.rows() - 1), part);
      }
    }
    block.across.add_up(r);
#pragma unroll
    for (int c = 0; c < most_rhs; ++c) {
      double squares = 0;
#pragma unroll
      for (int k = 0; k < Held::rows; ++k) {
        double& own = r[k * most_rhs + c];
        squares += own * own;
        own = row(k) < a.rows() ? a.weighted(row(k), own) : 0.0;
      }
      square[c].add(squares);
#pragma unroll
      for (int e = 0; e < held_entries; ++e) {
        double terms = -gradient[c][e].excess;
#pragma unroll
        for (int k = 0; k < Held::rows; ++k) terms += held[k][e] * r[k * most_rhs + c];
        gradient[c][e].add_corrected(terms);
      }
    }
  }
#pragma unroll
  for (int c = 0; c < most_rhs; ++c) {
    const auto store = [&](CompensatedSum own, int j, bool wanted) {
      const double sum = block.down.total(own.value());
      if (wanted && c < nrhs && block.down.rank() == 0) {
        pieces.store(blockIdx.x, c * (n + 1) + j, j < n ? a.scaled(j, sum) : sum);
      }
    };
#pragma unroll
    for (int e = 0; e < held_entries; ++e) {
      if (e * step < n) store(gradient[c][e], first + e * step, first + e * step < n);
    }
    store(square[c], n, first == 0);
  }
  pieces.join(blockIdx.x, 0, 0, pieces.sums());
}

// Of a column-major matrix.
template <class S>
Strided<Real<S>> interleaved(Strided<S> a) {
  return {reinterpret_cast<Real<S>*>(a.data), parts_of<S> * a.rows, a.columns,
          is_complex<S> ? 1 : a.down, parts_of<S> * a.across};
}

// The products read A twice, and move each residual three times.
bool may_read_once(Index n, Index nrhs) {
  return n <= one_read_columns && (nrhs <= 2 * ForThree::most_rhs || n < 16);
}

// Their residuals take memory.
constexpr Index most_in_products = 64;

// A pass for some of the right-hand sides.
template <class T>
class SomeSides {
  using S = Refined<T>;

 public:
  SomeSides(const Queue& queue, Strided<const T> a, const PassVectors<S>& all, Index left,
            Index count)
      : queue_(queue), a_{a, all.weights, all.factors}, own_(all) {
    const auto narrow = [&](auto& part) {
      part = part.empty() ? std::decay_t<decltype(part)>() : part.column_block(left, count);
    };
    narrow(own_.x);
    narrow(own_.b);
    narrow(own_.residual);
    own_.gradient = all.gradient.column_block(left, count);
    own_.squares = all.squares.column_block(left, count);
  }

  template <class Held>
  void in_one_read() const {
    const int across = threads_for(ceil_div(a_.columns(), held_entries), most_threads_in_row);
    const Rectangle block(threads_for(ceil_div(a_.rows(), Held::rows), Held::threads / across),
                          across, lies_by_columns(a_.a));
    const Index blocks = std::min(ceil_div(a_.rows(), Held::rows * block.down.count),
                                  Index{Held::blocks} * queue_.multiprocessors());
    const Pieces pieces(queue_, blocks, 1, sums());
    launch(queue_, "mixqr::normal_pass", one_read_kernel<T, Held>, dim3(pieces.count()),
           block.threads(), block, a_, interleaved(own_.x), interleaved(own_.b), pieces);
  }

  // Of a single one.
  void in_two_reads() const {
    double* const r = interleaved(residual()).data;
    if (a_.rows() > 0) {
      const Strided<const double> x = interleaved(own_.x);
      sum_each(queue_, "mixqr::normal_pass::residual", x.rows + 1,
               ResidualTerm<T>{a_, x, interleaved(own_.b)}, Strided<double>{r, 1, a_.rows(), 1, 1},
               !lies_by_columns(a_.a));
    }
    sum_each(queue_, "mixqr::normal_pass::gradient", a_.rows(), GradientTerm<T>{a_, r}, sums(),
             lies_by_columns(a_.a));
  }

  void by_products() const {
    using Product = CompensatedProduct<T, S>;
    const Strided<S> r = residual();
    const Strided<const S> x{own_.x.data, own_.x.rows, r.columns, own_.x.down, own_.x.across};
    multiply(queue_, Product{a_.a, x, a_.factors, a_.weights, -1, own_.b}, r);
    multiply(queue_, Product{a_.a.adjoint(), r.read_only(), a_.weights, a_.factors}, own_.gradient);
    column_squares(queue_, r.read_only(), own_.squares);
  }

 private:
  Sums sums() const { return {interleaved(own_.gradient), own_.squares}; }

  Strided<S> residual() const {
    if (!own_.residual.empty()) return own_.residual;
    const Index m = a_.a.rows;
    const Index count = own_.squares.columns;
    return {static_cast<S*>(queue_.scratch(sizeof(S) * m * count)), m, count, 1, m};
  }

  const Queue& queue_;
  PassMatrix<T> a_;
  PassVectors<S> own_;
};

}  // namespace

template <class T>
void column_squares(const Queue& queue, Strided<const T> a, Strided<double> squares) {
  sum_each(queue, "mixqr::column_squares", a.rows, Square<T>{a}, squares, lies_by_columns(a));
}

template <class T>
void normal_pass(const Queue& queue, Strided<const T> a, const PassVectors<Refined<T>>& vectors) {
  const Index nrhs = vectors.gradient.columns;
  const bool reads_once = vectors.residual.empty() && may_read_once(parts_of<T> * a.columns, nrhs);
  for (Index left = 0, count = 0; left < nrhs; left += count) {
    count = std::min<Index>(nrhs - left, reads_once ? ForThree::most_rhs : most_in_products);
    const SomeSides<T> pass(queue, a, vectors, left, count);
    if (!reads_once) {
      count == 1 ? pass.in_two_reads() : pass.by_products();
    } else if (count == 1) {
      pass.template in_one_read<ForOne<T>>();
    } else if (count == 2) {
      pass.template in_one_read<ForTwo<T>>();
    } else {
      pass.template in_one_read<ForThree>();
    }
  }
}

template <class T>
std::size_t pass_bytes(Strided<const T> a, Index nrhs) {
  if (may_read_once(parts_of<T> * a.columns, nrhs)) return 0;
  return sizeof(Refined<T>) * a.rows * std::min(nrhs, most_in_products);
}

#define MIXQR_INSTANTIATE(T)                                                     \
  template void column_squares(const Queue&, Strided<const T>, Strided<double>); \
  template std::size_t pass_bytes(Strided<const T>, Index);                      \
  template void normal_pass(const Queue&, Strided<const T>, const PassVectors<Refined<T>>&);
MIXQR_FOR_ALL_TYPES(MIXQR_INSTANTIATE)
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::cuda
