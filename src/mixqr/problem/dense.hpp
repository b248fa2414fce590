// The caller's matrix of T, read where it lies. Scaling the vectors spares a scaled copy of it.
#pragma once

#include <mixqr/problem/problem.hpp>
#include <mixqr/qr/normal_equations.hpp>

namespace mixqr::impl {

// to = diag(factors) g diag(factors) in the upper triangle, or g itself without factors.
template <class Backend, class W, class S>
void scale_gram(Backend& backend, Matrix<W> g, ConstReals factors, Matrix<S> to) {
  backend.for_each(
      "mixqr::gram::scale", rows(g), rows(g), KOKKOS_LAMBDA(Index i, Index j) {
        if (i <= j) to(i, j) = (columns(factors) > 0 ? factors(0, i) * factors(0, j) : 1) * g(i, j);
      });
}

template <class Backend, class T>
class DenseProblem : public Problem<Backend, Refined<T>> {
  using S = Refined<T>;
  using Base = Problem<Backend, S>;
  using Base::backend, Base::context, Base::passes, Base::n;

 public:
  DenseProblem(Context<Backend>& on, PassBudget& budget, Input<T> a, Index total_rows,
               double ridge = 0, RankScaling scaling = RankScaling::columns)
      : Base(on, budget, total_rows, columns(a)), a_(on, "a", ridge, scaling) {
    a_.reset(a);
  }

  const Scales& scales() override { return a_.scales(); }
  Index own_rows() const override { return rows(a_.values()); }
  void copy_to(Matrix<Single<S>> to) override { a_.copy_to(to); }
  void copy_to(Matrix<S> to) override { a_.copy_to(to); }

  void residual(Input<S> y, Input<S> b, const Pass<S>& pass, Reals misfit) override {
    const Input<S> x = unscaled(y);
    backend.normal_pass(a_.values(), x, b, pass);
    finish(pass);
    copy(backend, pass.squares, misfit);
  }

  void product(Input<S> y, const Pass<S>& pass) override {
    const Input<S> x = unscaled(y);
    backend.normal_product(a_.values(), x, pass);
    finish(pass);
  }

  void reserve(Index count) override { backend.reserve_normal_product(a_.values(), count); }

  void gram(Precision precision, Matrix<S> g, Input<S> b, const Pass<S>& pass) override {
    with_working_type<T>(precision, [&](auto zero) {
      using W = decltype(zero);
      const Array<W> sums(backend, "mixqr::gram::sums", n, n);
      const auto add_up = [&] {
        impl::gram(context, precision, a_.values(), a_.factors(), Matrix<W>(sums), b, pass);
      };
      // The diagonal holds the column norms, so ordinary data needs no pass for them.
      bool is_unscaled = !a_.is_measured() && !is_below_fp32(precision);
      if (is_unscaled) {
        add_up();
        copy(backend, strided(sums.data(), n, 1, column_stride(sums) + 1, 1), column(g, 0));
        is_unscaled = a_.adopt(context.read(column(g, 0)));
      }
      if (!is_unscaled) {
        scales();
        add_up();
      }
      scale_gram(backend, Matrix<W>(sums), is_unscaled ? a_.factors() : ConstReals(), g);
    });
    if (pass.count() > 0) finish(pass);
  }

  // Data near the ends of its range has been copied, and is no longer the caller's.
  std::unique_ptr<Base> adjoint_problem() override {
    scales();
    if (a_.is_rescaled()) return nullptr;
    return std::make_unique<DenseProblem>(context, passes, adjoint(a_.values()), n);
  }

 private:
  Input<S> unscaled(Input<S> y) {
    scales();
    const Matrix<S> x = unscaled_.matrix<S>(backend, rows(y), columns(y));
    scale_rows(backend, a_.factors(), y, x);
    return x;
  }

  // Turns a pass over this rank's unscaled rows into the whole problem's.
  void finish(const Pass<S>& pass) {
    ++passes.spent;
    context.sum(pass.gradient, pass.squares);
    scale_rows(backend, a_.factors(), pass.gradient, pass.gradient);
  }

  ScaledMatrix<Backend, T> a_;
  Workspace unscaled_{"mixqr::problem::unscaled"};
};

}  // namespace mixqr::impl
