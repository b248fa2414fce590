// A matrix in device memory, for the files that do without Kokkos and so compile quickly.
#pragma once

#include <mixqr/core/scalars.hpp>

#include <cuda_runtime_api.h>

#include <algorithm>

namespace mixqr::impl::cuda {

template <class T>
struct Strided {
  T* data = nullptr;
  Index rows = 0;
  Index columns = 0;
  Index down = 1;              // From a row to the next.
  Index across = 0;            // From a column to the next.
  bool is_conjugated = false;  // Only the products heed it.

  __host__ __device__ T& operator()(Index i, Index j) const { return data[i * down + j * across]; }

  Strided<const T> read_only() const { return {data, rows, columns, down, across}; }

  __host__ __device__ bool empty() const { return rows == 0 || columns == 0; }
  __host__ __device__ Strided transposed() const {
    return {data, columns, rows, across, down, is_conjugated};
  }
  Strided adjoint() const {
    return {data, columns, rows, across, down, is_complex<T> && !is_conjugated};
  }
  Strided row_block(Index top, Index height) const {
    return {data + top * down, height, columns, down, across, is_conjugated};
  }
  Strided column_block(Index left, Index width) const {
    return transposed().row_block(left, width).transposed();
  }

  // Whether cuBLAS can take it as it is, and with which leading dimension.
  bool by_columns() const { return (down == 1 || rows <= 1) && (across >= rows || columns <= 1); }
  Index leading() const { return columns > 1 ? across : std::max({Index{1}, rows, across}); }
};

}  // namespace mixqr::impl::cuda
