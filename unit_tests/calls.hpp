// How the harness reaches the solver: through the public interface (calls_public.cpp), or on the
// portable backend, which the library gives only to HIP and SYCL (calls_portable.cpp).
#pragma once

#include <mixqr/entry/library.hpp>
#include <mixqr/entry/view_checks.hpp>

namespace mixqr::test {

template <class T>
struct Calls {
  using Exec = Kokkos::DefaultExecutionSpace;
  using View = Kokkos::View<T**, Kokkos::LayoutStride, Exec, Kokkos::MemoryUnmanaged>;

  static SolveReport least_squares(View a, View b, View x, const SolveOptions& options,
                                   const impl::Extras<T>* extras);
  static QrReport qr(View a, View q, View r, const QrOptions& options);
};

}  // namespace mixqr::test
