#pragma once

#include <mixqr/core/precision.hpp>

#include <stdexcept>
#include <string>

namespace mixqr::impl {

// One way to factor A, with no method or precision left automatic.
struct Step {
  Method method = Method::householder;
  Precision precision = Precision::fp64;
  Panel panel = Panel::automatic;
  // Cholesky's R only preconditions a sweep, whose Gram matrix is factored in turn.
  bool is_repeated = false;

  bool uses_reflectors() const { return method == Method::householder || method == Method::vendor; }
  // Only such an R is accurate enough for its singular values to decide the rank.
  bool is_exact() const { return uses_reflectors() && precision == Precision::fp64; }
};

// Householder QR in FP64, which serves any matrix.
constexpr Step exact_step{Method::householder, Precision::fp64};

template <class Backend>
void require_support(const Backend& backend, Precision precision) {
  if (precision != Precision::automatic && !backend.supports(precision)) {
    throw std::invalid_argument(std::string("mixqr: precision = ") + to_string(precision) +
                                " needs hardware that this device lacks");
  }
}

}  // namespace mixqr::impl
