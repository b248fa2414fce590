#include <lapack.hpp>
#include <loaded_blas.hpp>

#include <limits>
#include <stdexcept>
#include <string>

// Fortran takes each argument by address, and the lengths of its strings at the end.
// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define MIXQR_DECLARE_ROUTINES(p, T)                                                               \
  void p##gemm_(const char*, const char*, const int*, const int*, const int*, const T*, const T*,  \
                const int*, const T*, const int*, const T*, T*, const int*, size_t, size_t);       \
  void p##gemv_(const char*, const int*, const int*, const T*, const T*, const int*, const T*,     \
                const int*, const T*, T*, const int*, size_t);                                     \
  void p##syrk_(const char*, const char*, const int*, const int*, const T*, const T*, const int*,  \
                const T*, T*, const int*, size_t, size_t);                                         \
  void p##trsv_(const char*, const char*, const char*, const int*, const T*, const int*, T*,       \
                const int*, size_t, size_t, size_t);                                               \
  void p##trsm_(const char*, const char*, const char*, const char*, const int*, const int*,        \
                const T*, const T*, const int*, T*, const int*, size_t, size_t, size_t, size_t);   \
  void p##potrf_(const char*, const int*, T*, const int*, int*, size_t);                           \
  void p##pstrf_(const char*, const int*, T*, const int*, int*, int*, const T*, T*, int*, size_t); \
  void p##geqrf_(const int*, const int*, T*, const int*, T*, T*, const int*, int*);                \
  void p##orgqr_(const int*, const int*, const int*, T*, const int*, const T*, T*, const int*,     \
                 int*);
// NOLINTEND(bugprone-macro-parentheses)

extern "C" {
MIXQR_DECLARE_ROUTINES(s, float)
MIXQR_DECLARE_ROUTINES(d, double)
void dgeqp3_(const int*, const int*, double*, const int*, int*, double*, double*, const int*, int*);
void dgesdd_(const char*, const int*, const int*, double*, const int*, double*, double*, const int*,
             double*, const int*, double*, const int*, int*, int*, size_t);
void dgesvd_(const char*, const char*, const int*, const int*, double*, const int*, double*,
             double*, const int*, double*, const int*, double*, const int*, int*, size_t, size_t);
}

namespace mixqr::impl::lapack {
namespace {

// Each pair is a valid argument in either width, and only a 64-bit `info` clears both its halves.
bool has_64_bit_integers() {
  alignas(8) int order[2] = {0, 0}, leading[2] = {1, 1}, info[2] = {-1, -1};
  double unused = 0;
  dpotrf_("U", order, &unused, leading, info, 1);
  return info[1] == 0;
}

// Every size passes here on its way to the vendor.
int narrow(Index size) {
  static const bool is_mismatched = has_64_bit_integers();
  if (is_mismatched) {
    throw std::runtime_error(
        "mixqr: the LAPACK that was loaded has 64-bit integers (ILP64), and "
        "mixqr needs one with 32-bit integers (LP64)");
  }
  if (size > std::numeric_limits<int>::max()) {
    throw std::length_error("mixqr: a size of " + std::to_string(size) +
                            " is past the 32-bit integers of BLAS and LAPACK");
  }
  return static_cast<int>(size);
}

// A matrix as it lies in memory: itself, or the transpose of a row-major one.
struct Stored {
  template <class T>
  explicit Stored(Matrix<T> a) : op(is_column_major(a) ? 'N' : 'T') {
    if (op == 'T') a = transpose(a);
    m = narrow(rows(a));
    n = narrow(columns(a));
    leading = narrow(leading_dimension(a));
  }

  char op;
  int m, n, leading;
};

void check(const char* routine, int info) {
  if (info != 0) {
    throw std::runtime_error("mixqr: LAPACK's " + std::string(routine) +
                             " failed with info = " + std::to_string(info));
  }
}

// Calls routine(work, size) to ask for the workspace, and then with it.
template <class Routine>
void with_workspace(const Routine& routine) {
  double wanted = 0;
  routine(&wanted, -1);
  std::vector<double> work(narrow(static_cast<Index>(wanted) + 1));
  routine(work.data(), static_cast<int>(work.size()));
}

// Calls routine(work, size, info) as a query if `work` is empty.
template <class T, class Routine>
Index query_or_run(const char* name, Matrix<T> work, const Routine& routine) {
  T wanted = 0;
  int info = 0;
  routine(is_empty(work) ? &wanted : work.data(), is_empty(work) ? -1 : narrow(rows(work)), &info);
  check(name, info);
  // A float may have rounded the size down.
  return 1 + static_cast<Index>(wanted * (1 + 4 * unit_roundoff<T>));
}

// Calling trsv on a tiny triangle takes longer than this does.
template <class T>
void substitute(Op op, Input<T> r, Matrix<T> x) {
  const int n = static_cast<int>(rows(r));
  for (int step = 0; step < n; ++step) {
    const int i = op == Op::adjoint ? step : n - 1 - step;
    const T known = x(i, 0) /= r(i, i);
    if (op == Op::adjoint) {
      for (int k = i + 1; k < n; ++k) x(k, 0) -= r(i, k) * known;
    } else {
      for (int k = 0; k < i; ++k) x(k, 0) -= r(k, i) * known;
    }
  }
}

}  // namespace

template <class T>
void check_size(Matrix<const T> a) {
  static_cast<void>(Stored(a));
}

template <class T>
void gemm(double alpha, Input<T> a, Input<T> b, double beta, Matrix<T> c) {
  if (is_empty(c)) return;
  const Stored left(a), right(b), out(c);
  const auto a_factor = static_cast<T>(alpha);
  const auto c_factor = static_cast<T>(beta);
  const int k = narrow(columns(a));
  // gemv leaves c alone when k = 0.
  if (out.n == 1 && k > 0 && right.op == 'N' && !loaded_blas::fails_on_rows(left.m)) {
    const int unit = 1;
    for_type<T>(sgemv_, dgemv_)(&left.op, &left.m, &left.n, &a_factor, a.data(), &left.leading,
                                b.data(), &unit, &c_factor, c.data(), &unit, 1);
  } else {
    for_type<T>(sgemm_, dgemm_)(&left.op, &right.op, &out.m, &out.n, &k, &a_factor, a.data(),
                                &left.leading, b.data(), &right.leading, &c_factor, c.data(),
                                &out.leading, 1, 1);
  }
}

template <class T>
void syrk(double alpha, Input<T> a, Matrix<T> g) {
  const Stored in(a), out(g);
  const auto factor = static_cast<T>(alpha);
  const T one = 1;
  for_type<T>(ssyrk_, dsyrk_)("U", "T", &in.n, &in.m, &factor, a.data(), &in.leading, &one,
                              g.data(), &out.leading, 1, 1);
}

template <class T>
void trsm(Op op, Input<T> r, Matrix<T> x) {
  if (is_empty(x)) return;
  if (rows(r) <= 16 && columns(x) == 1) return substitute<T>(op, r, x);
  const Stored triangle(r), out(x);
  // A row-major x is solved from the right: x^T = x^T op(r)^-T.
  const bool left = out.op == 'N';
  const char* trans = (op == Op::adjoint) == left ? "T" : "N";
  if (left && out.n == 1) {
    const int unit = 1;
    for_type<T>(strsv_, dtrsv_)("U", trans, "N", &out.m, r.data(), &triangle.leading, x.data(),
                                &unit, 1, 1, 1);
  } else {
    const T one = 1;
    for_type<T>(strsm_, dtrsm_)(left ? "L" : "R", "U", trans, "N", &out.m, &out.n, &one, r.data(),
                                &triangle.leading, x.data(), &out.leading, 1, 1, 1, 1);
  }
}

template <class T>
Index potrf(Matrix<T> g) {
  const Stored in(g);
  int info = 0;
  for_type<T>(spotrf_, dpotrf_)("U", &in.n, g.data(), &in.leading, &info, 1);
  check("potrf", std::min(info, 0));
  return info == 0 ? in.n : info - 1;
}

template <class T>
Index pstrf(Matrix<T> g, double floor, Reals order) {
  const Stored in(g);
  std::vector<int> pivots(in.n);
  std::vector<T> work(2 * pivots.size());
  const auto tolerance = static_cast<T>(floor);
  int rank = 0;
  int info = 0;
  for_type<T>(spstrf_, dpstrf_)("U", &in.n, g.data(), &in.leading, pivots.data(), &rank, &tolerance,
                                work.data(), &info, 1);
  check("pstrf", std::min(info, 0));
  for (Index j = 0; j < in.n; ++j) order(0, j) = pivots[j] - 1;
  return rank;
}

template <class T>
Index geqrf(Matrix<T> a, Matrix<T> tau, Matrix<T> work) {
  const Stored in(a);
  return query_or_run("geqrf", work, [&](T* space, int size, int* info) {
    for_type<T>(sgeqrf_, dgeqrf_)(&in.m, &in.n, a.data(), &in.leading, tau.data(), space, &size,
                                  info);
  });
}

template <class T>
Index orgqr(Matrix<T> a, Input<T> tau, Matrix<T> work) {
  const Stored in(a);
  return query_or_run("orgqr", work, [&](T* space, int size, int* info) {
    for_type<T>(sorgqr_, dorgqr_)(&in.m, &in.n, &in.n, a.data(), &in.leading, tau.data(), space,
                                  &size, info);
  });
}

std::vector<Index> geqp3(Matrix<double> a, Matrix<double> tau) {
  const Stored in(a);
  if (loaded_blas::fails_on_rows(in.m)) {
    throw std::length_error("mixqr: this BLAS's kernels are wrong on " + std::to_string(in.m) +
                            " rows; set OPENBLAS_CORETYPE");
  }
  std::vector<int> pivots(in.n);
  with_workspace([&](double* work, int size) {
    int info = 0;
    dgeqp3_(&in.m, &in.n, a.data(), &in.leading, pivots.data(), tau.data(), work, &size, &info);
    check("geqp3", info);
  });
  std::vector<Index> order(pivots.begin(), pivots.end());
  for (Index& j : order) --j;
  return order;
}

void svd(Input<double> a, Matrix<double> u, Matrix<double> sigma, Matrix<double> v_adjoint) {
  const Stored in(a), left(u), right(v_adjoint);
  std::vector<double> spent(a.size());
  const auto fresh_copy = [&] {
    for (Index j = 0; j < in.n; ++j) std::copy_n(&a(0, j), in.m, spent.data() + j * in.m);
    return spent.data();
  };
  int info = 0;
  // gesdd counts its workspace, about 4 p^2 entries, in 32 bits.
  const Index p = std::min(in.m, in.n);
  const bool divides = 5 * p * p < std::numeric_limits<int>::max();
  if (divides) {
    std::vector<int> integers(8 * p);
    with_workspace([&](double* work, int size) {
      dgesdd_("S", &in.m, &in.n, fresh_copy(), &in.m, sigma.data(), u.data(), &left.leading,
              v_adjoint.data(), &right.leading, work, &size, integers.data(), &info, 1);
    });
  }
  // The slower QR iteration also converges where divide and conquer does not.
  if (!divides || info > 0) {
    with_workspace([&](double* work, int size) {
      dgesvd_("S", "S", &in.m, &in.n, fresh_copy(), &in.m, sigma.data(), u.data(), &left.leading,
              v_adjoint.data(), &right.leading, work, &size, &info, 1, 1);
    });
  }
  check("SVD", info);
}

#define MIXQR_INSTANTIATE(T)                                            \
  template void check_size(Matrix<const T>);                            \
  template void gemm<T>(double, Input<T>, Input<T>, double, Matrix<T>); \
  template void syrk<T>(double, Input<T>, Matrix<T>);                   \
  template void trsm<T>(Op, Input<T>, Matrix<T>);                       \
  template Index potrf(Matrix<T>);                                      \
  template Index pstrf(Matrix<T>, double, Reals);                       \
  template Index geqrf(Matrix<T>, Matrix<T>, Matrix<T>);                \
  template Index orgqr<T>(Matrix<T>, Input<T>, Matrix<T>);

MIXQR_INSTANTIATE(float)
MIXQR_INSTANTIATE(double)

}  // namespace mixqr::impl::lapack
