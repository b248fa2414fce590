// The device's memory: the pool, and running out.
#include "fixture.hpp"
#include "spy.hpp"

#include <mixqr/memory.hpp>

namespace mixqr::impl {
namespace {

TEST(Cuda, FreedMemoryStaysInAPoolUntilItIsReleased) {
  const System system(1);
  LeastSquares kept(Kokkos::Cuda(), system.a);
  spy::taken_from_pool = spy::emptied = 0;
  EXPECT_EQ(least_squares(Kokkos::Cuda(), system.a, system.b, system.x).status, Status::ok);
  EXPECT_GT(spy::taken_from_pool, 0);
  EXPECT_EQ(spy::threshold, UINT64_MAX);
  EXPECT_EQ(spy::emptied, 0);
  release_memory();
  EXPECT_EQ(spy::emptied, 1);
  EXPECT_EQ(cuda::live_handles(), 1);
  EXPECT_EQ(kept.solve(system.b, system.x).status, Status::ok);
}

TEST(Cuda, AProductWithFewVectorsTakesNoMemoryBeyondWhatWasReserved) {
  constexpr Index m = 40, n = 513;
  CudaBackend backend{Kokkos::Cuda()};
  const RealArray a(backend, "a", m, n), x(backend, "x", n, 3), out(backend, "out", n + 1, 3);
  fill(backend, a, 1);
  fill(backend, x, 1);
  backend.reserve_normal_product(Input<double>(a), 8);
  spy::taken_from_pool = 0;
  backend.normal_product(Input<double>(a), x, {row_block(out, 0, n), row(out, n)});
  EXPECT_EQ(spy::taken_from_pool, 0);
  EXPECT_THAT(entries_of(backend, row(out, n)), testing::Each(m * n * n));
}

std::size_t free_bytes() {
  std::size_t available = 0;
  std::size_t total = 0;
  cuda::trim_memory_pools();
  cuda::check(cudaMemGetInfo(&available, &total), "cudaMemGetInfo");
  return available;
}

// Takes the device's memory but for at least `spare` bytes.
std::shared_ptr<void> take_all_but(std::size_t spare) {
  constexpr std::size_t page = 2 << 20;
  void* memory = nullptr;
  for (std::size_t bytes = free_bytes() - spare; cudaMalloc(&memory, bytes) != cudaSuccess;) {
    cudaGetLastError();
    bytes -= page;
  }
  return {memory, cudaFree};
}

TEST(CudaMemory, RunningOutAtAnyPointNamesTheSizeAndLeaksNothing) {
  const System system(1);
  for (const Method method : {Method::automatic, Method::gram_schmidt, Method::vendor}) {
    SolveOptions options;
    options.method = method;
    const auto solve = [&] {
      return least_squares(Kokkos::Cuda(), system.a, system.b, system.x, options);
    };
    ASSERT_EQ(solve().status, Status::ok);  // Handles and kernels are loaded once.
    std::size_t before = free_bytes();
    int failures = 0;
    bool fits = false;
    for (std::size_t spare = 0; !fits; spare = 2 * spare + 1024) {
      ASSERT_LT(spare, before);
      try {
        const std::shared_ptr<void> rest = take_all_but(spare);
        fits = solve().status == Status::ok;
      } catch (const OutOfMemory& error) {
        ++failures;
        EXPECT_THAT(error.what(), testing::ContainsRegex("mixqr::.* needs [0-9]+ bytes"));
      }
      // A real device may have a page more once it has run out, which then must not be lost either.
      const std::size_t after = free_bytes();
      ASSERT_GE(after, before) << "with " << spare << " bytes to spare";
      before = after;
    }
    EXPECT_GT(failures, 0);
    EXPECT_LE(system.error_in_u(), 4);
  }
}

}  // namespace
}  // namespace mixqr::impl
