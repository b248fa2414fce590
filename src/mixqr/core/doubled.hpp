// Numbers of twice a double's precision, by error-free transformations. The host's vector kernels
// use them too, so nothing here needs Kokkos and all is inlined.
#pragma once

#include <mixqr/core/anywhere.hpp>

#include <cmath>

namespace mixqr::impl {

// The sum high + low.
struct Doubled {
  double high, low;
};

MIXQR_INLINED Doubled exact_sum(double a, double b) {
  const double sum = a + b;
  const double of_b = sum - a;
  return {sum, (a - (sum - of_b)) + (b - of_b)};
}

MIXQR_INLINED Doubled exact_product(double a, double b) {
#if defined(__x86_64__) && !defined(__FMA__) && !defined(__CUDA_ARCH__) && \
    !defined(__HIP_DEVICE_COMPILE__) && !defined(__SYCL_DEVICE_ONLY__)
  // Dekker's product of halves, which is safe only where no compiler can fuse its steps.
  const double a_spread = a * (0x1p27 + 1);
  const double b_spread = b * (0x1p27 + 1);
  const double a1 = a_spread - (a_spread - a);
  const double b1 = b_spread - (b_spread - b);
  const double product = a * b;
  return {product, (((a1 * b1 - product) + a1 * (b - b1)) + (a - a1) * b1) + (a - a1) * (b - b1)};
#else
  const double product = ::fma(a, b, 0.0);  // A plain one might be fused with the next sum.
  return {product, ::fma(a, b, -product)};
#endif
}

// sum + a x. Its low part grows with each term, until `settled`.
MIXQR_INLINED Doubled add_product(Doubled sum, double a, Doubled x) {
  const Doubled term = exact_product(a, x.high);
  const Doubled next = exact_sum(sum.high, term.high);
  return {next.high, sum.low + (next.low + (term.low + a * x.low))};
}

MIXQR_INLINED Doubled settled(Doubled x) { return exact_sum(x.high, x.low); }

MIXQR_INLINED Doubled operator+(Doubled a, Doubled b) {
  const Doubled sum = exact_sum(a.high, b.high);
  return settled({sum.high, sum.low + (a.low + b.low)});
}

MIXQR_INLINED Doubled operator*(double a, Doubled x) { return settled(add_product({0, 0}, a, x)); }

}  // namespace mixqr::impl
