// Bounded least squares on the host, by Lawson and Hanson's active-set method as Stark and Parker
// extend it. It sees A only as an R with R^T R = A^T A and as a gradient, so that it can start
// again from the true gradient and lose what rounding has gathered.
#pragma once

#include <mixqr/fit/host_values.hpp>

namespace mixqr::impl {

class ActiveSet {
 public:
  // A column that lies within `dependent` of the free ones' span is never set free.
  ActiveSet(const HostReals& r, std::vector<double> low, std::vector<double> high,
            double dependent);

  // At first it is the feasible point nearest to zero.
  const std::vector<double>& y() const { return y_; }

  // `gradient` is A^T (b - A y), at a y that differs from the last by rounding at most.
  void restart(std::vector<double> y, const std::vector<double>& gradient);

  // The variables that are free, or that would leave their bound once the free ones are optimal.
  std::vector<Index> open() const;

  // Moves to the optimum. A variable is set free only if that moves the fit by more than
  // `least_gain`, in the norm of R^T R + shift^2 I.
  void descend(double least_gain, double shift);

 private:
  double* row(Index i) { return &t_[i * n_]; }
  bool pulls_inward(Index place) const;
  double norm_below_triangle(Index place);
  void set_free(Index place);
  void hold(Index place);
  void move_free_variables();

  Index height_, n_;
  double dependent_;
  std::vector<double> low_, high_, y_;
  // Q^T R by rows, with its columns in `order_`. The first `free_` of them are a triangle.
  std::vector<double> t_;
  std::vector<Index> order_;
  Index free_ = 0;
  // The gradient, in that order, is T^T `ahead_` + `pull_`. The latter is zero for free variables.
  std::vector<double> ahead_, pull_;
};

// ||(R^T R + shift^2 I)^(-1/2) gradient||, in these variables alone.
double shifted_norm(const HostReals& r, const std::vector<Index>& variables,
                    const std::vector<double>& gradient, double shift);

}  // namespace mixqr::impl
