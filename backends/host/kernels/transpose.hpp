// The transpose of a tile, by squares of vectors.
#pragma once

#include <host/kernels/partial.hpp>

namespace mixqr::impl::host::MIXQR_ISA {

// The part of a square that lies within `a`.
template <class T>
[[gnu::always_inline]] inline void transpose_edge(Tile<const T> a, T* to, Index leading) {
  Vector<T> square[lanes<T>];
#pragma GCC unroll 16
  for (int e = 0; e < lanes<T>; ++e) {
    square[e] = e < a.columns ? load_first(a.data + e * a.leading, a.rows) : Vector<T>{};
  }
  transpose<T>(square);
#pragma GCC unroll 16
  for (int e = 0; e < lanes<T>; ++e) {
    if (e == a.rows) return;
    a.columns == lanes<T> ? store(to + e * leading, square[e])
                          : store_first(to + e * leading, square[e], a.columns);
  }
}

// It calls `between` before each whole square.
template <class T, class Between>
[[gnu::always_inline]] inline void transpose_squares(Tile<const T> a, T* to, Index leading,
                                                     const Between& between) {
  constexpr int width = lanes<T>;
  for (Index j = 0; j < a.columns; j += width) {
    Index i = 0;
    for (; i + width <= a.rows && j + width <= a.columns; i += width) {
      between();
      Vector<T> square[width];
#pragma GCC unroll 16
      for (int e = 0; e < width; ++e) square[e] = load(a.data + i + (j + e) * a.leading);
      transpose<T>(square);
#pragma GCC unroll 16
      for (int e = 0; e < width; ++e) store(to + j + (i + e) * leading, square[e]);
    }
    for (; i < a.rows; i += width) {
      transpose_edge<T>({a.data + i + j * a.leading, smaller(width, a.rows - i),
                         smaller(width, a.columns - j), a.leading},
                        to + j + i * leading, leading);
    }
  }
}

// In bands, so that a tall `a` is written in the order of memory, as a wide one is read.
template <class T>
void transpose_tile(Tile<const T> a, T* to, Index leading) {
  constexpr Index band = 64;
  for (Index top = 0; top < a.rows; top += band) {
    transpose_squares<T>({a.data + top, smaller(band, a.rows - top), a.columns, a.leading},
                         to + top * leading, leading, [] {});
  }
}

}  // namespace mixqr::impl::host::MIXQR_ISA
