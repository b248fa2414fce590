// The widest vectors of the instruction set, through the vector extension of GCC and Clang.
#pragma once

#include <host/kernels.hpp>

#ifdef __SSE2__
#include <immintrin.h>
#endif

#include <cstdint>
#include <utility>

namespace mixqr::impl::host::MIXQR_ISA {

using Index = std::int64_t;

#if defined(__AVX512F__)
constexpr int vector_bytes = 64;
constexpr int vector_registers = 32;
#elif defined(__AVX__)
constexpr int vector_bytes = 32;
constexpr int vector_registers = 16;
#else
constexpr int vector_bytes = 16;
constexpr int vector_registers = 16;
#endif

template <class T>
constexpr int lanes = vector_bytes / sizeof(T);

// Complex entries are interleaved.
template <class T, int Count>
struct VectorType {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from an alias.
  typedef Real<T> type __attribute__((vector_size(Count * sizeof(T))));
};

template <class T, int Count = lanes<T>>
using Vector = typename VectorType<T, Count>::type;

constexpr Index smaller(Index a, Index b) { return a < b ? a : b; }

using Doubles = Vector<double>;

template <class T>
[[gnu::always_inline]] inline Vector<T> load(const T* from) {
  Vector<T> entries;
  __builtin_memcpy(&entries, from, sizeof entries);
  return entries;
}

[[gnu::always_inline]] inline Doubles load_doubles(const double* from) { return load(from); }

[[gnu::always_inline]] inline Doubles load_doubles(const float* from) {
  Vector<float, lanes<double>> entries;
  __builtin_memcpy(&entries, from, sizeof entries);
  // GCC converts by halves, at four times the cost of the instruction.
#if defined(__AVX512F__)
  return _mm512_maskz_cvtps_pd(0xff, entries);
#elif defined(__AVX__)
  return _mm256_cvtps_pd(entries);
#else
  return __builtin_convertvector(entries, Doubles);
#endif
}

template <class T>
[[gnu::always_inline]] inline void store(T* to, Vector<T> v) {
  __builtin_memcpy(to, &v, sizeof v);
}

// An aligned store that passes the caches by, and so need not read the line first. Other threads
// see it after end_streams.
template <class T>
[[gnu::always_inline]] inline void stream(T* to, Vector<T> v) {
#if defined(__AVX512F__)
  _mm512_stream_si512(reinterpret_cast<__m512i*>(to), reinterpret_cast<__m512i>(v));
#elif defined(__AVX__)
  _mm256_stream_si256(reinterpret_cast<__m256i*>(to), reinterpret_cast<__m256i>(v));
#elif defined(__SSE2__)
  _mm_stream_si128(reinterpret_cast<__m128i*>(to), reinterpret_cast<__m128i>(v));
#else
  store(to, v);
#endif
}

inline void end_streams() {
#ifdef __SSE2__
  _mm_sfence();
#endif
}

// The compiler cannot see where this came from, and so keeps no offset of its own for each access.
template <class T>
[[gnu::always_inline]] inline T* opaque(T* pointer) {
  asm("" : "+r"(pointer));
  return pointer;
}

// Keeps the compiler from loading it again for each use.
template <class T>
[[gnu::always_inline]] inline Vector<T> in_register(Vector<T> v) {
#ifdef __SSE2__
  asm("" : "+v"(v));
#endif
  return v;
}

// Adds halves, so that the error grows with the logarithm of the count.
template <class T, int Count = lanes<T>>
[[gnu::always_inline]] inline T sum_lanes(const Vector<T, Count>& v) {
  if constexpr (Count == 2) {
    return v[0] + v[1];
  } else {
    Vector<T, Count / 2> halves[2];
    __builtin_memcpy(halves, &v, sizeof v);
    return sum_lanes<T, Count / 2>(halves[0] + halves[1]);
  }
}

template <int... I>
[[gnu::always_inline]] inline Vector<float> narrow(Doubles low, Doubles high,
                                                   std::integer_sequence<int, I...>) {
  using Half = Vector<float, lanes<double>>;
  const Half first = __builtin_convertvector(low, Half);
  const Half second = __builtin_convertvector(high, Half);
#if defined(__clang__) || __GNUC__ >= 12
  return __builtin_shufflevector(first, second, I..., (lanes<double> + I)...);
#else
  return Vector<float>{first[I]..., second[I]...};
#endif
}

// In each span of entries, alternates runs of a and b, from the lower or the upper half.
template <class T, int Run, int Span, int Half, int... I>
[[gnu::always_inline]] inline Vector<T> zip(Vector<T> a, Vector<T> b,
                                            std::integer_sequence<int, I...>) {
  constexpr auto source = [](int i) {
    const int run = i % Span / Run;
    return i / Span * Span + Half * Span / 2 + run / 2 * Run + i % Run + run % 2 * lanes<T>;
  };
#ifdef __clang__
  return __builtin_shufflevector(a, b, source(I)...);
#else
  return __builtin_shuffle(a, b, decltype(a < b){source(I)...});
#endif
}

// Transposes the runs in each square of Span entries, by rounds of perfect shuffles.
template <class T, int Run, int Span>
[[gnu::always_inline]] inline void transpose_runs(Vector<T> (&square)[lanes<T>]) {
  constexpr std::make_integer_sequence<int, lanes<T>> entries;
#pragma GCC unroll 4
  for (int round = Run; round < Span; round *= 2) {
    Vector<T> next[lanes<T>];
#pragma GCC unroll 16
    for (int i = 0; i < lanes<T>; ++i) {
      const int run = i % Span / Run;
      const Vector<T>* const pair = square + i / Span * Span + run / 2 * Run + i % Run;
      next[i] = run % 2 == 0 ? zip<T, Run, Span, 0>(pair[0], pair[Span / 2], entries)
                             : zip<T, Run, Span, 1>(pair[0], pair[Span / 2], entries);
    }
#pragma GCC unroll 16
    for (int i = 0; i < lanes<T>; ++i) square[i] = next[i];
  }
}

// AVX has one instruction for a shuffle within 16 bytes or of whole ones, and three for the rest.
template <class T>
[[gnu::always_inline]] inline void transpose(Vector<T> (&square)[lanes<T>]) {
  constexpr int piece = 16 / sizeof(T);
  transpose_runs<T, 1, piece>(square);
  transpose_runs<T, piece, lanes<T>>(square);
}

// Lane e of the result is the sum of the lanes of v[e]. Each round halves the vectors.
template <class T, int Run = 1>
[[gnu::always_inline]] inline Vector<T> sum_each_vector(Vector<T> (&v)[lanes<T>]) {
  constexpr std::make_integer_sequence<int, lanes<T>> entries;
#pragma GCC unroll 8
  for (int e = 0; e < lanes<T> / (2 * Run); ++e) {
    v[e] = zip<T, Run, 2 * Run, 0>(v[2 * e], v[2 * e + 1], entries) +
           zip<T, Run, 2 * Run, 1>(v[2 * e], v[2 * e + 1], entries);
  }
  if constexpr (2 * Run == lanes<T>) {
    return v[0];
  } else {
    return sum_each_vector<T, 2 * Run>(v);
  }
}

}  // namespace mixqr::impl::host::MIXQR_ISA
