// The backend for host execution spaces: BLAS, LAPACK and threaded vector kernels.
#pragma once

#include <host/allocator.hpp>
#include <host/amx.hpp>
#include <host/tiled.hpp>
#include <host/vnni.hpp>
#include <lapack.hpp>
#include <loaded_blas.hpp>
#include <portable/primitives.hpp>

namespace mixqr::impl {
inline namespace MIXQR_COPY {

class HostBackend : public Primitives<host::Instance, HostBackend> {
  using Portable = Primitives;

 public:
  static constexpr Index tile_rows = host::panel_tile_rows;
  static constexpr Index panel_columns = host::panel_tile_columns;
  static constexpr bool tiles_in_place = true;

  Index reflector_panel(Precision, Index /*m*/) const { return host::reflector_columns; }

  // Forming and applying T is extra work in proportion to the block, which wide products earn back.
  template <class T>
  Index reflector_block(Precision precision, Index m, Index n) const {
    if (is_below_fp32(precision)) return Portable::reflector_block<T>(precision, m, n);
    if (fuses_reflectors<T>(m, n)) return n <= 96 ? 16 : m * n <= 1 << 20 ? 32 : 48;
    return std::clamp<Index>(round_up(n / 12, 16), 16, 128);
  }

  static constexpr Index least_row_major_rhs = host::many_rhs;

  bool has_amx_for(Precision precision) const {
    return (precision == Precision::bf16 || precision == Precision::tf32) &&
           host::amx_kernels() != nullptr;
  }

  // Whether 16-bit integers stand in for this precision in a Gram matrix of many columns.
  bool has_integer_gram(Precision precision) const {
    return precision == Precision::tf32 && host::vnni_kernels() != nullptr &&
           !has_amx_for(precision);
  }

  bool accelerates(Precision precision) const {
    return !is_below_fp32(precision) || has_amx_for(precision) || has_integer_gram(precision);
  }

  // The gains are over FP32 in a Gram matrix. AMX's are the least that it showed over ssyrk.
  double flops_per_byte(Precision precision) const {
    const double on_amx = precision == Precision::bf16 ? 2.9 : 1.3;
    const double gain = has_amx_for(precision) ? on_amx : has_integer_gram(precision) ? 1.7 : 1;
    return gain * Portable::flops_per_byte(precision);
  }

  bool has_vendor_qr(Index m, Index /*n*/) const { return !loaded_blas::fails_on_rows(m); }

  template <class T>
  Index longest_gram_sum(Index m, Index n, Precision = Precision::fp64) const {
    return parts_of<T> * n > own_kernel_columns ? Portable::longest_gram_sum<T>(m, n)
                                                : host::gram_rows;
  }

  template <class T>
  bool has_short_sums(Index n) const {
    return parts_of<T> * n <= std::min(own_kernel_columns, host::short_sum_columns);
  }

  std::uint64_t fingerprint() const {
    const char* const kernels = host::instruction_set().name;
    return Checksum().add(loaded_blas::fingerprint()).add(kernels).add(exec().count()).value();
  }

  explicit HostBackend(const Exec& exec)
      : Portable(exec), machine_{exec, [this](std::size_t bytes) {
                                   return scratch_.bytes(*this, bytes);
                                 }} {
    host::instruction_set();  // It may throw, which it must not first do in a parallel region.
    // BLAS and the single-threaded loops do not queue behind the instance's earlier work.
    fence(exec);
  }
  HostBackend(const HostBackend&) = delete;
  HostBackend& operator=(const HostBackend&) = delete;

  std::shared_ptr<void> allocate(const char* label, std::size_t bytes) {
    return allocator_.allocate(exec(), label, bytes);
  }

  template <class Body>
  void for_each(const char* label, Index height, Index width, const Body& body) {
    if (height * width <= small_loop) {
      for (Index j = 0; j < width; ++j) {
        for (Index i = 0; i < height; ++i) body(i, j);
      }
      return;
    }
    // Tiles keep both sides of a transposing copy in cache.
    constexpr Index tile_height = 1024;
    constexpr Index tile_width = 16;
    const Index across = ceil_div(width, tile_width);
    const Index count = ceil_div(height, tile_height) * across;
    const Index shares = machine_.threads.shares(count, height * width);
    machine_.threads.run(label, shares, count, [&](Index, Index first, Index last) {
      for (Index t = first; t < last; ++t) {
        const Index top = t / across * tile_height;
        const Index left = t % across * tile_width;
        const Index bottom = std::min(height, top + tile_height);
        for (Index j = left; j < std::min(width, left + tile_width); ++j) {
          for (Index i = top; i < bottom; ++i) body(i, j);
        }
      }
    });
  }

  template <class Term>
  void sum_each(const char* label, Index height, const Term& term, Matrix<double> sums) {
    const auto add_columns = [&](Index, Index first, Index last) {
      for (Index j = first; j < last; ++j) {
        constexpr int ways = 4;  // These sums do not wait for each other.
        double sum[ways] = {};
        Index i = 0;
        for (; i + ways <= height; i += ways) {
          for (int k = 0; k < ways; ++k) sum[k] += term(i + k, j);
        }
        for (; i < height; ++i) sum[0] += term(i, j);
        sums(0, j) = (sum[0] + sum[1]) + (sum[2] + sum[3]);
      }
    };
    const Index entries = height * columns(sums);
    if (entries <= small_loop) return add_columns(0, 0, columns(sums));
    machine_.threads.run(label, machine_.threads.shares(columns(sums), entries), columns(sums),
                         add_columns);
  }

  template <class T>
  void multiply(double alpha, Multiplicand<T> a, Multiplicand<T> b, double beta, Matrix<T> c) {
    if (rows(a) * columns(a) * columns(b) > small_loop) {
      return host::multiply(machine_, alpha, a, b, beta, c);
    }
    for_each("mixqr::multiply", rows(c), columns(c), [&](Index i, Index j) {
      T sum = 0;
      for (Index k = 0; k < columns(a); ++k) sum += a(i, k) * b(k, j);
      c(i, j) = static_cast<T>(alpha * sum + (beta == 0 ? T{0} : c(i, j)));
    });
  }

  // `multiply` and `gram` where has_amx_for(precision). They round as they read, with no copies.
  void multiply_on_amx(Precision precision, double alpha, Input<float> a, Input<float> b,
                       double beta, Matrix<float> c) {
    host::multiply_on_amx(machine_, precision, alpha, a, b, beta, c);
  }

  template <class T>
  void gram_on_amx(Precision precision, Matrix<const T> a, const Scaling& factors,
                   Matrix<float> g) {
    host::gram_on_amx(machine_, precision, a, factors, g);
  }

  template <class T>
  void gram_in_integers(Matrix<const T> a, const Scaling& factors, Matrix<float> g) {
    fill(*this, g, 0);
    host::gram_in_integers(machine_, a, factors, g);
  }

  // Complex operands reach AMX in their real forms.
  void multiply_rounded(double alpha, Op op, const Rounded& a, const Rounded& b, double beta,
                        Matrix<float> c) {
    if (!has_amx_for(a.precision)) return Portable::multiply_rounded(alpha, op, a, b, beta, c);
    multiply_on_amx(a.precision, alpha, turned(op, portable::as_floats(a, a.high)),
                    portable::as_floats(b, b.high), beta, c);
  }

  void reserve_multiply(Index height, Index width, Index parts) {
    host::reserve_multiply(machine_, height, width, parts);
  }

  template <class T>
  void add_gram(Input<T> a, Matrix<T> g) {
    lapack::syrk(1, a, g);
  }

  template <class T>
  void factor_tiles(Matrix<T> a, Matrix<T> /*same as a*/, Matrix<T> stack) {
    host::factor_tiles(machine_, a, stack);
  }

  template <class T>
  void multiply_tiles(Input<T> /*same as a*/, Input<T> stack, Matrix<T> a) {
    host::multiply_tiles(machine_, stack, a);
  }

  template <class T>
  void householder_panel(Matrix<T> a, Matrix<T> tau) {
    if (!is_empty(a)) host::householder_panel(machine_, a, tau);
  }

  template <class T>
  void householder(Matrix<T> a, Matrix<T> tau) {
    if (is_empty(a)) return;
    lapack::geqrf(a, tau, lapack_workspace<T>(lapack::geqrf(a, tau, {})));
  }

  // T(:, j) = tau_j [-T Y^T y_j; 1]. The panel is too narrow to earn back a call of trsm.
  template <class T>
  void householder_t(Input<T> y, Input<T> tau, Matrix<T> gram, Matrix<T> t) {
    multiply<T>(1, adjoint(y), y, 0, gram);
    for_each("mixqr::householder::form_t", rows(t), 1, [=](Index i, Index) {
      for (Index j = 0; j < columns(t); ++j) {
        T sum = i == j ? 1 : 0;
        for (Index k = i; k < j; ++k) sum -= t(i, k) * gram(k, j);
        t(i, j) = tau(j, 0) * sum;
      }
    });
  }

  template <class T>
  bool apply_block_reflector(Op op, Input<T> y, Input<T> t, Matrix<T> c) {
    // Fewer columns do not earn back the packing of Y.
    constexpr Index least_columns = 4;
    if (!fuses_reflectors<T>(rows(y), columns(c)) || columns(c) < least_columns) return false;
    if constexpr (!is_complex<T>) host::apply_block_reflector<T>(machine_, op, y, t, c);
    return true;
  }

  template <class T>
  void reserve_block_reflector(Index m, Index n, Index width) {
    if constexpr (!is_complex<T>) {
      // The last reflectors are the shortest, and may be applied to any number of columns.
      if (!fuses_reflectors<T>(m - n, most_fused_rows)) return;
      host::reserve_block_reflector<T>(machine_, std::min(m, most_fused_rows), width);
    }
  }

  template <class T>
  void householder_q(Matrix<T> a, Input<T> tau) {
    if (is_empty(a)) return;
    lapack::orgqr(a, tau, lapack_workspace<T>(lapack::orgqr(a, tau, {})));
  }

  template <class T>
  Index cholesky(Matrix<T> g) {
    const Index n = rows(g);
    if (n <= 2 * host::small_triangle) return lapack::potrf(g);
    const auto [g11, g12, g22] = split_triangle(g, first_half(n, 16));
    const Index factored = cholesky(g11);  // G11 = R11^T R11
    if (factored < rows(g11)) return factored;
    solve_triangular<T>(Op::adjoint, g11, g12);  // R12 = R11^-T G12
    lapack::syrk<T>(-1, g12, g22);               // G22 -= R12^T R12
    return factored + cholesky(g22);             // G22 = R22^T R22
  }

  template <class T>
  Index pivoted_cholesky(Matrix<T> g, double floor, Reals order) {
    return lapack::pstrf(g, floor, order);
  }

  template <class T>
  void solve_triangular(Op op, Input<T> r, Matrix<T> x) {
    // trsv runs on one thread, and trsm at a fraction of the speed of the products between halves.
    const Index leaf = columns(x) == 1 ? 512 : host::small_triangle;
    if (rows(r) <= leaf) return lapack::trsm(op, r, x);
    if (!host::solve_by_columns(machine_, op, r, x)) portable::solve_by_halves(*this, op, r, x);
  }

  template <class From, class To>
  bool copy_tiles(Matrix<const From> from, ConstReals factors, Part part, Matrix<To> to) {
    constexpr Index least_rows = 8;
    const bool has_short_columns = is_column_major(to) && rows(to) > 1 && rows(to) < least_rows;
    return to.size() > small_loop && !has_short_columns &&
           host::copy_tiles(machine_, from, factors, part, to);
  }

  template <class T>
  bool copy_finite(Matrix<const T> from, Matrix<Refined<T>> to) {
    return host::copy_finite(machine_, from, to);
  }

  template <class T>
  void column_squares(Matrix<const T> a, Matrix<double> squares) {
    host::column_squares(machine_, a, squares);
  }

  template <class T, class W>
  void gram(Matrix<const T> a, const Scaling& factors, Matrix<W> g, Input<Refined<T>> b,
            const Pass<Refined<T>>& out) {
    if (parts_of<T> * columns(a) > own_kernel_columns) return Portable::gram(a, factors, g, b, out);
    host::gram(machine_, a, factors, g, b, out);
  }

  template <class T>
  void sketch(Matrix<const T> a, std::uint64_t seed, Matrix<Refined<T>> to, Reals squares,
              RowScaling weights = {}) {
    host::sketch(machine_, a, weights, seed, to, squares);
  }

  template <class T, class W, class G>
  void divide(Matrix<const T> a, const Scaling& factors, Matrix<const W> r, Matrix<T> q,
              Matrix<G> g) {
    if (parts_of<T> * columns(a) > own_kernel_columns) return Portable::divide(a, factors, r, q, g);
    host::divide(machine_, a, factors, r, q, g);
  }

  template <class T>
  void sweep_basis(const BasisSweep<T>& job) {
    host::sweep_basis(machine_, job);
  }

  template <class T>
  void reserve_sweep_basis(Index m, Index k, Index s) {
    host::reserve_sweep_basis<T>(machine_, m, k, s);
  }

  template <class T>
  void normal_pass(Matrix<const T> a, Input<Refined<T>> x, Input<Refined<T>> b,
                   const Pass<Refined<T>>& out) {
    host::normal_pass(machine_, a, x, b, out);
  }

  template <class T>
  void doubled_pass(const DoubledPass<T>& pass) {
    host::doubled_pass(machine_, pass);
  }

 private:
#ifdef __x86_64__
  // Past this, syrk is as fast, and a Gram matrix for each thread is too much memory.
  static constexpr Index own_kernel_columns = 2048;
#else
  // The blocks of the Gram kernel are cut for x86's registers, and would leave most of NEON's idle.
  static constexpr Index own_kernel_columns = 0;
#endif
  // Up to this many entries, handing work to a thread or to the BLAS takes longer than doing it.
  static constexpr Index small_loop = 256;

  // Longer reflectors leave the cache.
  static constexpr Index most_fused_rows = 16384;

  // For an m x n C. A skinny one is better shared by rows, with its long sums in double.
  template <class T>
  static bool fuses_reflectors(Index m, Index n) {
    return !is_complex<T> && own_kernel_columns > 0 && m <= most_fused_rows &&
           !host::is_skinny(m, n);
  }

  template <class T>
  Matrix<T> lapack_workspace(Index entries) {
    return packed(static_cast<T*>(machine_.scratch(sizeof(T) * entries)), entries, 1);
  }

  host::Allocator allocator_;
  Workspace scratch_{"mixqr::host::scratch"};
  host::Machine machine_;
};

}  // namespace MIXQR_COPY
}  // namespace mixqr::impl
