// The linear model r + J p at a point, reduced to the size of x.
#pragma once

#include <mixqr/nonlinear/evaluator.hpp>

namespace mixqr::impl::nonlinear {

struct Linearization {
  // `reduced` is the R of [J r]. Singular values below `cut` of the largest count as zero.
  Linearization(const Evaluator& rows, Vector point, double residual_norm,
                const SmallMatrix& reduced, double cut);

  Index rank() const { return length(z); }
  // The share of ||r||^2 that the model expects to lose by the step p.
  double predicted_gain(const Vector& p) const;

  Vector x;
  double norm;
  Vector column_norms;
  // The sum of ||J_j|| |x_j|. Rounding x moves r by about u times this.
  double model_size = 0;
  // The gain that rounding could hide or feign.
  double noise = 0;
  // The largest cosine between r and a column of J.
  double slope = 0;
  // A difference was lost in the rounding of r, so J proves nothing.
  bool is_blurred = false;

  // ||r + J p||^2 = ||z + B p||^2 + a constant, with a row for each direction that J determines.
  SmallMatrix b;
  Vector z;
  // ||z|| / ||r||
  double offset = 0;
  // The p that minimizes the model.
  Vector gauss_newton;
};

}  // namespace mixqr::impl::nonlinear
