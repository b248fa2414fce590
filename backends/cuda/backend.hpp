// The backend for Kokkos::Cuda: cuBLAS on TensorCores, the CUB panel and cuSOLVER.
#pragma once

#include <cuda/capability.hpp>
#include <cuda/division.hpp>
#include <cuda/instance.hpp>
#include <cuda/kernels/rounding.hpp>
#include <cuda/kernels/sums.hpp>
#include <cuda/kernels/teams.hpp>
#include <cuda/reflectors.hpp>
#include <cuda/routines.hpp>
#include <portable/primitives.hpp>

namespace mixqr::impl {
inline namespace MIXQR_COPY {

class CudaBackend : public Primitives<Kokkos::Cuda, CudaBackend> {
  using Portable = Primitives<Kokkos::Cuda, CudaBackend>;

 public:
  static constexpr Index tile_rows = cuda::tile_rows;
  static constexpr Index panel_columns = cuda::tile_columns;
  // TensorCores need products this deep to outrun the memory traffic of the update.
  template <class T>
  Index reflector_block(Precision, Index /*m*/, Index /*n*/) const {
    return 512;
  }

  // Halving a panel that cuSOLVER takes pays for its launches only if the products are rounded.
  Index reflector_panel(Precision precision, Index m) const {
    constexpr Index wide = 128;
    return !is_below_fp32(precision) && has_vendor_qr(m, wide) ? wide : panel_columns;
  }

  bool supports(Precision precision) const { return capability_.supports(precision); }
  bool accelerates(Precision precision) const { return capability_.accelerates(precision); }
  double flops_per_byte(Precision precision) const { return capability_.flops_per_byte(precision); }

  template <class T>
  Index longest_gram_sum(Index m, Index n, Precision precision = Precision::fp64) const {
    if (is_below_fp32(precision)) return parts_of<T> * std::min(m, cuda::greatest_depth(precision));
    return parts_of<T> * cuda::longest_gram_sum(m, n, portable::conversion_rows(m, n));
  }

  // cuBLAS repeats its bits on one architecture with one number of multiprocessors.
  std::uint64_t fingerprint() const {
    Checksum sum = Checksum().add(loaded_blas::fingerprint()).add(CUDART_VERSION);
    sum.add(is_altered<float>() ? 1 : 0).add(is_altered<double>() ? 1 : 0);
    return sum.add(capability_.major)
        .add(capability_.minor)
        .add(capability_.multiprocessors)
        .value();
  }

  explicit CudaBackend(const Kokkos::Cuda& exec)
      : Portable(exec),
        queue_{exec.cuda_stream(), cuda::take_handles(exec),
               [this] { return partials_.bytes(*this, cuda::Queue::partials_bytes); },
               [this](std::size_t bytes) { return scratch_.bytes(*this, bytes); }},
        capability_(cuda::capability_of(*queue_.handles)) {}
  CudaBackend(const CudaBackend&) = delete;
  CudaBackend& operator=(const CudaBackend&) = delete;

  std::shared_ptr<void> allocate(const char* label, std::size_t bytes) {
    return cuda::allocate(exec(), label, bytes,
                          capability_.has_memory_pools ? cuda::Source::pool : cuda::Source::device);
  }

  // CUDA's older interprocess calls, which many an MPI uses, refuse a pool's memory. Kokkos
  // 4.2 to 4.4 gives that to ordinary Views.
  std::shared_ptr<void> allocate_for_messages(const char* label, std::size_t bytes) {
    return cuda::allocate(exec(), label, bytes, cuda::Source::device);
  }

  void wait() {
    Portable::wait();
    cuda::set_idle(*queue_.handles, true);
    cuda::check_infos(queue_);
  }

  template <class T>
  void download(Matrix<const T> from, T* to) {
    if (is_empty(from)) return wait();
    const std::optional<cuda::Runs> runs = cuda::as_runs(cuda::plain(from));
    if (!runs) return Portable::download(from, to);
    start_copy();
    cuda::download(queue_, from.data(), *runs, to);
    wait();
  }

  template <class T>
  void upload(const T* from, Matrix<T> to) {
    if (is_empty(to)) return;
    const std::optional<cuda::Runs> runs = cuda::as_runs(cuda::plain(to));
    if (!runs) return Portable::upload(from, to);
    start_copy();
    cuda::upload(queue_, from, to.data(), *runs);
  }

  template <class Body>
  void for_each(const char* label, Index height, Index width, const Body& body) {
    const cuda::Launch launch = start(label);
    cuda::for_each(queue_, label, height, width, body);
  }

  template <class Term>
  void sum_each(const char* label, Index height, const Term& term, Matrix<double> sums) {
    const cuda::Launch launch = start(label);
    cuda::sum_each(queue_, label, height, term, cuda::plain(sums));
  }

  template <class Job>
  void in_teams(const char* label, Index count, Index threads, const Job& job) {
    const cuda::Launch launch = start(label);
    cuda::in_teams(queue_, label, count, threads, job);
  }

  template <class T>
  void multiply(double alpha, Multiplicand<T> a, Multiplicand<T> b, double beta, Matrix<T> c) {
    multiply_in(Scalars<T>::precision, alpha, cuda::plain(a), cuda::plain(b), beta, c);
  }

  void reserve_multiply(Index /*height*/, Index /*width*/, Index /*parts*/) { queue_.partials(); }

  template <class T>
  void add_gram(Input<T> a, Matrix<T> g) {
    if (is_empty(a)) return;
    const cuda::Launch launch = start("mixqr::add_gram");
    cuda::add_gram(queue_, 1, cuda::plain(a), cuda::plain(g));
  }

  template <class T>
  void subtract_gram(Input<T> a, Matrix<T> g) {
    if (is_empty(a)) return;
    const cuda::Launch launch = start("mixqr::subtract_gram");
    cuda::add_gram(queue_, -1, cuda::plain(a), cuda::plain(g));
  }

  Index rounded_entry_bytes(Precision precision) const {
    return precision == Precision::tf32 ? sizeof(float) : sizeof(cuda::Bits16);
  }

  template <class Source>
  void round(const Source& a, const Rounded& rounded) {
    if (rounded.precision == Precision::tf32) return Portable::round(a, rounded);
    for_each(
        "mixqr::round", rounded.rows, rounded.columns,
        cuda::Rounding<Source>{rounded.precision, a, entries<cuda::Bits16>(rounded, rounded.high),
                               entries<cuda::Bits16>(rounded, rounded.low)});
  }

  void multiply_rounded(double alpha, Op op, const Rounded& a, const Rounded& b, double beta,
                        Matrix<float> c) {
    // A product with a low part, which counts as fp16, needs only FP16's accuracy.
    const Precision precision = a.precision == b.precision ? a.precision : Precision::fp16;
    const auto multiply_as = [&](auto zero) {
      using Entry = const decltype(zero);
      const cuda::Strided<Entry> left = entries<Entry>(a, a.high);
      multiply_in(precision, alpha, op == Op::adjoint ? left.adjoint() : left,
                  entries<Entry>(b, b.high), beta, c);
    };
    precision == Precision::tf32 ? multiply_as(float{}) : multiply_as(cuda::Bits16{});
  }

  template <class T>
  void factor_tiles(Matrix<T> a, Matrix<T> q, Matrix<T> stack) {
    if (is_empty(stack)) return;
    const cuda::Launch launch = start("mixqr::panel::factor_tiles");
    cuda::factor_tiles(queue_, cuda::plain(a).read_only(), cuda::plain(q), cuda::plain(stack),
                       negligible_square<Real<T>>);
  }

  template <class T>
  void multiply_tiles(Input<T> q, Input<T> stack, Matrix<T> a) {
    if (is_empty(a)) return;
    const cuda::Launch launch = start("mixqr::panel::multiply_tiles");
    cuda::multiply_tiles(queue_, cuda::plain(q), cuda::plain(stack), cuda::plain(a));
  }

  template <class T>
  void householder(Matrix<T> a, Matrix<T> tau) {
    if (is_empty(a)) return;
    if (is_altered<T>() || !cuda::fits_geqrf(cuda::plain(a).leading(), columns(a))) {
      return cuda::householder_by_reflectors(*this, scratch_, a, tau);
    }
    const cuda::Launch launch = start("mixqr::householder");
    cuda::householder(queue_, cuda::plain(a), tau.data());
  }

  template <class T>
  void reserve_householder_panel(Matrix<T> a, Matrix<T> tau) {
    if (is_empty(a) || !has_vendor_qr(cuda::plain(a).leading(), columns(a))) return;
    cuda::select_device(exec());
    cuda::reserve_householder(queue_, cuda::plain(a), tau.data());
  }

  bool has_vendor_qr(Index m, Index n) const {
    constexpr Index most_padding = 32;  // Of an Array's column, in any type.
    return !is_altered<float>() && !is_altered<double>() && cuda::fits_geqrf(m + most_padding, n);
  }

  template <class T>
  void householder_q(Matrix<T> a, Input<T> tau) {
    if (is_empty(a)) return;
    if (!cuda::fits_orgqr(cuda::plain(a))) return cuda::q_by_reflectors(*this, scratch_, a, tau);
    const cuda::Launch launch = start("mixqr::householder_q");
    cuda::householder_q(queue_, cuda::plain(a), tau.data());
  }

  template <class T>
  Index cholesky(Matrix<T> g) {
    if (is_empty(g)) return 0;
    if (is_altered<T>()) return Portable::cholesky(g);
    cholesky_by_halves(g, 0);
    return cuda::factored_columns(queue_, rows(g));
  }

  template <class T>
  void solve_triangular(Op op, Input<T> r, Matrix<T> x) {
    if (is_empty(x)) return;
    if (op == Op::transpose && columns(x) >= least_rows_to_divide) {
      return cuda::divide_by_halves(*this, cuda::Dividend<T>(), true, r, transpose(x));
    }
    // Products do the bulk of it, with the error bound of substitution. Inverted diagonal blocks
    // would multiply that by their condition numbers, which nothing here bounds.
    const Index largest = columns(x) == 1 ? largest_trsv : largest_trsm;
    if (rows(r) > largest) return portable::solve_by_halves(*this, op, r, x);
    const cuda::Launch launch = start("mixqr::solve_triangular");
    cuda::solve_triangular(queue_, op, cuda::plain(r), cuda::plain(x));
  }

  template <class T>
  void column_squares(Matrix<const T> a, Matrix<double> squares) {
    if (is_empty(squares)) return;
    const cuda::Launch launch = start("mixqr::column_squares");
    cuda::column_squares(queue_, cuda::plain(a), cuda::plain(squares));
  }

  template <class T, class W>
  void gram(Matrix<const T> a, const Scaling& factors, Matrix<W> g, Input<Refined<T>> b,
            const Pass<Refined<T>>& out) {
    if constexpr (std::is_same_v<T, W>) {
      if (factors.is_identity() && suits_cublas(a)) {
        gram_in_place(a, g);
        if (out.count() > 0) normal_pass(a, Input<Refined<T>>(), b, out);
        return;
      }
    }
    Portable::gram(a, factors, g, b, out);
  }

  template <class T, class W, class G>
  void divide(Matrix<const T> a, const Scaling& factors, Matrix<const W> r, Matrix<T> q,
              Matrix<G> g) {
    if (rows(a) < least_rows_to_divide) return Portable::divide(a, factors, r, q, g);
    if constexpr (std::is_same_v<T, W> && std::is_same_v<W, G>) {
      if (!is_empty(q) && suits_cublas(q)) {
        const bool is_in_place = q.data() == a.data();
        if (is_in_place && !factors.is_identity()) read_scaled(*this, a, factors, 0, q);
        const auto b = is_in_place ? cuda::Dividend<T>() : cuda::dividend(a, factors);
        cuda::divide_by_halves(*this, b, is_in_place, r, q);
        if (!is_empty(g)) gram_in_place(Input<T>(q), g);
        return;
      }
    }
    const auto quotient = [&](Index top, Matrix<W> x) {
      const auto b = cuda::dividend(row_block(a, top, rows(x)), factors.part(top, rows(x)));
      cuda::divide_by_halves(*this, b, false, r, x);
    };
    portable::divide_in_blocks<W>(*this, quotients_, cuda::division_rows(rows(a), columns(a)),
                                  quotient, a, q, g);
  }

  template <class T, class W>
  void divide_panel(const cuda::Dividend<T>& b, bool adds_x, Input<W> r, Matrix<W> x) {
    const cuda::Launch launch = start("mixqr::divide");
    cuda::divide_panel(queue_, b, adds_x, cuda::plain(r), cuda::plain(x));
  }

  template <class T>
  void sum_against_basis(const BasisSweep<T>& job) {
    const cuda::Launch launch = start("mixqr::basis_sweep::sums");
    const Index k = columns(job.basis);
    const Input<T> block = job.block;
    const bool has_image = columns(job.image) > 0;
    const Real<T>* const weights =
        has_image || is_empty(job.weights) ? nullptr : job.weights.data();
    const auto sum_against = [&](Input<T> left, Matrix<Refined<T>> sums) {
      const cuda::CompensatedProduct<T, T> product{
          cuda::plain(left).adjoint(), cuda::plain(has_image ? job.image : block), weights};
      cuda::multiply(queue_, product, cuda::plain(sums));
    };
    sum_against(job.basis, row_block(job.sums, 0, k));
    sum_against(block, rows_from(job.sums, k));
  }

  template <class T>
  void reserve_sum_against_basis(Index /*m*/, Index /*k*/, Index /*s*/) {
    queue_.partials();
  }

  template <class T>
  void sketch(Matrix<const T> a, std::uint64_t seed, Matrix<Refined<T>> to, Reals squares,
              RowScaling weights = {}) {
    // A tall, narrow A has too small a sketch to fill the device.
    const Index threads = portable::sketch_threads<T>(rows(to), columns(to));
    const Index pieces =
        is_empty(to) ? 0 : std::min(cuda::resident_threads(queue_) / threads, rows(a) / rows(to));
    if (pieces <= 1) return Portable::sketch(a, seed, to, squares, weights);
    const auto parts = scratch_.matrix<Refined<T>>(*this, rows(to), pieces * columns(to));
    portable::sketch(*this, a, weights, seed, parts);
    {
      const cuda::Launch launch = start("mixqr::sketch::add_pieces");
      cuda::add_blocks(queue_, cuda::plain(parts).read_only(), 0, cuda::plain(to));
    }
    Portable::sketch(a, seed, Matrix<Refined<T>>(), squares, weights);
  }

  template <class T>
  void normal_pass(Matrix<const T> a, Input<Refined<T>> x, Input<Refined<T>> b,
                   const Pass<Refined<T>>& out) {
    scaled_pass(a, {}, x, {}, b, out);
  }

  template <class T>
  void scaled_pass(Matrix<const T> a, ConstReals factors, Input<Refined<T>> y,
                   Matrix<Refined<T>> /*spare*/, Input<Refined<T>> b,
                   const Pass<Refined<T>>& pass) {
    const cuda::Launch launch = start("mixqr::normal_pass");
    cuda::normal_pass(
        queue_, cuda::plain(a),
        {cuda::plain(y), cuda::plain(b), cuda::plain(pass.gradient), cuda::plain(pass.squares),
         cuda::plain(pass.residual), cuda::plain(pass.weights), factors.data()});
  }

  template <class T>
  void reserve_normal_product(Matrix<const T> a, Index count) {
    Portable::reserve_normal_product(a, count);
    // Fewer vectors than take products get a pass.
    queue_.partials();
    queue_.scratch(cuda::pass_bytes(cuda::plain(a), std::min(count, columns_worth_products - 1)));
  }

 private:
  // The orders up to which the vendor's routines are called whole. Smaller halves would spend their
  // time on launches.
  static constexpr Index largest_potrf = 2048;
  static constexpr Index largest_trsm = 512;
  static constexpr Index largest_trsv = 2048;

  // With fewer rows, a thread for each leaves the device idle.
  static constexpr Index least_rows_to_divide = 2048;

  // It can conjugate only as it transposes.
  template <class T>
  static bool suits_cublas(Matrix<T> a) {
    return has_aligned_entries(a) && has_32_bit_strides(a) &&
           (is_column_major(a) || (!is_complex<T> && is_column_major(transpose(a))));
  }

  template <class T>
  void gram_in_place(Matrix<const T> a, Matrix<T> g) {
    fill(*this, g, 0);
    add_gram(a, g);
  }

  template <class T>
  bool is_altered() const {
    return cuda::is_altered(queue_, Scalars<T>::precision);
  }

  cuda::Launch start(const char* label) {
    cuda::set_idle(*queue_.handles, false);
    return {exec(), label};
  }

  void start_copy() {
    cuda::set_idle(*queue_.handles, false);
    cuda::select_device(exec());
  }

  // The updates stay in T. On TensorCores their rounding would cost the square of the condition
  // number, where that of the Gram matrix's operands costs its first power.
  template <class T>
  void cholesky_by_halves(Matrix<T> g, Index offset) {
    if (rows(g) <= largest_potrf) {
      const cuda::Launch launch = start("mixqr::cholesky");
      return cuda::cholesky_block(queue_, cuda::plain(g), offset);
    }
    const auto [g11, g12, g22] = split_triangle(g, first_half(rows(g), panel_columns));
    cholesky_by_halves(g11, offset);              // G11 = R11^T R11
    solve_triangular(Op::adjoint, g11, g12);      // R12 = R11^-T G12
    subtract_gram(g12, g22);                      // G22 -= R12^T R12
    cholesky_by_halves(g22, offset + rows(g11));  // G22 = R22^T R22
  }

  template <class Entry>
  static cuda::Strided<Entry> entries(const Rounded& a, char* part) {
    return {reinterpret_cast<Entry*>(part), a.rows, a.columns, 1, a.leading};
  }

  template <class Entry, class T>
  void multiply_in(Precision precision, double alpha, cuda::Strided<const Entry> a,
                   cuda::Strided<const Entry> b, double beta, Matrix<T> c) {
    if (is_empty(c) || (a.columns == 0 && beta == 1)) return;
    if (a.columns == 0) return fill(*this, c, 0);
    const cuda::Launch launch = start("mixqr::multiply");
    cuda::multiply(queue_, precision, alpha, a, b, beta, cuda::plain(c));
  }

  cuda::Queue queue_;
  cuda::Capability capability_;
  Workspace partials_{"mixqr::cuda::partials"};
  Workspace quotients_{"mixqr::cuda::quotients"};
  Workspace scratch_{"mixqr::cuda::scratch"};
};

}  // namespace MIXQR_COPY
}  // namespace mixqr::impl
