// X = B R^-1 for a tall B. Products do the bulk of it, and a kernel the narrow panels, which reads
// B where it lies.
#pragma once

#include <cuda/instance.hpp>
#include <cuda/routines.hpp>
#include <mixqr/core/splits.hpp>
#include <portable/triangular.hpp>

namespace mixqr::impl::cuda {

template <class T>
Dividend<T> dividend(Matrix<const T> a, const Scaling& factors) {
  return {plain(a), factors.of_columns.data(), plain(factors.of_rows)};
}

// The rows of X that are held at a time where nobody keeps it. With fewer, a wide X would spend its
// time on launches.
inline Index division_rows(Index m, Index n) {
  constexpr Index entries = Index{1} << 24;
  return std::clamp<Index>(m, 1, round_up(std::max(4 * n, entries / std::max<Index>(n, 1)), 256));
}

// X = (B + X) R^-1 with `adds_x`, and otherwise B R^-1. X has either layout.
template <class Backend, class T, class W>
void divide_by_halves(Backend& backend, const Dividend<T>& b, bool adds_x, Input<W> r,
                      Matrix<W> x) {
  const Index n = columns(x);
  if (n <= divisor_columns<W>) return backend.divide_panel(b, adds_x, r, x);
  const Index n1 = first_half(n, divisor_columns<W>);
  const auto [x1, x2] = split_columns(x, n1, n);
  const auto [r11, r12, r22] = split_triangle(r, n1);
  divide_by_halves(backend, b.column_block(0, n1), adds_x, r11, x1);             // X1 = B1 R11^-1
  portable::subtract_product<Backend, W>(backend, x1, r12, x2, adds_x ? 1 : 0);  // X2 -= X1 R12
  divide_by_halves(backend, b.column_block(n1, n - n1), true, r22, x2);  // X2 = (B2 + X2) R22^-1
}

}  // namespace mixqr::impl::cuda
