// What the CUDA backend queues: calls of cuBLAS and cuSOLVER, and its own kernels. The contracts
// are those of portable/primitives.hpp.
#pragma once

#include <cuda/queue.hpp>
#include <mixqr/core/precision.hpp>

namespace mixqr::impl::cuda {

constexpr int tile_rows = 256;
constexpr int tile_columns = 32;

// The entries of a rounded operand: __half or __nv_bfloat16. Those of tf32 are floats.
using Bits16 = std::uint16_t;

// Whether the environment lets cuBLAS replace this precision's arithmetic. The products then forbid
// that. cuSOLVER calls cuBLAS too and cannot be told to, so it must not be given such a matrix.
bool is_altered(const Queue& queue, Precision precision);

// ---- products.cpp

// The most terms of a product that cuBLAS adds at once. TensorCores truncate their sums, which
// loses about 2.5e-9 a term when the terms have one sign. These lengths keep that far below FP16's
// rounding, and near that of fp16x2.
constexpr Index greatest_depth(Precision precision) {
  return precision == Precision::fp16x2 ? 128 : 4096;
}

// c = alpha a b + beta c, where nothing is empty, with products in `precision`.
template <class Entry, class T>
void multiply(const Queue& queue, Precision precision, double alpha, Strided<const Entry> a,
              Strided<const Entry> b, double beta, Strided<T> c);

// g += alpha a^T a in the upper triangle. A real `a` has either layout.
template <class T>
void add_gram(const Queue& queue, double alpha, Strided<const T> a, Strided<T> g);

// Of an m x n matrix that add_gram gets whole, or in blocks of no fewer than `step` rows.
Index longest_gram_sum(Index m, Index n, Index step);

template <class T>
void multiply_tiles(const Queue& queue, Strided<const T> q, Strided<const T> stack, Strided<T> a);

template <class T>
void solve_triangular(const Queue& queue, Op op, Strided<const T> r, Strided<T> x);

// ---- factorizations.cpp

// Xgeqrf takes 64-bit sizes, but a QR by cuSOLVER is reported to fail from 2^31 entries on.
constexpr bool fits_geqrf(Index leading, Index n) { return leading * n < Index{1} << 31; }

template <class T>
void householder(const Queue& queue, Strided<T> a, T* tau);
// Takes its scratch memory.
template <class T>
void reserve_householder(const Queue& queue, Strided<T> a, T* tau);

// orgqr has no 64-bit form, and the size of its workspace overflows without a word from about 2^24
// rows on.
template <class T>
bool fits_orgqr(Strided<T> a) {
  return a.rows <= Index{1} << 22 && a.leading() * a.columns <= Index{1} << 29;
}

template <class T>
void householder_q(const Queue& queue, Strided<T> a, const T* tau);

// Of a diagonal block that has `offset` columns before it.
template <class T>
void cholesky_block(const Queue& queue, Strided<T> g, Index offset);

// Waits for the blocks of a matrix of order n, and counts the columns before a failed pivot.
Index factored_columns(const Queue& queue, Index n);

// Throws if a finished factorization gave an `info` other than zero. The stream must be idle.
void check_infos(const Queue& queue);

// ---- kernels/panel.cpp

// A column whose squared norm in a tile is below `negligible` counts as zero there.
template <class T>
void factor_tiles(const Queue& queue, Strided<const T> a, Strided<T> q, Strided<T> stack,
                  Real<T> negligible);

// ---- kernels/divide.cpp

// The columns of a row that fit in a thread's registers.
template <class W>
constexpr int divisor_columns = sizeof(W) > 8 ? 16 : 32;

// diag(weights) entries diag(factors). Without entries it is zero, and the weights may be null.
template <class T>
struct Dividend {
  Strided<const T> entries{};
  const double* factors = nullptr;
  const double* weights = nullptr;

  Dividend column_block(Index left, Index width) const {
    if (entries.empty()) return {};
    return {entries.column_block(left, width), factors + left, weights};
  }
};

// X = (B + X) R^-1 with `adds_x`, and otherwise B R^-1, for up to divisor_columns.
template <class T, class W>
void divide_panel(const Queue& queue, const Dividend<T>& b, bool adds_x, Strided<const W> r,
                  Strided<W> x);

// ---- kernels/compensated.cpp

// addend + sign diag(of_rows) a diag(of_terms) b, for any strides. The factors may be null, and the
// addend empty.
template <class T, class U>
struct CompensatedProduct {
  Strided<const T> a;
  Strided<const U> b;
  const Real<U>* of_terms = nullptr;
  const double* of_rows = nullptr;
  double sign = 1;
  Strided<const Refined<T>> addend{};
};

template <class T, class U>
void multiply(const Queue& queue, const CompensatedProduct<T, U>& job, Strided<Refined<T>> to);

// ---- kernels/entries.cpp

// c = beta c + the sum of the blocks of c's shape that lie side by side in `blocks`.
template <class T>
void add_blocks(const Queue& queue, Strided<const T> blocks, double beta, Strided<T> c);

// *first = *value, unless *first is already other than zero.
void keep_first(const Queue& queue, const int* value, int* first);

// The same for potrf's `info`, which can be zero though the diagonal of r holds a NaN. The
// column that it names is counted from `offset` + 1.
template <class T>
void keep_failed_pivot(const Queue& queue, Strided<const T> r, Index offset, const int* info,
                       int* first);

// The lower triangle becomes the adjoint of the upper one. g has either layout.
template <class T>
void mirror(const Queue& queue, Strided<T> g);

// ---- kernels/passes.cpp

template <class T>
void column_squares(const Queue& queue, Strided<const T> a, Strided<double> squares);

// The vectors of a pass, and what scales A's rows and columns. Those may be null.
template <class S>
struct PassVectors {
  Strided<const S> x, b;
  Strided<S> gradient;
  Strided<double> squares;
  Strided<S> residual;
  const double* weights;
  const double* factors;
};

template <class T>
void normal_pass(const Queue& queue, Strided<const T> a, const PassVectors<Refined<T>>& vectors);

// The scratch memory of a pass for this many right-hand sides, whose residuals nobody keeps.
template <class T>
std::size_t pass_bytes(Strided<const T> a, Index nrhs);

}  // namespace mixqr::impl::cuda
