// The host's threaded primitives, which are the same for every host execution space.
// portable/primitives.hpp has their contracts.
#pragma once

#include <host/instance.hpp>
#include <host/kernels.hpp>
#include <mixqr/core/basis_sweep.hpp>
#include <mixqr/core/compiled_types.hpp>
#include <mixqr/core/elementwise.hpp>
#include <mixqr/core/pass.hpp>

#include <functional>

namespace mixqr::impl::host {

struct Machine {
  Instance threads;
  // Memory that lasts until the next call.
  std::function<void*(std::size_t bytes)> scratch;
};

template <class T>
Tile<T> as_tile(Matrix<T> a) {
  return {a.data(), rows(a), columns(a), leading_dimension(a)};
}

// `count` rows from `top` on, as far as they lie before `end`.
template <class T>
Upcoming upcoming_rows(Matrix<T> a, Index top, Index count, Index end) {
  if (top >= end || is_empty(a)) return {};
  const Matrix<T> part = row_block(a, top, std::min(count, end - top));
  const Tile<T> tile = as_tile(is_column_major(a) ? part : transpose(part));
  constexpr Index bytes = sizeof(T);
  return {reinterpret_cast<const char*>(tile.data), bytes * tile.rows, tile.columns,
          bytes * tile.leading};
}

// Whether `multiply` shares out the long side of such operands itself.
constexpr bool is_skinny(Index longer, Index shorter) { return longer >= 4096 && shorter <= 256; }

template <class T>
void multiply(const Machine& machine, double alpha, Multiplicand<T> a, Multiplicand<T> b,
              double beta, Matrix<T> c);

// The BLAS's own triangular routines are fast enough up to this order.
constexpr Index small_triangle = 32;

// solve_triangular with x's columns shared among the threads. Returns false if they are too few.
template <class T>
bool solve_by_columns(const Machine& machine, Op op, Input<T> r, Matrix<T> x);

// These two need amx_kernels(). They take bf16, or tf32 as two pieces of it. The Gram matrix
// then keeps all 16 bits that those hold.
void multiply_on_amx(const Machine& machine, Precision precision, double alpha, Input<float> a,
                     Input<float> b, double beta, Matrix<float> c);
template <class T>
void gram_on_amx(const Machine& machine, Precision precision, Matrix<const T> a,
                 const Scaling& factors, Matrix<float> g);

// g += the Gram matrix in its upper triangle. It needs vnni_kernels().
template <class T>
void gram_in_integers(const Machine& machine, Matrix<const T> a, const Scaling& factors,
                      Matrix<float> g);

// Takes the scratch memory that `multiply` may need for a c of this shape.
void reserve_multiply(const Machine& machine, Index height, Index width, Index parts);

template <class T>
void factor_tiles(const Machine& machine, Matrix<T> a, Matrix<T> stack);

template <class T>
void multiply_tiles(const Machine& machine, Input<T> stack, Matrix<T> a);

// `householder` for up to reflector_columns columns.
template <class T>
void householder_panel(const Machine& machine, Matrix<T> a, Matrix<T> tau);

// For real entries, and up to gram_rows reflectors.
template <class T>
void apply_block_reflector(const Machine& machine, Op op, Input<T> y, Input<T> t, Matrix<T> c);
template <class T>
void reserve_block_reflector(const Machine& machine, Index m, Index width);

// For real entries.
template <class From, class To>
bool copy_tiles(const Machine& machine, Matrix<const From> from, ConstReals factors, Part part,
                Matrix<To> to);

template <class T>
bool copy_finite(const Machine& machine, Matrix<const T> from, Matrix<Refined<T>> to);

template <class T>
void column_squares(const Machine& machine, Matrix<const T> a, Matrix<double> squares);

template <class T>
void normal_pass(const Machine& machine, Matrix<const T> a, Input<Refined<T>> x,
                 Input<Refined<T>> b, const Pass<Refined<T>>& out);

template <class T>
void doubled_pass(const Machine& machine, const DoubledPass<T>& pass);

// From this many real right-hand sides on, normal_pass is this.
constexpr Index many_rhs = 12;

// Up to this many real columns, `divide` sums the Gram matrix of what it writes in short runs.
constexpr Index short_sum_columns = 128;
template <class T>
void many_normal_pass(const Machine& machine, Matrix<const T> a, Input<Refined<T>> x,
                      Input<Refined<T>> b, const Pass<Refined<T>>& out);

template <class T>
void sketch(const Machine& machine, Matrix<const T> a, RowScaling weights, std::uint64_t seed,
            Matrix<Refined<T>> to, Reals squares);

// Each thread reads all of R for each tile, so this is for moderate n.
template <class T, class W, class G>
void divide(const Machine& machine, Matrix<const T> a, const Scaling& factors, Matrix<const W> r,
            Matrix<T> q, Matrix<G> g);

template <class T>
void sweep_basis(const Machine& machine, const BasisSweep<T>& job);
template <class T>
void reserve_sweep_basis(const Machine& machine, Index m, Index k, Index s);

// Each thread may sum a Gram matrix of its own, so this is for moderate n.
template <class T, class W>
void gram(const Machine& machine, Matrix<const T> a, const Scaling& factors, Matrix<W> g,
          Input<Refined<T>> b, const Pass<Refined<T>>& out);

// `gram` goes by blocks of one shared matrix where those of the threads would outweigh their rows.
// n counts real columns.
bool suits_gram_blocks(Index m, Index n, Index threads, bool is_single = false);
template <class T, class W>
void gram_by_blocks(const Machine& machine, Matrix<const T> a, const Scaling& factors, Matrix<W> g);

}  // namespace mixqr::impl::host
