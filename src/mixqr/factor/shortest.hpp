// Solutions of least norm in the caller's units, from an SVD in scaled ones.
#pragma once

#include <mixqr/factor/singular_values.hpp>

namespace mixqr::impl {

// P, such that y = P c solves the first `rank` rows of Sigma V^H y = c, and is the shortest to do
// so once y_j is multiplied by 2^-exponents[j]. `roundoff` is that of the caller's A and x.
template <class S>
HostMatrix<S> shortest_solutions(const Svd<S>& svd, Index rank, const std::vector<int>& exponents,
                                 double roundoff);

}  // namespace mixqr::impl
