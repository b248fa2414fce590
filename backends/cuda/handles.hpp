// mixqr's own handles of cuBLAS and cuSOLVER, and what a backend object needs beside them.
#pragma once

#include <cuda/capability.hpp>
#include <cuda/queue.hpp>

#include <cublas_v2.h>
#include <cusolverDn.h>

#include <mutex>
#include <vector>

namespace mixqr::impl::cuda {

void check(cublasStatus_t status, const char* call);
void check(cusolverStatus_t status, const char* call);

// With their workspaces, some hundreds of these fill an H100, so objects on one stream share them.
// The stream keeps their work in order, and the mutex the calls that queue it.
struct Libraries {
  explicit Libraries(int owner);
  Libraries(const Libraries&) = delete;
  Libraries& operator=(const Libraries&) = delete;
  ~Libraries();

  int device;
  cudaStream_t stream = nullptr;
  int users = 0;
  std::mutex mutex;
  cublasHandle_t blas = nullptr;
  cublasMath_t blas_math = CUBLAS_DEFAULT_MATH;
  cusolverDnHandle_t solver = nullptr;
  cusolverDnParams_t solver_parameters = nullptr;
};

// One backend object at a time uses a set.
struct Handles {
  explicit Handles(int owner);
  Handles(const Handles&) = delete;
  Handles& operator=(const Handles&) = delete;
  ~Handles();

  int device;
  Capability capability;
  // Whether the environment lets cuBLAS put other arithmetic in the place of these.
  bool is_fp32_altered = false;
  bool is_fp64_altered = false;
  Libraries* libraries = nullptr;
  std::vector<char> solver_host_work;
  // Where cuSOLVER writes `info`, on the device.
  int* info = nullptr;
  // The first `info` that was not zero. It is pinned, so any wait for the stream also brings it.
  int* first_info = nullptr;
  unsigned* tickets = nullptr;
  // Pinned memory from which uploads leave, and how much of it they have taken since the last wait.
  static constexpr std::size_t outbox_bytes = std::size_t{1} << 19;
  char* outbox = nullptr;
  std::size_t outbox_used = 0;
  bool is_idle = false;
};

}  // namespace mixqr::impl::cuda
