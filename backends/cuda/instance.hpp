// Joins the queue to a Kokkos::Cuda instance: its device, its stream, its end, and Kokkos Tools.
#pragma once

#include <cuda/memory.hpp>
#include <mixqr/core/adjoint.hpp>
#include <mixqr/core/kokkos_version.hpp>
#include <mixqr/core/scaling.hpp>
#include <mixqr/types/out_of_memory.hpp>

#include <mutex>

namespace mixqr::impl::cuda {

template <class T>
Strided<T> plain(const Matrix<T>& a) {
  return {a.data(), rows(a), columns(a), row_stride(a), column_stride(a)};
}

template <class T>
Strided<const T> plain(const Conjugable<T>& a) {
  Strided<const T> entries = plain(a.stored);
  entries.is_conjugated = a.is_conjugated;
  return entries;
}

// Null for ones.
inline const double* plain(RowScaling weights) {
  return weights.are_ones() ? nullptr : weights.values.data();
}

// A new host thread starts on device 0, whichever one Kokkos chose.
inline void select_device(const Kokkos::Cuda& exec) {
  check(cudaSetDevice(exec.cuda_device()), "cudaSetDevice");
}

inline void close_pools_with_kokkos() {
  static std::once_flag hooked;
  std::call_once(hooked, [] {
    Kokkos::push_finalize_hook(close_memory_pools);
    Kokkos::push_finalize_hook(close_handle_pool);
  });
}

inline std::shared_ptr<Handles> take_handles(const Kokkos::Cuda& exec) {
  close_pools_with_kokkos();
  select_device(exec);
  return take_handles(exec.cuda_device(), exec.cuda_stream());
}

// While it lives, work goes to the instance's device, and Kokkos Tools see it as one kernel.
class Launch : ToolsKernel {
 public:
  Launch(const Kokkos::Cuda& exec, const char* label) : ToolsKernel(label, exec) {
    select_device(exec);
  }
};

inline std::shared_ptr<void> allocate(const Kokkos::Cuda& exec, const char* label,
                                      std::size_t bytes, Source source) {
  if (bytes == 0) return nullptr;
  close_pools_with_kokkos();
  select_device(exec);
  void* const memory = take_memory(exec.cuda_device(), exec.cuda_stream(), bytes, source);
  if (memory == nullptr) throw_out_of_memory(Kokkos::CudaSpace::name(), label, bytes);
  const auto space = Kokkos::Tools::make_space_handle(Kokkos::CudaSpace::name());
  Kokkos::Tools::allocateData(space, label, memory, bytes);
  return {memory, [exec, space, label, bytes, source](void* start) {
            Kokkos::Tools::deallocateData(space, label, start, bytes);
            // These fail only on a lost device, which an earlier wait has reported.
            cudaSetDevice(exec.cuda_device());
            source == Source::pool ? cudaFreeAsync(start, exec.cuda_stream()) : cudaFree(start);
          }};
}

}  // namespace mixqr::impl::cuda
