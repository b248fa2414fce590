// Triangular solves with many columns, which the threads share. A BLAS's trsm runs at a fraction of
// the speed of its products, so small real triangles go to the kernel that divides rows.
#include <host/shares.hpp>
#include <lapack.hpp>
#include <loaded_blas.hpp>
#include <portable/triangular.hpp>

namespace mixqr::impl::host {
namespace {

// Such a triangle and its tile stay in the second-level cache.
constexpr Index substituted_order = 256;
constexpr Index substituted_columns = 2 * solved_multiple;

// What solve_by_halves asks of a backend, within one thread.
template <class T>
class OneThread {
 public:
  static constexpr Index leaf = is_complex<T> ? small_triangle : substituted_order;

  static Index doubles_needed(Index n) {
    const Index width = is_complex<T> ? 0 : round_up(std::min(n, leaf), triangle_panel);
    return triangle_panel_start(width) + width * (substituted_columns + 1);
  }

  explicit OneThread(double* memory) : work_(reinterpret_cast<T*>(memory)) {}

  void multiply(double alpha, Multiplicand<T> a, Multiplicand<T> b, double beta, Matrix<T> c) {
    lapack::gemm<T>(alpha, a, b, beta, c);
  }

  void solve_triangular(Op op, Input<T> r, Matrix<T> x) {
    if (rows(r) > leaf) return portable::solve_by_halves(*this, op, r, x);
    if constexpr (is_complex<T>) {
      lapack::trsm(op, r, x);
    } else {
      substitute(op, r, x);
    }
  }

 private:
  // X^T = X^T op(R)^-T. In reverse order, the lower triangle R^T is an upper one too.
  void substitute(Op op, Input<T> r, Matrix<T> x) {
    const Index n = rows(r);
    const Index width = round_up(n, triangle_panel);
    T* const tile = work_;
    T* const triangle = tile + width * substituted_columns;
    T* const factors = triangle + triangle_panel_start(width);
    const Input<T> upper = op == Op::none ? transpose(r) : r;
    const auto at = [&](Index i) { return op == Op::none ? n - 1 - i : i; };
    for (Index j = 0; j < width; ++j) factors[j] = j < n ? 1 / r(at(j), at(j)) : 0;
    pack_triangle(
        n, [&](Index i, Index j) { return upper(at(i), at(j)) * factors[j]; }, triangle);

    for (Index left = 0; left < columns(x); left += substituted_columns) {
      const Matrix<T> part =
          column_block(x, left, std::min(substituted_columns, columns(x) - left));
      const Index height = round_up(columns(part), solved_multiple);
      T* const first = tile + at(0) * height;
      const Index step = op == Op::none ? -height : height;
      if (height > columns(part)) std::fill_n(tile, height * n, T{0});
      kernels<T>().transpose_tile(as_tile(Input<T>(part)), first, step);
      kernels<T>().solve_rows(
          {{tile, height, n, height}, factors, triangle, {tile, height, n, height}, {}});
      kernels<T>().transpose_tile({first, columns(part), n, step}, part.data(),
                                  leading_dimension(part));
    }
  }

  T* work_;
};

}  // namespace

// The BLAS's threads would meet after each of the recursion's small products.
template <class T>
bool solve_by_columns(const Machine& machine, Op op, Input<T> r, Matrix<T> x) {
  // With fewer, packing R again for each thread costs more than that.
  constexpr Index columns_each = solved_multiple;
  const Index parts = columns(x) / columns_each;
  const bool needs_blas = rows(r) > OneThread<T>::leaf;
  const Index least_parts = needs_blas ? machine.threads.count() : 1;
  if (parts < least_parts || !is_column_major(x) ||
      (needs_blas && (least_parts == 1 || !loaded_blas::nests_in_threads()))) {
    return false;
  }
  for (const Input<T>& operand : {r, Input<T>(x)}) lapack::check_size<T>(operand);
  const Shares shares(machine, parts, r.size() * columns(x) / 8,
                      OneThread<T>::doubles_needed(rows(r)), 1);
  machine.threads.run("mixqr::solve_triangular", shares.count, columns(x),
                      [&](Index share, Index first, Index last) {
                        OneThread<T>(shares.memory_of(share))
                            .solve_triangular(op, r, column_block(x, first, last - first));
                      });
  return true;
}

#define MIXQR_INSTANTIATE(T) \
  template bool solve_by_columns<T>(const Machine&, Op, Input<T>, Matrix<T>);
MIXQR_FOR_ALL_TYPES(MIXQR_INSTANTIATE)
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::host
