// The first `count` entries of a vector, for the end of a run that is no multiple of its width.
// Memory past them is not touched, and loads give zeros there.
#pragma once

#include <host/kernels/vector.hpp>

namespace mixqr::impl::host::MIXQR_ISA {

template <class T>
[[gnu::always_inline]] inline Vector<T> load_first(const T* from, Index count) {
#if defined(__AVX512F__)
  if constexpr (std::is_same_v<T, float>) {
    return _mm512_maskz_loadu_ps((1U << count) - 1, from);
  } else {
    return _mm512_maskz_loadu_pd((1U << count) - 1, from);
  }
#elif defined(__AVX2__)
  const __m256i mask = _mm256_cmpgt_epi32(_mm256_set1_epi32(count * sizeof(T) / 4),
                                          _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
  return reinterpret_cast<Vector<T> >(
      _mm256_maskload_ps(reinterpret_cast<const float*>(from), mask));
#else
  Vector<T> entries{};
  for (int i = 0; i < lanes<T>; ++i) entries[i] = i < count ? from[i] : T{0};
  return entries;
#endif
}

template <class T>
[[gnu::always_inline]] inline Doubles load_first_doubles(const T* from, Index count) {
  T entries[lanes<T>];
  store(entries, load_first(from, count));
  return load_doubles(entries);
}

template <class T>
[[gnu::always_inline]] inline void store_first(T* to, Vector<T> v, Index count) {
#if defined(__AVX512F__)
  if constexpr (std::is_same_v<T, float>) {
    _mm512_mask_storeu_ps(to, (1U << count) - 1, v);
  } else {
    _mm512_mask_storeu_pd(to, (1U << count) - 1, v);
  }
#else
  // AVX's masked stores are slower than this on AMD.
  if (count == lanes<T>) return store(to, v);
#pragma GCC unroll 8
  for (int i = 0; i < lanes<T> - 1; ++i) {
    if (i < count) to[i] = v[i];
  }
#endif
}

}  // namespace mixqr::impl::host::MIXQR_ISA
