// The kind of factor that each step of the plan stands for.
#pragma once

#include <mixqr/factor/cholesky_factor.hpp>
#include <mixqr/factor/gram_schmidt_factor.hpp>
#include <mixqr/factor/householder_factor.hpp>

namespace mixqr::impl {

template <class Backend, class S>
Factored<S> factorize(Problem<Backend, S>& problem, const Order<S>& order) {
  switch (order.step.method) {
    case Method::cholesky:
      return CholeskyFactor<Backend, S>::make(problem, order);
    case Method::gram_schmidt:
      return make_factor<GramSchmidtFactor>(problem, order);
    case Method::householder:
    case Method::vendor:
      return make_factor<HouseholderFactor>(problem, order);
    case Method::sketch:
      return DividedFactor<Backend, S>::from_sketch(problem, order);
    case Method::automatic:
      break;
  }
  throw std::logic_error("mixqr: the plan left a method open");
}

}  // namespace mixqr::impl
