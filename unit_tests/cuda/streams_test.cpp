// Streams, handles and errors, which a solve shares with the caller's own work.
#include "fixture.hpp"

#include <future>

namespace mixqr::impl {
namespace {

TEST(Cuda, ASolveQueuesBehindTheWorkOnItsStream) {
  const OwnStream own;
  const System system(1);
  const DeviceView late = on_device(support::Dense(system.host_a.rows, system.host_a.columns));
  Kokkos::deep_copy(own.exec, late, system.a);
  EXPECT_EQ(least_squares(own.exec, late, system.b, system.x).status, Status::ok);
  EXPECT_LE(system.error_in_u(), 4);
}

void expect_the_bits_that_each_thread_gets_alone(const std::vector<Kokkos::Cuda>& instances) {
  const System systems[] = {System(1), System(2)};
  const auto solve = [&](int k, int rounds) {
    const System& system = systems[k];
    std::vector<double> all;
    for (int round = 0; round < rounds; ++round) {
      all.clear();
      for (const Method method : {Method::automatic, Method::gram_schmidt, Method::householder}) {
        SolveOptions options;
        options.method = method;
        EXPECT_EQ(least_squares(instances[k], system.a, system.b, system.x, options).status,
                  Status::ok);
        const support::Dense x = support::to_dense(system.x);
        all.insert(all.end(), x.values.begin(), x.values.end());
      }
    }
    return all;
  };
  auto first = std::async(std::launch::async, solve, 0, 3);
  auto second = std::async(std::launch::async, solve, 1, 3);
  const std::vector<double> together[] = {first.get(), second.get()};
  for (const int k : {0, 1}) {
    EXPECT_LE(systems[k].error_in_u(), 4);
    EXPECT_EQ(together[k], solve(k, 1));
  }
}

TEST(Cuda, TwoThreadsOnTwoStreamsOrOnOneGetTheBitsThatEachGetsAlone) {
  const OwnStream streams[2];
  expect_the_bits_that_each_thread_gets_alone({streams[0].exec, streams[1].exec});
  expect_the_bits_that_each_thread_gets_alone({streams[0].exec, streams[0].exec});
}

TEST(Cuda, ObjectsShareTheVendorsHandlesOnOneStreamAndNoFurther) {
  const OwnStream own;
  const std::shared_ptr<cuda::Handles> first = cuda::take_handles(own.exec);
  const std::shared_ptr<cuda::Handles> second = cuda::take_handles(own.exec);
  EXPECT_NE(first->info, second->info);
  EXPECT_EQ(first->libraries, second->libraries);
  EXPECT_NE(first->libraries, cuda::take_handles(Kokkos::Cuda())->libraries);
}

TEST(Cuda, HandlesAreSetAnewWhenReused) {
  const OwnStream own;
  std::shared_ptr<cuda::Handles> loan = cuda::take_handles(Kokkos::Cuda());
  const cuda::Libraries* const other = loan->libraries;
  cuda::check(cublasSetMathMode(other->blas, CUBLAS_TF32_TENSOR_OP_MATH), "math");
  cuda::check(cublasSetPointerMode(other->blas, CUBLAS_POINTER_MODE_DEVICE), "pointers");
  loan.reset();
  loan = cuda::take_handles(own.exec);
  ASSERT_EQ(loan->libraries, other);

  cublasMath_t math{};
  cublasPointerMode_t pointers{};
  cudaStream_t streams[2] = {};
  cuda::check(cublasGetMathMode(other->blas, &math), "math");
  cuda::check(cublasGetPointerMode(other->blas, &pointers), "pointers");
  cuda::check(cublasGetStream(other->blas, &streams[0]), "stream");
  cuda::check(cusolverDnGetStream(other->solver, &streams[1]), "stream");
  EXPECT_EQ(math, CUBLAS_DEFAULT_MATH);
  EXPECT_EQ(pointers, CUBLAS_POINTER_MODE_HOST);
  EXPECT_THAT(streams, testing::Each(own.exec.cuda_stream()));
}

TEST(Cuda, ABadInfoSurvivesLaterCallsAndIsRaisedAtTheNextWait) {
  // The backend takes the set that was given back last.
  const cuda::Handles* const set = cuda::take_handles(Kokkos::Cuda()).get();
  CudaBackend backend{Kokkos::Cuda()};
  const Array<double> work(backend, "work", 4, 3);
  fill_random(backend, work);
  cuda::Queue queue;
  queue.handles = cuda::take_handles(backend.exec());
  queue.stream = backend.exec().cuda_stream();
  cuda::check(cudaMemsetAsync(set->info, 0xff, sizeof(int), queue.stream), "cudaMemsetAsync");
  cuda::keep_first(queue, set->info, set->first_info);
  backend.householder(column_block(work, 0, 2), block(work, 0, 2, 2, 1));
  double entry = 0;
  EXPECT_THAT([&] { backend.download(Input<double>(block(work, 0, 0, 1, 1)), &entry); },
              testing::ThrowsMessage<std::runtime_error>(testing::HasSubstr("info = -1")));
}

TEST(Cuda, TheCallersEarlierErrorIsNeitherRaisedNorCleared) {
  const System system(1);
  void* memory = nullptr;
  ASSERT_EQ(cudaMalloc(&memory, std::size_t{1} << 60), cudaErrorMemoryAllocation);
  EXPECT_EQ(least_squares(Kokkos::Cuda(), system.a, system.b, system.x).status, Status::ok);
  EXPECT_EQ(cudaGetLastError(), cudaErrorMemoryAllocation);
}

TEST(Cuda, UploadsThatHaveNotLeftYetKeepTheirOwnValues) {
  // Together they are more than the pinned memory holds.
  constexpr Index m = cuda::Handles::outbox_bytes / sizeof(float) / 3, n = 5;
  CudaBackend backend{Kokkos::Cuda()};
  const Array<float> a(backend, "a", m, n);
  std::vector<float> values;
  for (Index j = 0; j < n; ++j) {
    values.assign(m, static_cast<float>(j));
    backend.upload(values.data(), column(a, j));
  }
  EXPECT_THAT(entries_of(backend, row(a, m - 1)), testing::ElementsAre(0, 1, 2, 3, 4));
}

}  // namespace
}  // namespace mixqr::impl
