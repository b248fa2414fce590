// Householder QR and Cholesky, by cuSOLVER.
#include <cuda/handles.hpp>
#include <cuda/routines.hpp>
#include <cuda/vendor_types.hpp>

#include <stdexcept>
#include <string>
#include <utility>

namespace mixqr::impl::cuda {
namespace {

void* host_work(const Queue& queue, std::size_t bytes) {
  std::vector<char>& work = queue.handles->solver_host_work;
  if (bytes > work.size()) {
    wait(queue);  // Queued work may still use the old memory.
    work.resize(bytes);
  }
  return work.data();
}

// Lets `info` be read after some later wait, so that a panel needs none of its own.
void keep_info(const Queue& queue) {
  keep_first(queue, queue.handles->info, queue.handles->first_info);
}

// The bytes on the device and on the host. The caller holds the set's mutex.
template <class T>
std::pair<std::size_t, std::size_t> geqrf_bytes(const Libraries& set, Strided<T> a, T* tau) {
  constexpr cudaDataType type = data_type<T>;
  std::size_t on_device = 0;
  std::size_t on_host = 0;
  check(cusolverDnXgeqrf_bufferSize(set.solver, set.solver_parameters, a.rows, a.columns, type,
                                    a.data, a.leading(), type, tau, type, &on_device, &on_host),
        "cusolverDnXgeqrf_bufferSize");
  return {on_device, on_host};
}

}  // namespace

void check_infos(const Queue& queue) {
  const int info = std::exchange(*queue.handles->first_info, 0);
  if (info != 0) throw std::runtime_error("mixqr: cuSOLVER gave info = " + std::to_string(info));
}

template <class T>
void householder(const Queue& queue, Strided<T> a, T* tau) {
  Libraries& set = *queue.handles->libraries;
  const std::lock_guard lock(set.mutex);
  constexpr cudaDataType type = data_type<T>;
  const auto [on_device, on_host] = geqrf_bytes(set, a, tau);
  check(cusolverDnXgeqrf(set.solver, set.solver_parameters, a.rows, a.columns, type, a.data,
                         a.leading(), type, tau, type, queue.scratch(on_device), on_device,
                         host_work(queue, on_host), on_host, queue.handles->info),
        "cusolverDnXgeqrf");
  keep_info(queue);
}

template <class T>
void reserve_householder(const Queue& queue, Strided<T> a, T* tau) {
  Libraries& set = *queue.handles->libraries;
  const std::lock_guard lock(set.mutex);
  queue.scratch(geqrf_bytes(set, a, tau).first);
}

template <class T>
void householder_q(const Queue& queue, Strided<T> a, const T* tau) {
  Libraries& set = *queue.handles->libraries;
  const std::lock_guard lock(set.mutex);
  const int m = static_cast<int>(a.rows);
  const int n = static_cast<int>(a.columns);
  const int leading = static_cast<int>(a.leading());
  const auto work_size = for_type<T>(cusolverDnSorgqr_bufferSize, cusolverDnDorgqr_bufferSize,
                                     cusolverDnCungqr_bufferSize, cusolverDnZungqr_bufferSize);
  const auto orgqr =
      for_type<T>(cusolverDnSorgqr, cusolverDnDorgqr, cusolverDnCungqr, cusolverDnZungqr);
  int size = 0;
  check(work_size(set.solver, m, n, n, vendors(a.data), leading, vendors(tau), &size),
        "cusolverDn<t>orgqr_bufferSize");
  T* const work = static_cast<T*>(queue.scratch(sizeof(T) * size));
  check(orgqr(set.solver, m, n, n, vendors(a.data), leading, vendors(tau), vendors(work), size,
              queue.handles->info),
        "cusolverDn<t>orgqr");
  keep_info(queue);
}

template <class T>
void cholesky_block(const Queue& queue, Strided<T> g, Index offset) {
  // potrf is reported to be up to twice as fast on the lower triangle, which from about this order
  // on outweighs moving the matrix there and back.
  constexpr Index least_for_lower = 1024;
  const bool is_lower = g.rows >= least_for_lower;
  const cublasFillMode_t triangle = is_lower ? CUBLAS_FILL_MODE_LOWER : CUBLAS_FILL_MODE_UPPER;
  Libraries& set = *queue.handles->libraries;
  const std::lock_guard lock(set.mutex);
  constexpr cudaDataType type = data_type<T>;
  std::size_t on_device = 0;
  std::size_t on_host = 0;
  check(cusolverDnXpotrf_bufferSize(set.solver, set.solver_parameters, triangle, g.rows, type,
                                    g.data, g.leading(), type, &on_device, &on_host),
        "cusolverDnXpotrf_bufferSize");
  if (is_lower) mirror(queue, g);
  check(cusolverDnXpotrf(set.solver, set.solver_parameters, triangle, g.rows, type, g.data,
                         g.leading(), type, queue.scratch(on_device), on_device,
                         host_work(queue, on_host), on_host, queue.handles->info),
        "cusolverDnXpotrf");
  if (is_lower) mirror(queue, g.transposed());
  keep_failed_pivot(queue, g.read_only(), offset, queue.handles->info, queue.handles->first_info);
}

Index factored_columns(const Queue& queue, Index n) {
  wait(queue);
  // Only potrf gives a positive info: the column, counted from 1, whose pivot failed.
  int& info = *queue.handles->first_info;
  if (info > 0) return std::exchange(info, 0) - 1;
  check_infos(queue);
  return n;
}

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define MIXQR_INSTANTIATE(T)                                       \
  template void householder(const Queue&, Strided<T>, T*);         \
  template void reserve_householder(const Queue&, Strided<T>, T*); \
  template void householder_q(const Queue&, Strided<T>, const T*); \
  template void cholesky_block(const Queue&, Strided<T>, Index);
// NOLINTEND(bugprone-macro-parentheses)
MIXQR_FOR_ALL_TYPES(MIXQR_INSTANTIATE)
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::cuda
