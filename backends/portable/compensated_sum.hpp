// Kahan's sum, whose error does not grow with the number of terms.
#pragma once

#include <Kokkos_Macros.hpp>

namespace mixqr::impl::portable {

struct CompensatedSum {
  double sum = 0;
  double excess = 0;

  KOKKOS_INLINE_FUNCTION void add(double term) { add_corrected(term - excess); }

  // For a sum of products that started from -excess, which saves an addition.
  KOKKOS_INLINE_FUNCTION void add_corrected(double corrected) {
    const double next = sum + corrected;
    excess = (next - sum) - corrected;
    sum = next;
  }

  KOKKOS_INLINE_FUNCTION double value() const { return sum - excess; }
};

// The same where the two lie apart.
inline void add_compensated(double term, double& sum, double& excess) {
  CompensatedSum both{sum, excess};
  both.add(term);
  sum = both.sum;
  excess = both.excess;
}

}  // namespace mixqr::impl::portable
