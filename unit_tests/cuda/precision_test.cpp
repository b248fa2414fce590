// The precisions that each GPU gets, and TensorCores' sums.
#include "fixture.hpp"
#include "spy.hpp"

#include <mixqr/qr/householder.hpp>
#include <mixqr/qr/products.hpp>

namespace mixqr::impl {
namespace {

TEST(Cuda, TheDefaultSolveAndOneInFp16GiveTheCallersAccuracy) {
  for (const Precision precision : {Precision::automatic, Precision::fp16}) {
    const System system(1);
    SolveOptions options;
    options.method = precision == Precision::fp16 ? Method::cholesky : Method::automatic;
    options.precision = precision;
    const SolveReport report = least_squares(Kokkos::Cuda(), system.a, system.b, system.x, options);
    EXPECT_EQ(report.status, Status::ok);
    EXPECT_EQ(report.precision == Precision::fp16, precision == Precision::fp16);
    EXPECT_LE(system.error_in_u(), 4);
  }
}

TEST(Cuda, APrecisionThatTheGpuLacksIsRefusedByName) {
  const System system(1);
  const OlderGpu turing(7, 5);
  for (const Precision precision : {Precision::bf16, Precision::tf32}) {
    SolveOptions options;
    options.precision = precision;
    EXPECT_THAT(
        [&] { (void)least_squares(turing.exec, system.a, system.b, system.x, options); },
        testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr(to_string(precision))));
  }
}

TEST(Cuda, WithoutTensorCoresFewColumnsStartInTheCallersPrecision) {
  const System system(1);
  const OlderGpu pascal(6, 0);
  EXPECT_EQ(least_squares(pascal.exec, system.a, system.b, system.x).precision, Precision::fp64);
}

constexpr const char* forced_tf32 = "NVIDIA_TF32_OVERRIDE";
constexpr const char* emulated_fp32 = "CUBLAS_EMULATE_SINGLE_PRECISION";
constexpr const char* emulated_fp64 = "CUBLAS_EMULATE_DOUBLE_PRECISION";

// Gives one of NVIDIA's switches a value and turns the others off, for as long as it lives.
class Switch {
 public:
  Switch(const char* name, const char* value) : name_(name) {
    for (const char* other : {forced_tf32, emulated_fp32, emulated_fp64}) {
      if (const char* old = std::getenv(other)) before_.emplace_back(other, old);
      unsetenv(other);
    }
    setenv(name, value, 1);
  }
  Switch(const Switch&) = delete;
  Switch& operator=(const Switch&) = delete;
  ~Switch() {
    unsetenv(name_);
    for (const auto& [name, value] : before_) setenv(name, value.c_str(), 1);
  }

 private:
  const char* name_;
  std::vector<std::pair<const char*, std::string>> before_;
};

// Whether cuBLAS is held to plain arithmetic in a product. Its two ways to say so must agree.
template <class T>
bool is_pedantic_product(CudaBackend& backend, Precision precision) {
  const Array<T> a(backend, "a", 8, 8), c(backend, "c", 8, 8);
  fill(backend, Matrix<T>(a), 1);
  Products<CudaBackend, T> products(backend, precision);
  Operand<T> left = products.left_operand(Matrix<T>(a));
  products.round(left);
  products.multiply(1, Op::adjoint, left, Matrix<T>(a), 0, Matrix<T>(c));
  EXPECT_THAT(entries_of(backend, Matrix<T>(c)), testing::Each(8));
  const bool by_mode = spy::math == CUBLAS_PEDANTIC_MATH;
  EXPECT_EQ(by_mode, spy::gemm_sums == CUBLAS_COMPUTE_32F_PEDANTIC ||
                         spy::gemm_sums == CUBLAS_COMPUTE_64F_PEDANTIC);
  return by_mode;
}

TEST(Cuda, OnlyThePrecisionThatTheEnvironmentAltersLosesItsTensorCores) {
  for (const char* name : {forced_tf32, emulated_fp32, emulated_fp64}) {
    for (const bool is_on : {true, false}) {
      SCOPED_TRACE(std::string(name) + (is_on ? "=1" : "=0"));
      const Switch setting(name, is_on ? "1" : "0");
      CudaBackend backend{Kokkos::Cuda()};
      for (const Precision rounded :
           {Precision::fp16, Precision::fp16x2, Precision::bf16, Precision::tf32}) {
        EXPECT_EQ(is_pedantic_product<double>(backend, Precision::fp64),
                  is_on && name == emulated_fp64);
        EXPECT_EQ(is_pedantic_product<float>(backend, Precision::fp32),
                  is_on && name != emulated_fp64);
        if (backend.supports(rounded)) {
          EXPECT_FALSE(is_pedantic_product<float>(backend, rounded));
        }
      }
    }
  }
}

TEST(Cuda, GramMatricesAndTriangularSolvesAreNotEmulated) {
  const Switch setting(emulated_fp64, "1");
  CudaBackend backend{Kokkos::Cuda()};
  const RealArray r(backend, "r", 2, 2), x(backend, "x", 2, 2);
  fill(backend, Reals(r), 1);
  fill(backend, Reals(x), 1);
  ASSERT_FALSE(is_pedantic_product<float>(backend, Precision::fp32));
  backend.add_gram(Input<double>(r), Reals(x));
  EXPECT_EQ(spy::math, CUBLAS_PEDANTIC_MATH);
  ASSERT_FALSE(is_pedantic_product<float>(backend, Precision::fp32));
  backend.solve_triangular(Op::none, Input<double>(r), Reals(x));
  EXPECT_EQ(spy::math, CUBLAS_PEDANTIC_MATH);
}

TEST(Cuda, RanksThatDifferInEmulationDoNotCountAsAlike) {
  const auto fingerprint = [](const char* name, const char* value) {
    const Switch setting(name, value);
    return CudaBackend(Kokkos::Cuda()).fingerprint();
  };
  EXPECT_NE(fingerprint(emulated_fp32, "0"), fingerprint(emulated_fp32, "1"));
  EXPECT_NE(fingerprint(emulated_fp64, "0"), fingerprint(emulated_fp64, "1"));
}

TEST(Cuda, WhereFp64MayBeEmulatedASolveDoesWithoutCusolver) {
  const System system(1);
  for (const Method method : {Method::cholesky, Method::householder, Method::vendor}) {
    for (const bool is_on : {false, true}) {
      const Switch setting(emulated_fp64, is_on ? "1" : "0");
      SolveOptions options;
      options.method = method;
      options.precision = Precision::fp64;
      spy::factorizations = 0;
      EXPECT_EQ(least_squares(Kokkos::Cuda(), system.a, system.b, system.x, options).status,
                Status::ok);
      EXPECT_EQ(spy::factorizations == 0, is_on) << to_string(method);
      EXPECT_LE(system.error_in_u(), 4) << to_string(method);
    }
  }
}

template <class T>
void expect_reflectors_like_geqrfs(Index m, Index n) {
  CudaBackend backend{Kokkos::Cuda()};
  // tau is the last column.
  const Array<T> ours(backend, "ours", m, n + 1), vendors(backend, "vendors", m, n + 1);
  const support::Dense parts =
      support::make_matrix({support::Family::uniform_01}, parts_of<T> * m * (n + 1), 1, 1);
  backend.upload(reinterpret_cast<const T*>(parts.values.data()), Matrix<T>(ours));
  copy(backend, ours, vendors);
  const auto tau_of = [&](Matrix<T> a) { return block(a, 0, n, std::min(m, n), 1); };
  Workspace space("space");
  cuda::householder_by_reflectors(backend, space, column_block(ours, 0, n), tau_of(ours));
  backend.householder(column_block(vendors, 0, n), tau_of(vendors));
  const std::vector<T> found = entries_of(backend, Matrix<T>(ours));
  const std::vector<T> expected = entries_of(backend, Matrix<T>(vendors));
  double error = 0;
  double norm = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    error += square(found[i] - expected[i]);
    norm += square(expected[i]);
  }
  EXPECT_LE(std::sqrt(error / norm), 4 * n * unit_roundoff<double>) << m << " x " << n;
}

TEST(Cuda, AQrByReflectorsIsGeqrfs) {
  for (const auto& [m, n] : {std::pair(2100, 4), {3, 5}}) {
    expect_reflectors_like_geqrfs<double>(m, n);
    expect_reflectors_like_geqrfs<Complex<double>>(m, n);
  }
}

TEST(Cuda, GeqrfIsNotGivenTwoToThe31Entries) {
  const Switch off(emulated_fp64, "0");
  CudaBackend backend{Kokkos::Cuda()};
  EXPECT_TRUE(backend.has_vendor_qr(58'720'256, 36));
  EXPECT_FALSE(backend.has_vendor_qr(58'720'256, 37));
  // The stride of its one column stands in for a large matrix.
  const Array<float> memory(backend, "a", 3, 1);
  for (const Index stride : {Index{2}, Index{1} << 31}) {
    const std::vector<float> entries{3, 4, 0};  // The last is for tau.
    backend.upload(entries.data(), Matrix<float>(memory));
    spy::factorizations = 0;
    backend.householder(strided(memory.data(), 2, 1, 1, stride), row(memory, 2));
    EXPECT_THAT(entries_of(backend, Matrix<float>(memory)),
                testing::Pointwise(testing::FloatEq(), {-5.0F, 0.5F, 1.6F}));
    EXPECT_EQ(spy::factorizations, stride == 2 ? 1 : 0);
  }
}

TEST(Cuda, TheErrorAnalysisKnowsThatRoundedGramMatricesHaveLongerSums) {
  const CudaBackend backend{Kokkos::Cuda()};
  EXPECT_EQ(backend.longest_gram_sum<double>(32768, 512, Precision::fp16), 4096);
  EXPECT_LE(backend.longest_gram_sum<double>(32768, 512, Precision::fp64), 1024);
}

// In one truncated sum the error would be 2e-4.
TEST(Cuda, LongProductsDoNotGatherTheTruncationOfTensorCores) {
  constexpr Index k = 70001;
  support::Dense x = support::make_matrix({support::Family::uniform_01}, k, 1, 1);
  double exact = 0;
  for (double& entry : x.values) {
    entry = std::round(entry * 0x1p10) * 0x1p-18;  // Exact in FP16.
    exact += entry * entry;
  }
  const auto view = support::to_view<float, Kokkos::Cuda>(x);
  const Matrix<float> a = packed(view.data(), k, 1);
  CudaBackend backend{Kokkos::Cuda()};
  const Array<float> c(backend, "c", 1, 1);
  // A batch loses up to 2 u for every 8 of its terms.
  for (const auto& [precision, depth] :
       {std::pair(Precision::fp16, 4096), {Precision::fp16x2, 128}}) {
    Products<CudaBackend, float> products(backend, precision);
    const Operand<float> left = products.left_operand(a);
    products.round(left);
    products.multiply(1, Op::adjoint, left, a, 0, c);
    float found = 0;
    backend.download(Input<float>(c), &found);
    EXPECT_NEAR(found / exact, 1, depth / 4 * unit_roundoff<float>) << to_string(precision);
  }
}

}  // namespace
}  // namespace mixqr::impl
