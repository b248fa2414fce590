// The entry-by-entry work around the vendor's calls.
#include <cuda/kernels/loops.hpp>
#include <cuda/routines.hpp>

#include <cuda_bf16.h>
#include <cuda_fp16.h>

namespace mixqr::impl::cuda {

void round(const Queue& queue, Precision precision, Strided<const float> a, float scale,
           Strided<Bits16> high, float low_scale, Strided<Bits16> low) {
  for_each(queue, "mixqr::round", a.rows, a.columns, [=] __device__(Index i, Index j) {
    const float x = scale * a(i, j);
    const __half nearest = __float2half_rn(x);
    high(i, j) = precision == Precision::bf16 ? __bfloat16_as_ushort(__float2bfloat16_rn(x))
                                              : __half_as_ushort(nearest);
    if (precision == Precision::fp16x2) {
      low(i, j) = __half_as_ushort(__float2half_rn(low_scale * (x - __half2float(nearest))));
    }
  });
}

template <class T>
void add_blocks(const Queue& queue, Strided<const T> blocks, double beta, Strided<T> c) {
  for_each(queue, "mixqr::add_blocks", c.rows, c.columns, [=] __device__(Index i, Index j) {
    double sum = beta == 0 ? 0 : beta * c(i, j);
    for (Index k = j; k < blocks.columns; k += c.columns) sum += blocks(i, k);
    c(i, j) = static_cast<T>(sum);
  });
}

void keep_first(const Queue& queue, const int* value, int* first) {
  for_each(queue, "mixqr::keep_info", 1, 1, [=] __device__(Index, Index) {
    if (*value != 0 && *first == 0) *first = *value;
  });
}

template <class T>
void keep_failed_pivot(const Queue& queue, Strided<const T> r, const int* info, int* first) {
  for_each(queue, "mixqr::keep_failed_pivot", 1, 1, [=] __device__(Index, Index) {
    const Index claimed = *info == 0 ? r.rows : *info - 1;
    Index good = 0;
    while (good < claimed && r(good, good) > 0 && isfinite(r(good, good))) ++good;
    if (*first == 0) *first = good < claimed ? static_cast<int>(good + 1) : *info;
  });
}

template void keep_failed_pivot(const Queue&, Strided<const float>, const int*, int*);
template void keep_failed_pivot(const Queue&, Strided<const double>, const int*, int*);
template void add_blocks(const Queue&, Strided<const float>, double, Strided<float>);
template void add_blocks(const Queue&, Strided<const double>, double, Strided<double>);

}  // namespace mixqr::impl::cuda
