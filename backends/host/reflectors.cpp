// Householder QR of a narrow panel. LAPACK's reads it three times for each column, on one thread
// and with sums whose error grows with the rows.
#include <host/tiled.hpp>

#include <array>
#include <cmath>
#include <limits>

namespace mixqr::impl::host {

template <class T>
void householder_panel(const Machine& machine, Matrix<T> a, Matrix<T> tau) {
  // Below this the squares underflow, and the column is far smaller than any rounding error.
  constexpr double negligible = std::numeric_limits<T>::min() / std::numeric_limits<T>::epsilon();
  const Index m = rows(a);
  const Index n = columns(a);
  const Index shares = machine.threads.shares(m, m * n);
  auto* parts = static_cast<double*>(machine.scratch(sizeof(double) * reflector_columns * shares));
  std::array<T, reflector_columns> weights{};
  std::array<double, reflector_columns> dots{};

  // Below row k: scales column y, takes weights times it from columns k onward, and then finds
  // their products with column k.
  const auto sweep = [&](Index y, T scale, Index k) {
    std::fill_n(parts, reflector_columns * shares, 0.0);
    const Index below = std::max<Index>(0, m - k - 1);
    machine.threads.run("mixqr::householder::sweep", shares, below,
                        [&](Index share, Index first, Index last) {
                          if (first == last) return;
                          std::array<double, reflector_columns> own{};
                          const Index top = k + 1 + first;
                          kernels<T>().reflect_rows(&a(top, y), scale,
                                                    as_tile(block(a, top, k, last - first, n - k)),
                                                    weights.data() + k, own.data() + k);
                          std::copy(own.begin(), own.end(), parts + share * reflector_columns);
                        });
    dots = {};
    for (Index at = 0; at < reflector_columns * shares; ++at) {
      dots[at % reflector_columns] += parts[at];
    }
  };

  sweep(0, 1, 0);
  for (Index k = 0; k < std::min(m, n); ++k) {
    const double head = a(k, k);
    const bool reflects = dots[k] > negligible;
    const double beta = reflects ? -std::copysign(std::sqrt(head * head + dots[k]), head) : head;
    const double scale = reflects ? 1 / (head - beta) : 0;
    const double length = reflects ? (beta - head) / beta : 0;
    a(k, k) = static_cast<T>(beta);
    tau(k, 0) = static_cast<T>(length);
    if (k + 1 < m) a(k + 1, k) *= static_cast<T>(scale);
    for (Index j = k + 1; j < n; ++j) {
      weights[j] = static_cast<T>(length * (a(k, j) + scale * dots[j]));  // tau y^T a_j
      a(k, j) -= weights[j];
      if (k + 1 < m) a(k + 1, j) -= weights[j] * a(k + 1, k);
    }
    sweep(k, static_cast<T>(scale), k + 1);
  }
}

template void householder_panel(const Machine&, Matrix<float>, Matrix<float>);
template void householder_panel(const Machine&, Matrix<double>, Matrix<double>);

}  // namespace mixqr::impl::host
