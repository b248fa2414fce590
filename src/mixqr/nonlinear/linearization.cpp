#include <mixqr/nonlinear/linearization.hpp>

#include <algorithm>
#include <utility>

namespace mixqr::impl::nonlinear {

Linearization::Linearization(const Evaluator& rows, Vector point, double residual_norm,
                             const SmallMatrix& reduced, double cut)
    : x(std::move(point)), norm(residual_norm), column_norms(x.size()) {
  const Index n = length(x);

  // With columns of unit norm, the rank does not depend on the parameters' units.
  SmallMatrix scaled(n, n);
  Vector projection(n);
  for (Index j = 0; j < n; ++j) {
    projection[j] = reduced(j, n);
    column_norms[j] = norm_of(j + 1, [&](Index i) { return reduced(i, j); });
    model_size += column_norms[j] * std::abs(x[j]);
    double along = 0;
    for (Index i = 0; i <= j && column_norms[j] > 0; ++i) {
      scaled(i, j) = reduced(i, j) / column_norms[j];
      along += scaled(i, j) * projection[i];
    }
    if (norm > 0) slope = std::max(slope, std::abs(along) / norm);
  }

  const Diagonalized svd = diagonalize(rows.ranks, scaled, projection);
  Vector y;
  for (Index i = 0; i < n && svd.sigma[i] > cut * svd.sigma[0]; ++i) {
    z.push_back(svd.c[i]);
    y.push_back(-svd.c[i] / svd.sigma[i]);
  }
  gauss_newton = svd.combine(y);
  b = SmallMatrix(rank(), n);
  for (Index j = 0; j < n; ++j) {
    gauss_newton[j] = column_norms[j] > 0 ? gauss_newton[j] / column_norms[j] : 0;
    for (Index i = 0; i < rank(); ++i) {
      b(i, j) = svd.sigma[i] * svd.v_adjoint(i, j) * column_norms[j];
    }
  }
  if (norm > 0) {
    offset = norm_of(rank(), [&](Index i) { return z[i]; }) / norm;
    noise = 2 * rows.roundoff * (1 + model_size / norm);
  }
}

double Linearization::predicted_gain(const Vector& p) const {
  double gain = 0;
  for (Index i = 0; i < rank(); ++i) {
    double change = 0;
    for (Index j = 0; j < length(p); ++j) change += b(i, j) * p[j];
    gain -= change / norm * (2 * z[i] / norm + change / norm);
  }
  return gain;
}

}  // namespace mixqr::impl::nonlinear
