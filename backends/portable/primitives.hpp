// What a backend is: every primitive, with its contract and its portable form. A backend derives
// from Primitives, adds `multiply`, and hides the members that it does faster.
//
// All work is queued on the instance, and only wait, download, upload, copy_finite and the two
// Choleskys wait for it. Matrices are column-major unless a contract says otherwise, and any of
// them may be empty.
#pragma once

#include <loaded_blas.hpp>
#include <mixqr/core/checksum.hpp>
#include <mixqr/core/elementwise.hpp>
#include <mixqr/core/precision.hpp>
#include <mixqr/core/workspace.hpp>
#include <portable/basis_sweep.hpp>
#include <portable/doubled_pass.hpp>
#include <portable/householder.hpp>
#include <portable/launch.hpp>
#include <portable/memory.hpp>
#include <portable/panel.hpp>
#include <portable/passes.hpp>
#include <portable/pivoted_cholesky.hpp>
#include <portable/rounding.hpp>
#include <portable/sketch.hpp>
#include <portable/teams.hpp>
#include <portable/triangular.hpp>

namespace mixqr::impl {

template <class ExecutionSpace, class Self>
class Primitives {
 public:
  using Exec = ExecutionSpace;
  using Memory = typename Exec::memory_space;

  // ---- Shapes and costs that the algorithms follow

  static constexpr bool is_host = Kokkos::SpaceAccessibility<Kokkos::HostSpace, Memory>::accessible;
  static constexpr Index tile_rows = 256;
  static constexpr Index panel_columns = 32;
  // Whether factor_tiles and multiply_tiles work in place, so that the panel needs no copy of A.
  static constexpr bool tiles_in_place = false;
  // Recursive Householder calls `householder_panel` on panels this wide, and joins blocks this
  // wide.
  Index reflector_panel(Precision, Index /*m*/) const { return 32; }
  template <class T>
  Index reflector_block(Precision, Index /*m*/, Index /*n*/) const {
    return 128;
  }
  // From this many real right-hand sides on, normal_pass also takes a row-major b.
  static constexpr Index least_row_major_rhs = std::numeric_limits<Index>::max();
  // With fewer right-hand sides, a matrix product with A is bound by memory, as a pass is.
  static constexpr Index columns_worth_products = 4;

  // Whether products in this precision can be computed, and whether hardware speeds them up.
  bool supports(Precision) const { return true; }
  bool accelerates(Precision precision) const { return !is_below_fp32(precision); }
  // The operations of a matrix product that take as long as reading a byte of A.
  double flops_per_byte(Precision precision) const { return precision == Precision::fp64 ? 5 : 10; }

  // Whether `householder` and `householder_q` can be trusted with an m x n matrix.
  bool has_vendor_qr(Index /*m*/, Index /*n*/) const { return true; }
  // The most terms that the Gram matrix of an m x n matrix adds one after another.
  template <class T>
  Index longest_gram_sum(Index m, Index n, Precision = Precision::fp64) const {
    return parts_of<T> * portable::conversion_rows(m, n);
  }

  // Whether `divide` with n columns, if it writes q, adds so few terms one after another that the
  // Gram matrix can measure q's orthogonality, and does so in less time than three passes take.
  template <class T>
  bool has_short_sums(Index /*n*/) const {
    return false;
  }

  // The operations that take as long as a dozen small kernels and a wait.
  double flops_per_decision() const { return is_host ? 2e6 : 1e9; }

  // Backends with the same one get the same bits from the same operands.
  std::uint64_t fingerprint() const {
    return Checksum().add(loaded_blas::fingerprint()).add(usable_threads(exec_)).value();
  }

  // ---- Memory and loops

  explicit Primitives(const Exec& exec) : exec_(exec) {}

  const Exec& exec() const { return exec_; }

  // Uninitialized. Throws OutOfMemory.
  std::shared_ptr<void> allocate(const char* label, std::size_t bytes) {
    return portable::allocate(exec_, label, bytes);
  }

  // The same, of a kind that an MPI which accepts device memory can pass between processes.
  std::shared_ptr<void> allocate_for_messages(const char* label, std::size_t bytes) {
    return self().allocate(label, bytes);
  }

  // Until the queued work is done. Throws if any of it failed.
  void wait() { fence(exec_); }

  // From any strides to packed columns on the host.
  template <class T>
  void download(Matrix<const T> from, T* to) {
    if constexpr (is_host) {
      copy(self(), from, packed(to, rows(from), columns(from)));
    } else {
      const Matrix<T> staged = staging_.packed_matrix<T>(self(), rows(from), columns(from));
      copy(self(), from, staged);
      portable::transfer<Kokkos::HostSpace, Memory>(exec_, staged.data(), to, staged.size());
    }
    self().wait();
  }

  template <class T>
  void upload(const T* from, Matrix<T> to) {
    if constexpr (is_host) {
      copy(self(), packed(from, rows(to), columns(to)), to);
      fence(exec_);
    } else {
      const Matrix<T> staged = staging_.packed_matrix<T>(self(), rows(to), columns(to));
      portable::transfer<Memory, Kokkos::HostSpace>(exec_, from, staged.data(), staged.size());
      copy(self(), staged, to);
    }
  }

  // body(i, j) for i < height and j < width.
  template <class Body>
  void for_each(const char* label, Index height, Index width, const Body& body) {
    portable::for_each(exec_, label, height, width, body);
  }

  // sums(0, j) = the sum of term(i, j) over i < height, the same in every run.
  template <class Term>
  void sum_each(const char* label, Index height, const Term& term, Matrix<double> sums) {
    portable::sum_each(exec_, label, height, term, sums);
  }

  // `count` teams of about this many threads do a Job of teams.hpp.
  template <class Job>
  void in_teams(const char* label, Index count, Index threads, const Job& job) {
    portable::in_teams(exec_, label, count, threads, job);
  }

  // to = that part of from diag(factors), where no factors stand for ones, and the entries are
  // real. Returns false, and does nothing, where `for_each` is as fast.
  template <class From, class To>
  bool copy_tiles(Matrix<const From>, ConstReals /*factors*/, Part, Matrix<To>) {
    return false;
  }

  // ---- Products
  //
  // Each backend defines c = alpha a b + beta c, for beta 0 or 1. a and b have either layout, or
  // are adjoints of column-major matrices:
  //   template <class T>
  //   void multiply(double alpha, Multiplicand<T> a, Multiplicand<T> b, double beta, Matrix<T> c);

  // Takes the memory that `multiply` may need for a c of this shape, so that it takes none later.
  void reserve_multiply(Index /*height*/, Index /*width*/, Index /*parts*/) {}

  // g += a^T a in the upper triangle. The lower one may be overwritten.
  template <class T>
  void add_gram(Input<T> a, Matrix<T> g) {
    portable::add_gram_in_strips(self(), 1, a, g);
  }

  // The same for g -= a^T a.
  template <class T>
  void subtract_gram(Input<T> a, Matrix<T> g) {
    portable::add_gram_in_strips(self(), -1, a, g);
  }

  Index rounded_entry_bytes(Precision) const { return sizeof(float); }

  // Fills `rounded`, and its low part if it has one, from the floats a(i, j).
  template <class Source>
  void round(const Source& a, const Rounded& rounded) {
    portable::round(self(), a, rounded);
  }

  // c = alpha op(a.high) b.high + beta c, with sums in FP32.
  void multiply_rounded(double alpha, Op op, const Rounded& a, const Rounded& b, double beta,
                        Matrix<float> c) {
    const Matrix<float> left = portable::as_floats(a, a.high);
    self().multiply(alpha, turned(op, left), portable::as_floats(b, b.high), beta, c);
  }

  // ---- Factorizations

  // Modified Gram-Schmidt on each tile of tile_rows rows; the last may be short, or the only one
  // empty. Tile t's Q goes to the same rows of q, and its n x n R to rows t n onward of `stack`. A
  // column that is negligible in a tile gives a zero column of Q and a zero row of R.
  // q may be a, and must be where tiles_in_place.
  template <class T>
  void factor_tiles(Matrix<T> a, Matrix<T> q, Matrix<T> stack) {
    portable::factor_tiles(exec_, Self::tile_rows, a, q, stack);
  }

  // Tile t of a = tile t of q, times the upper triangular block t of `stack`.
  template <class T>
  void multiply_tiles(Input<T> q, Input<T> stack, Matrix<T> a) {
    portable::multiply_tiles(self(), q, stack, a);
  }

  // geqrf, with a column of min(m, n) entries for tau.
  template <class T>
  void householder(Matrix<T> a, Matrix<T> tau) {
    portable::householder(exec_, a, tau);
  }

  // The same for up to reflector_panel columns, and any number of rows.
  template <class T>
  void householder_panel(Matrix<T> a, Matrix<T> tau) {
    self().householder(a, tau);
  }

  template <class T>
  void reserve_householder_panel(Matrix<T> /*a*/, Matrix<T> /*tau*/) {}

  // larft, for the reflectors y of a panel. `room` has t's shape.
  template <class T>
  void householder_t(Input<T> y, Input<T> tau, Matrix<T> room, Matrix<T> t) {
    portable::householder_t(self(), y, tau, room, t);
  }

  // c -= y op(t) y^H c. Returns false, and does nothing, where three products are as fast.
  template <class T>
  bool apply_block_reflector(Op, Input<T> /*y*/, Input<T> /*t*/, Matrix<T> /*c*/) {
    return false;
  }

  // Takes its memory, for blocks of this width from an m x n matrix.
  template <class T>
  void reserve_block_reflector(Index /*m*/, Index /*n*/, Index /*width*/) {}

  // orgqr, for m >= n.
  template <class T>
  void householder_q(Matrix<T> a, Input<T> tau) {
    portable::householder_q(exec_, a, tau);
  }

  // g = R^T R in the upper triangle; the lower one may be overwritten. Returns the number of
  // columns that were factored before a pivot failed, so n on success.
  template <class T>
  Index cholesky(Matrix<T> g) {
    return portable::cholesky(self(), g, partial_.matrix<double>(self(), 1, 1));
  }

  // The same with pivoting until no pivot is above `floor`, and returns their number. As many rows
  // of g then hold R above its diagonal, whose column j belongs to g's column order(0, j).
  template <class T>
  Index pivoted_cholesky(Matrix<T> g, double floor, Reals order) {
    return portable::pivoted_cholesky(self(), block_, g, floor, order);
  }

  // x = op(r)^-1 x, for an upper triangular r with a real diagonal. x may be row-major, unless
  // op is the adjoint of a complex r.
  template <class T>
  void solve_triangular(Op op, Input<T> r, Matrix<T> x) {
    if (rows(r) <= portable::diagonal_block) return portable::substitute(self(), op, r, x);
    portable::solve_by_halves(self(), op, r, x);
  }

  // ---- Passes over A, which has either layout

  // to = from, which has any strides. Returns whether all of it is finite.
  template <class T>
  bool copy_finite(Matrix<const T> from, Matrix<Refined<T>> to) {
    return portable::copy_finite(self(), partial_, from, to);
  }

  // The columns' squared norms as a row, summed in double and unscaled.
  template <class T>
  void column_squares(Matrix<const T> a, Matrix<double> squares) {
    portable::column_squares(self(), partial_, a, squares);
  }

  // The same of the scaled matrix. It is for the rare cases, and need not be fast.
  template <class T>
  void scaled_squares(Matrix<const T> a, const Scaling& factors, Reals squares) {
    portable::scaled_squares(self(), partial_, a, factors, squares);
  }

  // The upper triangle of g = B^T B, for the scaled A rounded to W, with no copy of all of A.
  // Unless `out` has no columns it also does normal_pass for x = 0, so that one read of A can serve
  // both.
  template <class T, class W>
  void gram(Matrix<const T> a, const Scaling& factors, Matrix<W> g, Input<Refined<T>> b,
            const Pass<Refined<T>>& out) {
    portable::gram(self(), block_, a, factors, g);
    if (out.count() > 0) self().normal_pass(a, Input<Refined<T>>(), b, out);
  }

  // X = B R^-1 for the scaled A, by substitution in W on a block of rows at a time. Unless they are
  // empty, q gets X, and g the upper triangle of X^T X. q has either layout, and may be a.
  template <class T, class W, class G>
  void divide(Matrix<const T> a, const Scaling& factors, Matrix<const W> r, Matrix<T> q,
              Matrix<G> g) {
    const auto quotient = [&](Index top, Matrix<W> x) {
      read_scaled(self(), a, factors, top, x);
      divide_from_right(self(), r, x);
    };
    portable::divide_in_blocks<W>(self(), block_, portable::conversion_rows(rows(a), columns(a)),
                                  quotient, a, q, g);
  }

  template <class T>
  void sweep_basis(const BasisSweep<T>& job) {
    if (!is_empty(job.combination)) portable::combine_with_basis(self(), block_, job);
    if (!is_empty(job.sums)) self().sum_against_basis(job);
  }

  // Takes the memory of any such sweep over m rows, with up to s columns against up to k.
  template <class T>
  void reserve_sweep_basis(Index m, Index k, Index s) {
    block_.bytes(self(), portable::combination_bytes<T>(m, s));
    self().reserve_multiply(portable::combined_rows(m, s), s, parts_of<T>);
    self().template reserve_sum_against_basis<T>(m, k, s);
  }

  // The same two for a sweep's sums alone.
  template <class T>
  void sum_against_basis(const BasisSweep<T>& job) {
    portable::sum_against_basis(self(), block_, job);
  }

  template <class T>
  void reserve_sum_against_basis(Index m, Index k, Index s) {
    block_.bytes(self(), sizeof(Refined<T>) * portable::partial_sums(m, (k + s) * s));
  }

  // The sketch of sketch.hpp with as many rows as `to`, and column_squares unless that is empty.
  // Both are of diag(weights) A.
  template <class T>
  void sketch(Matrix<const T> a, std::uint64_t seed, Matrix<Refined<T>> to, Reals squares,
              RowScaling weights = {}) {
    portable::sketch(self(), a, weights, seed, to);
    if (is_empty(squares)) return;
    if (weights.are_ones()) return self().column_squares(a, squares);
    const Reals ones = block_.packed_matrix<double>(self(), 1, columns(a));
    fill(self(), ones, 1);
    scaled_squares(a, {ones, weights}, squares);
  }

  // With r = b - A x: A^T r and ||r||^2, a column for each right-hand side. An empty x or b
  // is zero. This decides whether x is accepted, so its sums are in double and their errors must
  // not grow with m or n, even when many terms are equal, unless `out` asks for less.
  template <class T>
  void normal_pass(Matrix<const T> a, Input<Refined<T>> x, Input<Refined<T>> b,
                   const Pass<Refined<T>>& out) {
    portable::normal_pass(self(), block_, partial_, a, interleaved(x), interleaved(b),
                          interleaved(out));
  }

  // The same for A diag(factors), with a packed row of powers of two. `spare` has y's shape.
  template <class T>
  void scaled_pass(Matrix<const T> a, ConstReals factors, Input<Refined<T>> y,
                   Matrix<Refined<T>> spare, Input<Refined<T>> b, const Pass<Refined<T>>& out) {
    scale_rows(self(), factors, y, spare);
    self().normal_pass(a, spare, b, out);
    scale_rows(self(), factors, out.gradient, out.gradient);
  }

  template <class T>
  void doubled_pass(const DoubledPass<T>& pass) {
    portable::doubled_pass(self(), block_, pass);
  }

  // normal_pass for b = 0, to the accuracy of an ordinary product in double.
  template <class T>
  void normal_product(Matrix<const T> a, Input<Refined<T>> x, const Pass<Refined<T>>& out) {
    if (!takes_products(a, columns(x))) return self().normal_pass(a, x, Input<Refined<T>>(), out);
    portable::NormalProduct<T>(self(), block_, a, columns(x)).run(self(), x, out);
  }

  // Takes the memory that normal_product needs beyond normal_pass's, for `count` vectors.
  template <class T>
  void reserve_normal_product(Matrix<const T> a, Index count) {
    if (!takes_products(a, count)) return;
    static_cast<void>(portable::NormalProduct<T>(self(), block_, a, count));
    self().reserve_multiply(columns(a), count, parts_of<T>);
  }

 protected:
  Self& self() { return static_cast<Self&>(*this); }

 private:
  template <class T>
  static bool takes_products(Matrix<const T> a, Index count) {
    return count >= columns_worth_products && has_32_bit_strides(a);
  }

  Exec exec_;
  Workspace staging_{"mixqr::backend::staging"};
  Workspace block_{"mixqr::backend::block"};
  Workspace partial_{"mixqr::backend::partial_sums"};
};

}  // namespace mixqr::impl
