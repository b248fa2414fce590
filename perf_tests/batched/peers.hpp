// The peers of a batch, each in a threaded loop on the host. They overwrite a and b.
#pragma once

#include <mixqr_support/fortran.hpp>

#include <KokkosBatched_ApplyPivot_Decl.hpp>
#include <KokkosBatched_ApplyQ_Decl.hpp>
#include <KokkosBatched_Householder_Serial_Internal.hpp>
#include <KokkosBatched_SolveUTV_Decl.hpp>
#include <KokkosBatched_Trsv_Decl.hpp>
#include <KokkosBatched_UTV_Decl.hpp>
#include <Kokkos_Core.hpp>

#include <algorithm>
#include <vector>

// Later versions include it from the declarations.
#if __has_include(<KokkosBatched_Trsv_Serial_Impl.hpp>)
#include <KokkosBatched_Trsv_Serial_Impl.hpp>
#endif

namespace mixqr::perf {

using Host = Kokkos::DefaultHostExecutionSpace;
using Member = Kokkos::TeamPolicy<Host>::member_type;
template <class Data, class Layout = Kokkos::LayoutRight>
using Array = Kokkos::View<Data, Layout, Kokkos::HostSpace>;
template <class Data, class Layout = Kokkos::LayoutLeft>
using Borrowed = Kokkos::View<Data, Layout, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;

// Each a(q, :, :) is packed, in the order that its solver likes.
struct Problems {
  Array<double***, Kokkos::LayoutStride> a;
  Array<double**> b, x;

  int m() const { return static_cast<int>(a.extent(1)); }
  int n() const { return static_cast<int>(a.extent(2)); }
  auto matrix(std::size_t q) const { return Kokkos::subview(a, q, Kokkos::ALL, Kokkos::ALL); }
};

// solve(team, q, work), where each thread has `size` doubles of work.
template <class Solve>
void for_each_problem(const Problems& problems, int size, const Solve& solve) {
  const int threads = Host().concurrency();
  const std::size_t count = problems.a.extent(0);
  Kokkos::parallel_for(Kokkos::TeamPolicy<Host>(threads, 1), [&](const Member& team) {
    std::vector<double> work(size);
    const std::size_t share = team.league_rank();
    for (std::size_t q = count * share / threads; q < count * (share + 1) / threads; ++q) {
      solve(team, q, work.data());
    }
  });
}

inline void solve_by_dgels(const Problems& p) {
  const int m = p.m(), n = p.n(), one = 1, size = 64 * (n + 1);
  for_each_problem(p, size, [&](const Member& /*team*/, std::size_t q, double* work) {
    int info = 0;
    dgels_("N", &m, &n, &one, &p.a(q, 0, 0), &m, &p.b(q, 0), &m, work, &size, &info, 1);
    std::copy_n(&p.b(q, 0), n, &p.x(q, 0));
  });
}

// The steps of SerialQR, which in version 3.4 is itself for square matrices alone.
inline void solve_by_kokkos_qr(const Problems& p) {
  using namespace KokkosBatched;
  using ApplyQt = SerialApplyQ<Side::Left, Trans::Transpose, Algo::ApplyQ::Unblocked>;
  using std::pair;
  const int m = p.m(), n = p.n();
  for_each_problem(p, n + m, [&](const Member& /*team*/, std::size_t q, double* work) {
    const auto a = p.matrix(q);
    const int down = static_cast<int>(a.stride(0));
    const Borrowed<double*> tau(work, n), spare(work + n, m);
    for (int l = 0; l < n; ++l) {
      const Borrowed<double*> own(&tau(l), 1);
      SerialLeftHouseholderInternal::invoke(m - l - 1, &a(l, l), &a(l, l) + down, down, &tau(l));
      if (l + 1 == n) break;
      ApplyQt::invoke(Kokkos::subview(a, pair(l, m), pair(l, l + 1)), own,
                      Kokkos::subview(a, pair(l, m), pair(l + 1, n)), spare);
    }
    ApplyQt::invoke(a, tau, Borrowed<double**>(&p.b(q, 0), m, 1), spare);
    std::copy_n(&p.b(q, 0), n, &p.x(q, 0));
    SerialTrsv<Uplo::Upper, Trans::NoTranspose, Diag::NonUnit, Algo::Trsv::Unblocked>::invoke(
        1.0, Kokkos::subview(a, std::pair(0, n), Kokkos::ALL), Borrowed<double*>(&p.x(q, 0), n));
  });
}

inline void solve_by_kokkos_utv(const Problems& p) {
  using namespace KokkosBatched;
  const int m = p.m(), n = p.n();
  const int size = m * m + n * n + 4 * m;
  for_each_problem(p, size, [&](const Member& team, std::size_t q, double* work) {
    thread_local std::vector<int> pivots;
    pivots.resize(n);
    const auto a = p.matrix(q);
    const Borrowed<double**> u(work, m, m), v(work + m * m, n, n);
    const Borrowed<double*> spare(work + m * m + n * n, 4 * m);
    const Borrowed<int*> order(pivots.data(), n);
    int rank = 0;
    TeamVectorUTV<Member, Algo::UTV::Unblocked>::invoke(team, a, order, u, v, spare, rank);
    TeamVectorSolveUTV<Member, Algo::UTV::Unblocked>::invoke(
        team, rank, u, a, v, order, Borrowed<double**>(&p.x(q, 0), n, 1),
        Borrowed<double**>(&p.b(q, 0), m, 1), spare);
  });
}

}  // namespace mixqr::perf
