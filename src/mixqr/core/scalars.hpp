// What an algorithm may know of the type of a matrix's entries.
#pragma once

#include <mixqr/core/precision.hpp>

#include <Kokkos_Complex.hpp>

namespace mixqr::impl {

template <class T>
struct Scalars {
  using Real = T;
  using Single = float;    // Holds a factorization in any precision but fp64.
  using Refined = double;  // Holds one in fp64, and every vector of the refinement.
  static constexpr bool is_complex = false;
  static constexpr Precision precision = precision_of<T>;
  static constexpr double roundoff = unit_roundoff<T>;

  KOKKOS_INLINE_FUNCTION static T conjugate(T x) { return x; }
  KOKKOS_INLINE_FUNCTION static Real square(T x) { return x * x; }
};

template <class R>
struct Scalars<Kokkos::complex<R>> : Scalars<R> {
  using Single = Kokkos::complex<float>;
  using Refined = Kokkos::complex<double>;
  static constexpr bool is_complex = true;

  KOKKOS_INLINE_FUNCTION static auto conjugate(Kokkos::complex<R> x) { return Kokkos::conj(x); }
  KOKKOS_INLINE_FUNCTION static R square(Kokkos::complex<R> x) { return (conjugate(x) * x).real(); }
};

template <class T>
using Single = typename Scalars<T>::Single;
template <class T>
using Refined = typename Scalars<T>::Refined;

// |x|^2
template <class T>
KOKKOS_INLINE_FUNCTION double square(T x) {
  return Scalars<T>::square(x);
}

// Calls `work` with a zero of the type that holds a factorization of T's in `precision`.
template <class T, class Work>
decltype(auto) with_working_type(Precision precision, const Work& work) {
  return precision == Precision::fp64 ? work(Refined<T>{}) : work(Single<T>{});
}

}  // namespace mixqr::impl
