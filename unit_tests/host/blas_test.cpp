// What is said of the BLAS that was loaded. CMake names one in the environment for each test.
#include <harness.hpp>
#include <mixqr/build_info.hpp>

namespace mixqr::test {
namespace {

bool contains(const std::string& text, const char* part) {
  return text.find(part) != std::string::npos;
}

TEST(Blas, KernelsFarBelowTheProcessorAreNamedWithTheirCure) {
  const BuildInfo info = build_info();
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2")) GTEST_SKIP() << "the processor is old itself";
#endif
  if (!contains(info.blas, "DYNAMIC_ARCH")) GTEST_SKIP() << "the BLAS has no choice of kernels";
  if (contains(info.blas, "Haswell") || contains(info.blas, "Prescott")) {
    EXPECT_EQ(contains(info.blas_warning, "Set OPENBLAS_CORETYPE="),
              contains(info.blas, "Prescott"))
        << info.blas_warning;
  } else {
    GTEST_SKIP() << "OPENBLAS_CORETYPE names other kernels";
  }
}

TEST(Blas, TheReferenceIsNamed) {
  if (!contains(build_info().blas, "/blas/libblas")) GTEST_SKIP() << "another BLAS is loaded";
  EXPECT_TRUE(contains(build_info().blas_warning, "reference BLAS"));
}

TEST(Blas, OneWith64BitIntegersIsRefused) {
  if (std::getenv("MIXQR_WIDE_LAPACK") == nullptr) GTEST_SKIP() << "no such LAPACK is loaded";
  const Dense a = generate(30, 20, [](Index i, Index j) { return i == j; });
  const std::string message =
      message_of<std::runtime_error>([&] { return solve<double>(a, Dense(30, 1)); });
  EXPECT_TRUE(contains(message, "64-bit integers")) << message;
}

}  // namespace
}  // namespace mixqr::test
