#include "blocked_householder.hpp"
#include "host_vendor.hpp"
#include "in_place_solve.hpp"
#include "peers.hpp"
#include "vendor_qr.hpp"

#include <algorithm>

namespace mixqr::perf {
namespace {

template <class T>
class Gels : public InPlaceSolve<HostVendor, T> {
 public:
  using InPlaceSolve<HostVendor, T>::InPlaceSolve;

 private:
  void solve(const Block<T>& a, const Block<T>& b) override {
    HostVendor::run("gels", a, work_, [&](auto... rest) {
      for_type<T>(sgels_, dgels_)("N", &a.rows, &a.columns, &b.columns, a.data, &a.stride, b.data,
                                  &b.stride, rest..., 1);
    });
  }

  std::string setting() const override { return "gels"; }

  HostVendor::Work<T> work_;
};

// Householder QR with recursive panels, of a tall matrix.
template <class T>
struct RecursivePanels {
  RecursivePanels(const Problem& problem, int width)
      : block(std::min<Index>({width, problem.a.rows, problem.a.columns})),
        t(block * std::min(problem.a.rows, problem.a.columns)),
        work(std::max<Index>(t.size(), block * problem.b.columns)) {}

  void factor(const Block<T>& a) {
    int info = 0;
    for_type<T>(sgeqrt_, dgeqrt_)(&a.rows, &a.columns, &block, a.data, &a.stride, t.data(), &block,
                                  work.data(), &info);
    support::check_info("geqrt", info);
  }

  void apply(const char* op, const Block<T>& a, const Block<T>& b) {
    int info = 0;
    for_type<T>(sgemqrt_, dgemqrt_)("L", op, &b.rows, &b.columns, &a.columns, &block, a.data,
                                    &a.stride, t.data(), &block, b.data, &b.stride, work.data(),
                                    &info, 1, 1);
    support::check_info("gemqrt", info);
  }

  std::string name() const { return "geqrt in blocks of " + std::to_string(block); }

  int block;
  std::vector<T> t, work;
};

// A wide matrix is given to it transposed, outside its time.
template <class T>
class Geqrt : public InPlaceSolve<HostVendor, T> {
 public:
  Geqrt(const Problem& problem, int block)
      : InPlaceSolve<HostVendor, T>(problem, problem.a.rows < problem.a.columns),
        is_wide_(problem.a.rows < problem.a.columns),
        qr_(problem, block) {}

 private:
  void solve(const Block<T>& a, const Block<T>& b) override {
    qr_.factor(a);
    if (!is_wide_) qr_.apply("T", a, b);
    HostVendor::solve_upper(is_wide_ ? Op::transpose : Op::none, a,
                            b.part(0, 0, a.columns, b.columns));
    if (is_wide_) qr_.apply("N", a, b);
  }

  std::string setting() const override { return qr_.name(); }

  bool is_wide_;
  RecursivePanels<T> qr_;
};

// The same with orgqr, which takes its reflectors' lengths from the diagonal of T.
template <class T>
class GeqrtQr : public VendorQr<HostVendor, T> {
 public:
  GeqrtQr(const Problem& problem, int block)
      : VendorQr<HostVendor, T>(problem, FormQ::timed), qr_(problem, block) {}

 private:
  void factor(const Block<T>& a, T* tau) override {
    qr_.factor(a);
    for (Index j = 0; j < a.columns; ++j) tau[j] = qr_.t[j % qr_.block + j * qr_.block];
  }

  std::string setting() const override { return qr_.name(); }

  RecursivePanels<T> qr_;
};

// The solvers that find the rank: by pivoting, or by singular values.
class RankRevealing : public InPlaceSolve<HostVendor, double> {
 public:
  RankRevealing(const Problem& problem, bool pivots)
      : InPlaceSolve(problem),
        pivots_(pivots),
        values_(problem.a.columns),
        integers_(128 * problem.a.columns) {}

 private:
  void solve(const Block<double>& a, const Block<double>& b) override {
    constexpr double cutoff = 1e-12;
    int rank = 0;
    std::fill_n(integers_.begin(), a.columns, 0);  // No column is fixed in its place.
    HostVendor::run(setting().c_str(), a, work_, [&](double* work, const int* size, int* info) {
      if (pivots_) {
        dgelsy_(&a.rows, &a.columns, &b.columns, a.data, &a.stride, b.data, &b.stride,
                integers_.data(), &cutoff, &rank, work, size, info);
      } else {
        dgelsd_(&a.rows, &a.columns, &b.columns, a.data, &a.stride, b.data, &b.stride,
                values_.data(), &cutoff, &rank, work, size, integers_.data(), info);
      }
    });
  }

  std::string setting() const override { return pivots_ ? "gelsy" : "gelsd"; }

  bool pivots_;
  std::vector<double> values_;
  std::vector<int> integers_;
  HostVendor::Work<double> work_;
};

template <class T>
std::vector<Factory> full_rank_routes(const Problem& problem) {
  const bool is_qr = problem.task == Task::qr;
  std::vector<Factory> routes{is_qr ? factory<VendorQr<HostVendor, T>>(FormQ::timed)
                                    : factory<Gels<T>>()};
  for (const int block : {32, 128}) {
    routes.push_back(is_qr ? factory<GeqrtQr<T>>(block) : factory<Geqrt<T>>(block));
    if (block >= std::min(problem.a.rows, problem.a.columns)) break;
  }
  return routes;
}

}  // namespace

std::vector<Factory> lapack_routes(const Problem& problem, bool is_deficient) {
  if (is_deficient) return {factory<RankRevealing>(true), factory<RankRevealing>(false)};
  return problem.type == Precision::fp32 ? full_rank_routes<float>(problem)
                                         : full_rank_routes<double>(problem);
}

std::vector<Peer> lapack_peers() {
  using SingleQr = VendorQr<HostVendor, float>;
  using DoubleQr = VendorQr<HostVendor, double>;
  std::vector<Factory> geqrts;
  for (const int block : {32, 64, 128, 256}) geqrts.push_back(factory<Geqrt<double>>(block));
  return {{"sgeqrf+sorgqr", Task::qr, "host", Precision::fp32, {factory<SingleQr>(FormQ::timed)}},
          {"dgeqrf+dorgqr", Task::qr, "host", Precision::fp64, {factory<DoubleQr>(FormQ::timed)}},
          {"sgeqrf", Task::qr, "host", Precision::fp32, {factory<SingleQr>(FormQ::untimed)}},
          {"blocked_fp16", Task::qr, "host", Precision::fp16, blocked_householders<HostVendor>()},
          {"dgels", Task::solve, "host", Precision::fp64, {factory<Gels<double>>()}},
          {"sgels", Task::solve, "host", Precision::fp32, {factory<Gels<float>>()}},
          {"dgeqrt", Task::solve, "host", Precision::fp64, geqrts}};
}

}  // namespace mixqr::perf
