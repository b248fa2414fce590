#include <cuda/handles.hpp>
#include <cuda/routines.hpp>
#include <mixqr/types/out_of_memory.hpp>

#include <atomic>
#include <cstdlib>
#include <list>
#include <mutex>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

namespace mixqr::impl::cuda {
namespace {

[[noreturn]] void fail(const char* call, bool out_of_memory, const std::string& reason) {
  const std::string cause = std::string(call) + " failed with " + reason;
  if (out_of_memory) throw OutOfMemory("mixqr: out of Cuda memory: " + cause);
  throw std::runtime_error("mixqr: " + cause);
}

// Sets move between lists by splicing, so that giving one back cannot fail.
using Sets = std::list<Handles>;

struct Pool {
  std::mutex mutex;
  Sets idle;
  std::list<Libraries> libraries;
  bool closed = false;
};

// Never destroyed: Kokkos may be finalized by an exit handler, after the statics are gone.
Pool& pool() {
  static auto* const instance = new Pool;
  return *instance;
}

std::atomic<int> live{0};
std::atomic<int> live_libraries{0};

Sets take_idle(int device) {
  const std::lock_guard lock(pool().mutex);
  Sets& idle = pool().idle;
  Sets taken;
  const auto found = std::find_if(idle.begin(), idle.end(),
                                  [&](const Handles& set) { return set.device == device; });
  if (found != idle.end()) taken.splice(taken.end(), idle, found);
  return taken;
}

Capability ask_capability(int device) {
  const auto ask = [&](cudaDeviceAttr attribute) {
    int value = 0;
    check(cudaDeviceGetAttribute(&value, attribute, device), "cudaDeviceGetAttribute");
    return value;
  };
  return {ask(cudaDevAttrComputeCapabilityMajor), ask(cudaDevAttrComputeCapabilityMinor),
          ask(cudaDevAttrMultiProcessorCount), ask(cudaDevAttrMemoryPoolsSupported) != 0,
          std::max(1, ask(cudaDevAttrSingleToDoublePrecisionPerfRatio))};
}

// Only 0 is documented to turn one of NVIDIA's switches off.
bool is_switched_on(const char* variable) {
  const char* const setting = std::getenv(variable);
  return setting != nullptr && std::string_view(setting) != "0";
}

Sets create(int device, cudaStream_t stream) {
  Sets created;
  Handles& set = created.emplace_back(device);
  set.capability = ask_capability(device);
  check(cudaMalloc(reinterpret_cast<void**>(&set.info), sizeof(int)), "cudaMalloc of 4 bytes");
  check(cudaMallocHost(reinterpret_cast<void**>(&set.first_info), sizeof(int)), "cudaMallocHost");
  check(cudaMallocHost(reinterpret_cast<void**>(&set.outbox), Handles::outbox_bytes),
        "cudaMallocHost");
  constexpr std::size_t ticket_bytes = sizeof(unsigned) * Queue::ticket_count;
  check(cudaMalloc(reinterpret_cast<void**>(&set.tickets), ticket_bytes), "cudaMalloc of tickets");
  check(cudaMemsetAsync(set.tickets, 0, ticket_bytes, stream), "cudaMemsetAsync");
  return created;
}

// It takes milliseconds, so the pool stays open to other threads.
std::list<Libraries> create_libraries(int device) {
  std::list<Libraries> created;
  Libraries& set = created.emplace_back(device);
  check(cublasCreate(&set.blas), "cublasCreate");
  check(cusolverDnCreate(&set.solver), "cusolverDnCreate");
  check(cusolverDnCreateParams(&set.solver_parameters), "cusolverDnCreateParams");
  return created;
}

void move_to_stream(Libraries& set, cudaStream_t stream) {
  set.stream = stream;
  check(cublasSetStream(set.blas, stream), "cublasSetStream");
  check(cublasSetPointerMode(set.blas, CUBLAS_POINTER_MODE_HOST), "cublasSetPointerMode");
  set.blas_math = CUBLAS_DEFAULT_MATH;
  check(cublasSetMathMode(set.blas, set.blas_math), "cublasSetMathMode");
  check(cusolverDnSetStream(set.solver, stream), "cusolverDnSetStream");
}

// Those that are in use on the stream, or else unused ones.
Libraries* join_libraries(int device, cudaStream_t stream) {
  std::unique_lock lock(pool().mutex);
  std::list<Libraries>& all = pool().libraries;
  auto found = std::find_if(all.begin(), all.end(), [&](const Libraries& set) {
    // cudaStreamPerThread names another stream on each thread.
    return set.device == device && set.users > 0 && set.stream == stream &&
           stream != cudaStreamPerThread;
  });
  if (found == all.end()) {
    found = std::find_if(all.begin(), all.end(), [&](const Libraries& set) {
      return set.device == device && set.users == 0;
    });
  }
  if (found == all.end()) {
    lock.unlock();
    std::list<Libraries> created = create_libraries(device);
    found = created.begin();
    lock.lock();
    all.splice(all.end(), created);
  }
  if (found->users == 0) move_to_stream(*found, stream);
  ++found->users;
  return &*found;
}

// The pool's mutex must be held.
void destroy_unused() {
  pool().idle.clear();
  pool().libraries.remove_if([](const Libraries& set) { return set.users == 0; });
}

struct Loan {
  Sets set;
  cudaStream_t stream = nullptr;

  ~Loan() {
    // After an exception work may still be queued. Counters that it may yet change are not reused.
    if (set.empty()) return;
    const bool is_idle = set.front().is_idle || cudaStreamSynchronize(stream) == cudaSuccess;
    const std::lock_guard lock(pool().mutex);
    if (Libraries* const shared = std::exchange(set.front().libraries, nullptr)) --shared->users;
    if (is_idle) pool().idle.splice(pool().idle.begin(), set);
    if (pool().closed) destroy_unused();
  }
};

}  // namespace

void check(cudaError_t status, const char* call) {
  if (status == cudaSuccess) return;
  cudaGetLastError();  // Clears it, so that it is not blamed on the caller's next launch.
  fail(call, status == cudaErrorMemoryAllocation, cudaGetErrorName(status));
}

void check(cublasStatus_t status, const char* call) {
  if (status == CUBLAS_STATUS_SUCCESS) return;
  fail(call, status == CUBLAS_STATUS_ALLOC_FAILED, cublasGetStatusName(status));
}

void check(cusolverStatus_t status, const char* call) {
  if (status == CUSOLVER_STATUS_SUCCESS) return;
  fail(call, status == CUSOLVER_STATUS_ALLOC_FAILED, "cusolverStatus_t " + std::to_string(status));
}

Handles::Handles(int owner) : device(owner) { ++live; }

// A failure here leaves nothing to be done.
Handles::~Handles() {
  cudaSetDevice(device);
  if (tickets != nullptr) cudaFree(tickets);
  if (outbox != nullptr) cudaFreeHost(outbox);
  if (first_info != nullptr) cudaFreeHost(first_info);
  if (info != nullptr) cudaFree(info);
  --live;
}

Libraries::Libraries(int owner) : device(owner) { ++live_libraries; }

Libraries::~Libraries() {
  cudaSetDevice(device);
  if (solver_parameters != nullptr) cusolverDnDestroyParams(solver_parameters);
  if (solver != nullptr) cusolverDnDestroy(solver);
  if (blas != nullptr) cublasDestroy(blas);
  --live_libraries;
}

std::shared_ptr<Handles> take_handles(int device, cudaStream_t stream) {
  const auto loan = std::make_shared<Loan>();
  loan->stream = stream;
  loan->set = take_idle(device);
  if (loan->set.empty()) loan->set = create(device, stream);
  Handles& set = loan->set.front();
  *set.first_info = 0;
  set.outbox_used = 0;
  set.is_idle = false;
  // These put FP32 on TensorCores, as TF32 or three BF16s, and FP64 in fixed point. The cuBLAS that
  // is loaded may be newer than its headers, so no version is asked.
  set.is_fp32_altered =
      is_switched_on("NVIDIA_TF32_OVERRIDE") || is_switched_on("CUBLAS_EMULATE_SINGLE_PRECISION");
  set.is_fp64_altered = is_switched_on("CUBLAS_EMULATE_DOUBLE_PRECISION");
  set.libraries = join_libraries(device, stream);
  return {loan, &set};
}

Capability capability_of(const Handles& handles) { return handles.capability; }

bool is_altered(const Queue& queue, Precision precision) {
  if (precision == Precision::fp64) return queue.handles->is_fp64_altered;
  return precision == Precision::fp32 && queue.handles->is_fp32_altered;
}

unsigned* tickets_of(const Handles& handles) { return handles.tickets; }

void set_idle(Handles& handles, bool is_idle) {
  handles.is_idle = is_idle;
  if (is_idle) handles.outbox_used = 0;
}

void wait(const Queue& queue) {
  check(cudaStreamSynchronize(queue.stream), "cudaStreamSynchronize");
  queue.handles->outbox_used = 0;
}

void empty_handle_pool() {
  const std::lock_guard lock(pool().mutex);
  destroy_unused();
}

void close_handle_pool() {
  const std::lock_guard lock(pool().mutex);
  pool().closed = true;
  destroy_unused();
}

int live_handles() { return std::max<int>(live, live_libraries); }

}  // namespace mixqr::impl::cuda
