// Makes a Factor of the problem by a given method and precision.
#pragma once

#include <mixqr/impl/factor.hpp>
#include <mixqr/impl/gram_schmidt.hpp>
#include <mixqr/impl/householder_tree.hpp>
#include <mixqr/impl/normal_equations.hpp>
#include <mixqr/impl/problem.hpp>

namespace mixqr::impl {

// to = diag(factors) g diag(factors) + diag(ridge)^2 in the upper triangle; both rows may be empty.
template <class Backend, class W>
void scale_gram(Backend& backend, Matrix<W> g, Input<double> factors, Input<double> ridge,
                Matrix<double> to) {
  backend.for_each(
      "mixqr::gram::scale", rows(g), rows(g), KOKKOS_LAMBDA(Index i, Index j) {
        if (i > j) return;
        const double scale = columns(factors) > 0 ? factors(0, i) * factors(0, j) : 1;
        to(i, j) = scale * g(i, j) + (i == j && columns(ridge) > 0 ? ridge(0, i) * ridge(0, i) : 0);
      });
}

// A preconditioner must be finite and regular, even where the factorization was neither.
template <class Backend>
void make_invertible(Backend& backend, double floor, Matrix<double> r) {
  backend.for_each(
      "mixqr::factor::make_invertible", rows(r), columns(r), KOKKOS_LAMBDA(Index i, Index j) {
        if (!(fabs(r(i, j)) < HUGE_VAL)) r(i, j) = 0;
        if (i == j && fabs(r(i, j)) < floor) r(i, j) = floor;
      });
}

// b in the working type, above zeros for the ridge's rows.
template <class W, class Backend>
Matrix<W> padded_copy(Backend& backend, Workspace& space, Input<double> b, Index height) {
  Matrix<W> padded = space.matrix<W>(backend, height, columns(b));
  copy(backend, b, row_block(padded, 0, rows(b)));
  fill(backend, rows_from(padded, rows(b)), 0);
  return padded;
}

template <class W, class Backend, class T>
void factor_by_cholesky(Problem<Backend, T>& problem, double worth_shifting, Input<double> b,
                        Factor<Backend>& factor) {
  Context<Backend>& context = problem.context;
  Backend& backend = context.backend;
  const Index n = problem.n;
  const Array<W> g(backend, "mixqr::gram::matrix", n, n);
  factor.first_pass =
      Array<double>(backend, "mixqr::gram::first_pass", n + Pass::extra_rows, columns(b));
  const Pass pass{factor.first_pass};
  const auto sum_gram = [&] {
    gram(context, factor.step.precision, problem.a.values(), problem.a.factors(), Matrix<W>(g), b,
         pass.from_backend());
  };

  // The Gram matrix's diagonal holds the column norms, so ordinary data needs no pass for them.
  bool is_unscaled = !problem.a.is_measured() && !is_below_fp32(factor.step.precision);
  if (is_unscaled) {
    sum_gram();
    copy(backend, strided(g.data(), n, 1, column_stride(g) + 1, 1), column(factor.r, 0));
    is_unscaled = problem.a.adopt(context.read(column(factor.r, 0)));
  }
  if (!is_unscaled) {
    problem.a.measure();
    sum_gram();
  }
  if (columns(b) > 0) problem.finish({}, {}, pass);
  scale_gram(backend, Matrix<W>(g), is_unscaled ? problem.a.factors() : Input<double>(),
             problem.ridge(), factor.r);
  factor.unshifted_share = shifted_cholesky(context, factor.r, Matrix<W>(g), worth_shifting);
}

template <class W, class Backend, class T>
void factor_by_gram_schmidt(Problem<Backend, T>& problem, Factor<Backend>& factor) {
  Context<Backend>& context = problem.context;
  const Array<W> q(context.backend, "mixqr::gram_schmidt::q", problem.own_rows(), problem.n);
  const Array<W> r(context.backend, "mixqr::gram_schmidt::r", problem.n, problem.n);
  problem.copy_to(Matrix<W>(q));
  GramSchmidt<Backend, W>::run(context, factor.step, q, r);
  copy(context.backend, Matrix<W>(r), Matrix<double>(factor.r));
  factor.project = [&context, q, space = Workspace("mixqr::gram_schmidt::b")](
                       Input<double> b, Matrix<double> c) mutable {
    const Matrix<W> work = padded_copy<W>(context.backend, space, b, rows(q) + rows(c));
    context.backend.multiply(1, adjoint(q), row_block(work, 0, rows(q)), 0,
                             rows_from(work, rows(q)));
    copy(context.backend, rows_from(work, rows(q)), c);
    context.sum(c);
  };
}

template <class W, class Backend, class T>
void factor_by_householder(Problem<Backend, T>& problem, Factor<Backend>& factor) {
  Backend& backend = problem.context.backend;
  const auto qr = std::make_shared<HouseholderTree<Backend, W>>(problem.context, factor.step,
                                                                problem.own_rows(), problem.n);
  problem.copy_to(qr->matrix());
  qr->factor(Matrix<double>(factor.r));
  factor.project = [&backend, qr, space = Workspace("mixqr::householder::b")](
                       Input<double> b, Matrix<double> c) mutable {
    qr->project(padded_copy<W>(backend, space, b, rows(qr->matrix())), c);
  };
}

// A factor with its R. `b` may be empty; otherwise A^T b is taken too where that is free.
template <class Backend, class T>
Factor<Backend> factorize(Problem<Backend, T>& problem, const Step& step, double worth_shifting,
                          Input<double> b = {}) {
  Backend& backend = problem.context.backend;
  Factor<Backend> factor;
  factor.step = step;
  factor.r = Array<double>(backend, "mixqr::factor::r", std::min(problem.m, problem.n), problem.n);
  with_working_type(step.precision, [&](auto zero) {
    using W = decltype(zero);
    if (step.uses_reflectors()) return factor_by_householder<W>(problem, factor);
    if (step.method == Method::gram_schmidt) return factor_by_gram_schmidt<W>(problem, factor);
    factor_by_cholesky<W>(problem, worth_shifting, b, factor);
  });
  if (problem.is_wide() || factor.unshifted_share < worth_shifting) return factor;
  factor.preconditioner = std::make_unique<TriangularPreconditioner<Backend>>(backend, factor.r);
  factor.spectrum = estimate_spectrum(problem.context, factor.r);
  // An exact R goes on to decide the rank as it is, and Cholesky's shift has done this already.
  if (!step.is_exact() && step.method != Method::cholesky) {
    make_invertible(backend, working_roundoff(step.precision), factor.r);
  }
  return factor;
}

}  // namespace mixqr::impl
