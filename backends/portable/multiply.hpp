// Matrix products through Kokkos Kernels. Only the portable backend proper includes this file,
// which is slow to compile.
#pragma once

#include <mixqr/core/elementwise.hpp>
#include <mixqr/core/kokkos_version.hpp>

#include <KokkosBlas3_gemm.hpp>

#include <utility>

namespace mixqr::impl::portable {

template <class Exec, class T>
auto as_layout_left(Matrix<T> a) {
  using Padded =
      Kokkos::View<T**, Kokkos::LayoutLeft, Kokkos::Device<Exec, typename Exec::memory_space>,
                   Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
  const Padded whole(a.data(), leading_dimension(a), columns(a));
  return Padded(Kokkos::subview(whole, std::pair<Index, Index>(0, rows(a)), Kokkos::ALL));
}

template <class Backend, class T>
void multiply(Backend& backend, double alpha, Input<T> a, Input<T> b, double beta, Matrix<T> c) {
  using Exec = typename Backend::Exec;
  if (is_empty(c)) return;
  // Kokkos Kernels leaves C alone when k = 0, and its own kernel keeps a NaN when beta = 0.
  if (beta == 0) fill(backend, c, 0);
  if (columns(a) == 0) return;
  const auto op = [](Input<T> x) { return is_column_major(x) ? "N" : "T"; };
  const auto stored = [](Input<T> x) {
    return as_layout_left<Exec>(is_column_major(x) ? x : transpose(x));
  };
  call_kokkos_kernels(backend.exec(), [&](const auto&... instance) {
    KokkosBlas::gemm(instance..., op(a), op(b), static_cast<T>(alpha), stored(a), stored(b), T{1},
                     as_layout_left<Exec>(c));
  });
}

}  // namespace mixqr::impl::portable
