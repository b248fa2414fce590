// A matrix product in registers, for operands that lie in cache. Nothing is copied or padded.
#pragma once

#include <host/kernels/gram.hpp>
#include <host/kernels/partial.hpp>

namespace mixqr::impl::host::MIXQR_ISA {

constexpr int product_columns = vector_registers / 4;

// The block of c from (top, left) on. With IsShort its last strip ends within a vector.
template <int Strips, bool IsShort, class T>
void multiply_block(const Product<T>& job, Index top, Index left) {
  constexpr int width = lanes<T>;
  const Index last_rows = job.c.rows - top - (Strips - 1) * width;
  const auto take = [&](const T* from, int s) __attribute__((always_inline)) {
    return IsShort && s == Strips - 1 ? load_first(from, last_rows) : load(from);
  };
  const Index count = smaller(product_columns, job.c.columns - left);
  const Index depth = job.b.rows;
  const Index strip_step = job.is_packed ? depth * width : width;
  const Index step = job.is_packed ? width : job.a_leading;
  const Index leading = job.c.leading;
  const T* a = job.a + top / width * strip_step;
  T* c = job.c.data + top + left * leading;
  const T* b[product_columns];
  Vector<T> sums[product_columns][Strips] = {};
#pragma GCC unroll 8
  for (int j = 0; j < product_columns; ++j) {
    b[j] = job.b.data + (left + smaller(j, count - 1)) * job.b.leading;
#pragma GCC unroll 3
    for (int i = 0; i < Strips * width; i += 64 / sizeof(T)) {
      __builtin_prefetch(c + i + j * leading, 1);
    }
  }
#pragma GCC unroll 1
  for (Index k = 0; k < depth; ++k, a += step) {
    Vector<T> entries[Strips];
#pragma GCC unroll 3
    for (int s = 0; s < Strips; ++s) entries[s] = take(a + s * strip_step, s);
#pragma GCC unroll 8
    for (int j = 0; j < product_columns; ++j) {
#pragma GCC unroll 3
      for (int s = 0; s < Strips; ++s) sums[j][s] += entries[s] * b[j][k];
    }
  }
  const T alpha = job.alpha;
  const bool adds = job.adds;
#pragma GCC unroll 8
  for (int j = 0; j < product_columns; ++j) {
    if (j == count) return;
    c = opaque(j == 0 ? c : c + leading);
#pragma GCC unroll 3
    for (int s = 0; s < Strips; ++s) {
      T* const to = c + s * width;
      const Vector<T> result = (adds ? take(to, s) : Vector<T>{}) + alpha * sums[j][s];
      IsShort&& s == Strips - 1 ? store_first(to, result, last_rows) : store(to, result);
    }
  }
}

template <class T>
void multiply(const Product<T>& job) {
  constexpr int width = lanes<T>;
  using Block = void(const Product<T>&, Index, Index);
  static constexpr Block* blocks[block_strips][2] = {
      {multiply_block<1, false, T>, multiply_block<1, true, T>},
      {multiply_block<2, false, T>, multiply_block<2, true, T>},
      {multiply_block<3, false, T>, multiply_block<3, true, T>}};
  for (Index left = 0; left < job.c.columns; left += product_columns) {
    for (Index top = 0; top < job.c.rows;) {
      const Index strips = next_strips((job.c.rows - top + width - 1) / width);
      blocks[strips - 1][top + strips * width > job.c.rows ? 1 : 0](job, top, left);
      top += strips * width;
    }
  }
}

}  // namespace mixqr::impl::host::MIXQR_ISA
