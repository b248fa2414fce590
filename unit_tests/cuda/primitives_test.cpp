// The routes that CUDA's primitives take at large sizes, and their own guards.
#include "fixture.hpp"
#include "spy.hpp"

#include <numeric>
#include <random>

namespace mixqr::impl {
namespace {

TEST(Cuda, ThePanelReachesColumnsMoreThanTwoToThe32EntriesApart) {
  const Kokkos::View<float*, Kokkos::CudaSpace> one("one", 2);
  const Kokkos::View<float*, Kokkos::CudaUVMSpace> other("other", 2);
  const auto [first, second] = std::minmax({one.data(), other.data()}, std::less<>());
  if (second - first < Index{1} << 32) GTEST_SKIP() << "the two kinds of memory lie too close";
  const Matrix<float> a = strided(first, 2, 2, 1, second - first);
  CudaBackend backend{Kokkos::Cuda()};
  const Array<float> r(backend, "r", 2, 2);
  std::vector<float> entries{0, 2, 4, 3};
  backend.upload(entries.data(), a);
  backend.factor_tiles(a, a, Matrix<float>(r));
  backend.download(Input<float>(a), entries.data());
  EXPECT_THAT(entries, testing::ElementsAre(0, 1, 1, 0));
  backend.download(Input<float>(r), entries.data());
  EXPECT_THAT(entries, testing::ElementsAre(2, 0, 3, 4));
}

TEST(Cuda, AQBeyondOrgqrsIntegersIsFormedWithoutIt) {
  EXPECT_FALSE(cuda::fits_orgqr(cuda::Strided<float>{nullptr, Index{1} << 24, 1, 1, 0}));
  // The stride of its one column is what orgqr cannot take.
  CudaBackend backend{Kokkos::Cuda()};
  const Array<float> memory(backend, "a", 3, 1);
  const Matrix<float> a = strided(memory.data(), 2, 1, 1, Index{1} << 32);
  std::vector<float> entries{7, 1, 1};  // R, the reflector below it, and tau.
  backend.upload(entries.data(), Matrix<float>(memory));
  backend.householder_q(a, Input<float>(row(memory, 2)));
  backend.download(Input<float>(memory), entries.data());
  EXPECT_THAT(entries, testing::ElementsAre(0, -1, 1));
}

TEST(Cuda, AQByReflectorsIsOrgqrs) {
  CudaBackend backend{Kokkos::Cuda()};
  const RealArray ours(backend, "ours", 2100, 4), vendors(backend, "vendors", 2100, 4);
  const RealArray tau(backend, "tau", 4, 1);
  fill_random(backend, ours);
  backend.householder(Reals(ours), Reals(tau));
  copy(backend, ours, vendors);
  Workspace space("space");
  cuda::q_by_reflectors(backend, space, Reals(ours), Input<double>(tau));
  backend.householder_q(Reals(vendors), Input<double>(tau));
  EXPECT_THAT(entries_of(backend, ours),
              testing::Pointwise(testing::DoubleNear(8 * unit_roundoff<double>),
                                 entries_of(backend, vendors)));
}

// Entries of -1, 0 and 1, whose sums are exact in any order.
std::vector<float> small_integers(Index count) {
  std::minstd_rand random(1);
  std::vector<float> entries(count);
  for (float& entry : entries) entry = static_cast<float>(random() % 3) - 1;
  return entries;
}

TEST(Cuda, PiecesOfASumJoinInTreesOfAnyShape) {
  const OlderGpu gpu(8, 0);
  gpu.capability.multiprocessors = 108;
  CudaBackend backend(gpu.exec);
  // Each 1024 rows are a piece, and up to 16 join at a node.
  for (const Index pieces : {2, 16, 17, 35, 257}) {
    const Index m = 1024 * pieces + 5;
    const std::vector<float> entries = small_integers(2 * m);
    const Array<float> a(backend, "a", m, 2);
    const RealArray squares(backend, "squares", 1, 2);
    backend.upload(entries.data(), Matrix<float>(a));
    backend.column_squares(Input<float>(a), squares);
    const auto square = [&](const float* x) { return std::inner_product(x, x + m, x, 0.0); };
    EXPECT_THAT(entries_of(backend, squares),
                testing::ElementsAre(square(&entries[0]), square(&entries[m])));
  }
}

TEST(Cuda, StripsOfAGramMatrixMakeItsWholeTriangle) {
  constexpr Index m = 2100, n = 261;
  CudaBackend backend{Kokkos::Cuda()};
  const Array<float> a(backend, "a", m, n), g(backend, "g", n, n), whole(backend, "whole", n, n);
  backend.upload(small_integers(m * n).data(), Matrix<float>(a));
  fill(backend, g, 1);
  fill(backend, whole, 1);
  backend.add_gram(Input<float>(a), Matrix<float>(g));
  backend.multiply(1, adjoint(a), a, 1, Matrix<float>(whole));
  for (const Matrix<float>& each : {g, whole}) copy_upper(backend, each, each);
  EXPECT_TRUE(entries_of(backend, g) == entries_of(backend, whole));
}

TEST(Cuda, CholeskyAndSolvesByHalvesAreExactOnIntegers) {
  constexpr Index n = 2100;
  std::vector<float> triangle = small_integers(n * n);
  for (Index j = 0; j < n; ++j) {
    triangle[j + j * n] = 128;
    std::fill_n(triangle.begin() + j + 1 + j * n, n - j - 1, 0);
  }
  CudaBackend backend{Kokkos::Cuda()};
  const Array<float> r(backend, "r", n, n), g(backend, "g", n, n);
  backend.upload(triangle.data(), Matrix<float>(r));
  const auto form_gram = [&] {
    backend.upload(std::vector<float>(n * n).data(), Matrix<float>(g));
    backend.add_gram(Input<float>(r), Matrix<float>(g));
  };
  for (const Index bad : {700, 1500}) {
    form_gram();
    fill(backend, block(g, bad, bad, 1, 1), -1);
    EXPECT_EQ(backend.cholesky(Matrix<float>(g)), bad);
  }
  form_gram();
  spy::lower_potrfs = 0;
  ASSERT_EQ(backend.cholesky(Matrix<float>(g)), n);
  EXPECT_EQ(spy::lower_potrfs, 2);
  for (const Index sides : {1, 3}) {
    const std::vector<float> expected = small_integers(n * sides);
    const Array<float> x(backend, "x", n, sides), b(backend, "b", n, sides);
    backend.upload(expected.data(), Matrix<float>(x));
    for (const Op op : {Op::none, Op::adjoint}) {
      backend.multiply(1, op == Op::none ? Matrix<float>(r) : adjoint(r), x, 0, Matrix<float>(b));
      backend.solve_triangular(op, Input<float>(g), Matrix<float>(b));
      EXPECT_TRUE(entries_of(backend, b) == expected);
    }
  }
}

TEST(Cuda, CholeskyStopsAtAPivotThatIsNotFinite) {
  CudaBackend backend{Kokkos::Cuda()};
  const Array<double> g(backend, "g", 3, 3);
  for (const double bad : {std::nan(""), HUGE_VAL}) {
    const std::vector<double> entries{4, 0, 0, 0, bad, 0, 0, 0, 1};
    backend.upload(entries.data(), Matrix<double>(g));
    EXPECT_EQ(backend.cholesky(Matrix<double>(g)), 1);
  }
}

}  // namespace
}  // namespace mixqr::impl
