// A dense matrix with its weights, above its ridge if it has one.
#pragma once

#include <mixqr/problem/dense.hpp>
#include <mixqr/problem/penalized.hpp>

namespace mixqr::impl {

template <class Backend, class T>
class CallersProblem {
  using S = Refined<T>;

 public:
  CallersProblem(Context<Backend>& context, PassBudget& budget, Input<T> a, Index total_rows,
                 const ScaleRule& rule)
      : dense_(context, budget, a, total_rows, rule), ridge_(dense_, dense_.rule()) {}

  DenseProblem<Backend, T>& dense() { return dense_; }
  Problem<Backend, S>& whole() {
    return dense_.rule().largest_ridge() > 0 ? static_cast<Problem<Backend, S>&>(ridge_) : dense_;
  }

 private:
  DenseProblem<Backend, T> dense_;
  Ridge<Backend, S> ridge_;
};

}  // namespace mixqr::impl
