// C -= Y op(T) Y^T C for real matrices. A thread takes a few columns of C through all three
// products while they are in its cache. A BLAS would read C twice, and copy it besides.
#include <host/shares.hpp>

namespace mixqr::impl::host {
namespace {

// Of Y, which stay in cache while the columns of a group pass over them.
constexpr Index band_rows = 5 * solved_multiple;
static_assert(band_rows <= gram_rows);
constexpr Index group_columns = 48;

template <class T>
Shares shares_of_reflection(const Machine& machine, Index m, Index width, Index n) {
  constexpr Index per_double = std::is_same_v<T, float> ? 2 : 1;
  const Index padded = round_up(width, pack_multiple);
  return {machine,
          n,
          m * n * width / 16,
          2 * padded * group_columns / per_double,
          many_multiple,
          (m + width) * padded / per_double};
}

template <class T>
void pack_unscaled(Input<T> a, T* to) {
  pack_tile(a, factors_or_ones({}), factors_or_ones({}), to);
}

}  // namespace

template <class T>
void reserve_block_reflector(const Machine& machine, Index m, Index width) {
  shares_of_reflection<T>(machine, m, width, machine.threads.count() << 20);
}

template <class T>
void apply_block_reflector(const Machine& machine, Op op, Input<T> y, Input<T> t, Matrix<T> c) {
  const Index m = rows(y);
  const Index width = columns(y);
  const Index padded = round_up(width, pack_multiple);
  const Shares shares = shares_of_reflection<T>(machine, m, width, columns(c));
  T* const packed_y = reinterpret_cast<T*>(shares.common);
  T* const packed_t = packed_y + m * padded;
  const auto band = [&](auto a, Index top) {
    return row_block(a, top, std::min(band_rows, m - top));
  };
  for (Index top = 0; top < m; top += band_rows) {
    pack_unscaled(band(y, top), packed_y + top * padded);
  }
  pack_unscaled(op == Op::none ? transpose(t) : t, packed_t);

  const auto reflect = [&](Matrix<T> part, T* own) {
    const Matrix<T> along = strided(own, width, columns(part), 1, padded);
    const Matrix<T> weights =
        strided(own + padded * group_columns, width, columns(part), 1, padded);
    // A packed `a` has no leading dimension.
    const auto multiply = [](T alpha, const T* a, Index leading, Input<T> b, bool adds,
                             Matrix<T> to) {
      kernels<T>().multiply({alpha, a, leading == 0, leading, as_tile(b), adds, as_tile(to)});
    };
    for (Index top = 0; top < m; top += band_rows) {
      multiply(1, packed_y + top * padded, 0, band(part, top), top > 0, along);
    }
    multiply(1, packed_t, 0, along, false, weights);
    // From the bottom, which was read last.
    for (Index top = (m - 1) / band_rows * band_rows; top >= 0; top -= band_rows) {
      multiply(-1, &y(top, 0), leading_dimension(y), weights, true, band(part, top));
    }
  };
  const Index rounds = ceil_div(columns(c), shares.count * group_columns);
  const Index step = round_up(ceil_div(columns(c), shares.count * rounds), many_multiple);
  // The last groups are narrow, so that the threads end together.
  const Index whole =
      rounds > 2 && shares.count > 1 ? (rounds - 2) * shares.count + 1 : ceil_div(columns(c), step);
  const Index last_step = 2 * many_multiple;
  const auto start = [&](Index k) {
    return std::min(columns(c), k <= whole ? k * step : whole * step + (k - whole) * last_step);
  };
  const Index groups = whole + ceil_div(columns(c) - start(whole), last_step);
  shares.deal(machine, "mixqr::householder::reflect", groups, [&](Index k, double* own) {
    reflect(column_block(c, start(k), start(k + 1) - start(k)), reinterpret_cast<T*>(own));
  });
}

#define MIXQR_INSTANTIATE(T)                                              \
  template void reserve_block_reflector<T>(const Machine&, Index, Index); \
  template void apply_block_reflector<T>(const Machine&, Op, Input<T>, Input<T>, Matrix<T>);
MIXQR_INSTANTIATE(float)
MIXQR_INSTANTIATE(double)
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::host
