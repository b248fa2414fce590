// What the tests of the CUDA backend share.
#pragma once

#include "stream.hpp"

#include <cuda/backend.hpp>
#include <cuda/handles.hpp>
#include <mixqr/mixqr.hpp>
#include <mixqr_support/accuracy.hpp>
#include <mixqr_support/matrices.hpp>
#include <mixqr_support/views.hpp>

#include <gmock/gmock.h>

namespace mixqr::impl {

using DeviceView = Kokkos::View<double**, Kokkos::LayoutLeft, Kokkos::CudaSpace>;

inline DeviceView on_device(const support::Dense& a) {
  return support::to_view<double, Kokkos::Cuda>(a);
}

struct System {
  explicit System(std::uint64_t seed, Index m = 600, Index n = 40)
      : host_a(support::make_matrix({support::Family::geometric, 100}, m, n, seed)),
        host_b(support::make_right_hand_sides(host_a, 1, 1e-3, seed)) {}

  double error_in_u() const {
    return support::BackwardError(host_a)(host_b, support::to_dense(x)) / unit_roundoff<double>;
  }

  support::Dense host_a, host_b;
  DeviceView a = on_device(host_a);
  DeviceView b = on_device(host_b);
  DeviceView x = on_device(support::Dense(host_a.columns, 1));
};

// Makes the next call see an older GPU: a backend takes the handles that were given back last.
struct OlderGpu : OwnStream {
  OlderGpu(int major, int minor) {
    capability.major = major;
    capability.minor = minor;
  }
  ~OlderGpu() { capability = real; }

  cuda::Capability& capability = cuda::take_handles(exec)->capability;
  const cuda::Capability real = capability;
};

template <class T>
std::vector<T> entries_of(CudaBackend& backend, const Matrix<T>& a) {
  std::vector<T> entries(a.size());
  backend.download(Input<T>(a), entries.data());
  return entries;
}

}  // namespace mixqr::impl
