// What the solver asks of a factorization. Nothing here says that it is any good: verify/ does.
#pragma once

#include <mixqr/plan/step.hpp>
#include <mixqr/problem/problem.hpp>
#include <mixqr/qr/spectrum.hpp>

#include <functional>
#include <memory>
#include <optional>

namespace mixqr::impl {

// An n x size() matrix P, for which the columns of A P should be nearly orthonormal.
template <class S>
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  virtual Index size() const = 0;
  // y = P s
  virtual void apply(Input<S> s, Matrix<S> y) = 0;
  // s = P^H g
  virtual void apply_adjoint(Input<S> g, Matrix<S> s) = 0;
};

// Rounding moves the singular values of A P from 1 by at most constant + linear k + quadratic k^2,
// where k is the factor's condition number.
struct ErrorAnalysis {
  double linear, quadratic;
  double constant = 0;

  double distortion(double k) const { return constant + (linear + quadratic * k) * k; }
  bool needs_no_probe(double k) const { return distortion(k) < 0.1; }
};

// Vectors that a factor claims for A's null space.
template <class S>
class NullSpace {
 public:
  virtual ~NullSpace() = default;

  // They hold an identity, and may be refined in place.
  virtual Matrix<S> null_vectors() const = 0;
  // Has the factor project its solutions off them from now on, with their entries below `noise`
  // taken as zero. Returns whether it could.
  virtual bool make_projectors(const Scales& scales, double noise) = 0;
  // After that.
  virtual Input<S> orthonormal_null_vectors() const = 0;
};

template <class S>
class Factor : public Preconditioner<S> {
 public:
  // The factor's own, which is A's only as far as the factor is good.
  virtual Spectrum spectrum() const = 0;
  // A factor without one is probed.
  virtual std::optional<ErrorAnalysis> analysis() const { return {}; }
  // Whether R is accurate enough for its singular values to decide the rank.
  virtual bool is_exact() const { return false; }

  // Null unless the factor claims that A is rank deficient.
  virtual NullSpace<S>* null_space() { return nullptr; }

  // An upper trapezoid with R^H R near A^H A. Without one, only the cheap bounds can accept an x.
  virtual Input<S> r() const { return {}; }
  // The variable that each of R's columns belongs to, unless they are in order.
  virtual ConstReals order() const { return {}; }
  // s = Q^H b for Q = A P, if that takes no pass over A.
  virtual bool project(Input<S> /*b*/, Matrix<S> /*s*/) { return false; }
  // y += Q s, if the factor keeps a Q that is orthonormal to the last digits. y is on one rank.
  virtual bool add_image(Input<S> /*s*/, Matrix<S> /*y*/) { return false; }
  // s = P^H g. A factor of a matrix other than A first makes g that matrix's gradient.
  virtual void precondition(Matrix<S> g, Matrix<S> s) { this->apply_adjoint(g, s); }
};

// What a factorization is given.
template <class S>
struct Order {
  Step step;
  // One that breaks down before this share of the columns is given up.
  double least_factored_share = 0;
  // The one b that `project` will get, if that is known.
  Input<S> b{};
  double rank_tolerance = 0;
  // Whether to look for dependent columns where A seems singular.
  bool seeks_rank = false;
  // Whether a second sweep costs less than the passes that a poor Cholesky factor would take.
  bool may_sweep_again = false;
};

template <class S>
struct Factored {
  std::unique_ptr<Factor<S>> factor;  // Null if it was given up.
  double factored_share = 1;          // The share of the columns before it broke down.
  // Makes the factor to try if verify/ refuses that one.
  std::function<std::unique_ptr<Factor<S>>()> otherwise{};
};

}  // namespace mixqr::impl
