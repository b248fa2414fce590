#include "blocked_householder.hpp"
#include "cuda_vendor.hpp"
#include "in_place_solve.hpp"
#include "peers.hpp"
#include "vendor_qr.hpp"

#include <cstdlib>

namespace mixqr::perf {
namespace {

template <class T>
class DirectSolve : public InPlaceSolve<CudaVendor, T> {
 public:
  explicit DirectSolve(const Problem& problem)
      : InPlaceSolve<CudaVendor, T>(problem), tau_(problem.a.columns) {}

 private:
  void solve(const Block<T>& a, const Block<T>& b) override {
    vendor_.geqrf(a, tau_.data(), factor_work_);
    vendor_.ormqr(a, tau_.data(), b, apply_work_);
    vendor_.solve_upper(Op::none, a, b.part(0, 0, a.columns, b.columns));
  }

  CudaVendor vendor_;
  DeviceArray<T> tau_;
  CudaVendor::Work<T> factor_work_, apply_work_;
};

// cuSOLVER's own refinement of a half-precision factor to double.
class DHgels : public Contender {
 public:
  explicit DHgels(const Problem& problem)
      : a_(problem.a), b_(problem.b), x_(problem.a.columns, problem.b.columns) {
    check("cusolverDnDHgels_bufferSize", call(cusolverDnDHgels_bufferSize, nullptr, &bytes_));
    work_ = DeviceArray<char>(bytes_);
  }

  void reset() override {
    a_.restore();
    CudaVendor::fence();
  }

  void run() override {
    check("cusolverDnDHgels",
          call(cusolverDnDHgels, work_.data(), bytes_, &iterations_, vendor_.info()));
    CudaVendor::fence();
  }

  Answer answer() override {
    int info = 0;
    CudaVendor::copy(Block<int>{vendor_.info(), 1, 1, 1}, Block<int>{&info, 1, 1, 1});
    check("cusolverDnDHgels", info);
    return {x_.dense(),
            {},
            {},
            {},
            iterations_ < 0 ? "its fallback to fp64" : std::to_string(iterations_) + " iterations"};
  }

 private:
  template <class Routine, class... Rest>
  cusolverStatus_t call(Routine routine, Rest... rest) {
    const Block<double> a = a_.all(), b = b_.all(), x = x_.all();
    return routine(vendor_.solver(), a.rows, a.columns, b.columns, a.data, a.stride, b.data,
                   b.stride, x.data, x.stride, rest...);
  }

  CudaVendor vendor_;
  Input<CudaVendor, double> a_;
  Stored<CudaVendor, double> b_, x_;
  DeviceArray<char> work_;
  std::size_t bytes_ = 0;
  int iterations_ = 0;
};

bool simulated() { return std::getenv("GPUSIM") != nullptr; }

}  // namespace

std::vector<Peer> cusolver_peers() {
  using SingleQr = VendorQr<CudaVendor, float>;
  using DoubleQr = VendorQr<CudaVendor, double>;
  std::vector<Peer> peers{
      {"sgeqrf+sorgqr", Task::qr, "Cuda", Precision::fp32, {factory<SingleQr>(FormQ::timed)}},
      {"dgeqrf+dorgqr", Task::qr, "Cuda", Precision::fp64, {factory<DoubleQr>(FormQ::timed)}},
      {"sgeqrf", Task::qr, "Cuda", Precision::fp32, {factory<SingleQr>(FormQ::untimed)}},
      {"blocked_fp16", Task::qr, "Cuda", Precision::fp16, blocked_householders<CudaVendor>()},
      {"dgeqrf+dormqr+dtrsm",
       Task::solve,
       "Cuda",
       Precision::fp64,
       {factory<DirectSolve<double>>()}},
      {"sgeqrf+sormqr+strsm",
       Task::solve,
       "Cuda",
       Precision::fp32,
       {factory<DirectSolve<float>>()}}};
  // The simulator has no model of DHgels.
  if (!simulated()) {
    peers.push_back({"DHgels", Task::solve, "Cuda", Precision::fp64, {factory<DHgels>()}});
  }
  return peers;
}

bool has_cuda_device() {
  int count = 0;
  return cudaGetDeviceCount(&count) == cudaSuccess && count > 0;
}

std::string describe_cuda() {
  if (simulated()) return "simulated: no time here is a measurement";
  int device = 0, runtime = 0;
  cudaDeviceProp properties{};
  check("cudaGetDevice", cudaGetDevice(&device));
  check("cudaGetDeviceProperties", cudaGetDeviceProperties(&properties, device));
  check("cudaRuntimeGetVersion", cudaRuntimeGetVersion(&runtime));
  return std::string(properties.name) + ", CUDA " + std::to_string(runtime / 1000) + "." +
         std::to_string(runtime % 1000 / 10);
}

}  // namespace mixqr::perf
