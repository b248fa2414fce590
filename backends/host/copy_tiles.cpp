// Copies of real matrices, a tile at a time and in vectors. Loops over any strides are scalar.
#include <host/tiled.hpp>
#include <mixqr/core/splits.hpp>

namespace mixqr::impl::host {
namespace {

// A transposed tile stays in the second-level cache, and is long enough both ways to stream.
constexpr Index tile_entries = 16384;
constexpr Index least_transposed_rows = 128;

// Both are column-major, and may be the same. Column j has `kept + j` entries, and then zeros.
template <class From, class To>
void copy_columns(Matrix<const From> from, ConstReals factors, Index kept, Matrix<To> to) {
  for (Index j = 0; j < columns(to); ++j) {
    const Index count = std::clamp<Index>(kept + j, 0, rows(to));
    const From* const source = &from(0, j);
    To* const target = &to(0, j);
    const double factor = is_empty(factors) ? 1 : factors(0, j);
    if constexpr (std::is_same_v<From, To>) {
      if (factor != 1) kernels<To>().scale_entries(source, factor, count, target);
      if (factor == 1 && source != target) std::copy_n(source, count, target);
    } else {
      for (Index i = 0; i < count; ++i) target[i] = static_cast<To>(source[i] * factor);
    }
    std::fill(target + count, target + rows(to), To{0});
  }
}

template <class From, class To>
void copy_tile(Matrix<const From> from, ConstReals factors, Index kept, Matrix<To> to) {
  if (is_column_major(from)) return copy_columns(from, factors, kept, to);
  if constexpr (std::is_same_v<From, To>) {
    kernels<To>().transpose_tile(as_tile(transpose(from)), to.data(), leading_dimension(to));
    copy_columns(Input<To>(to), factors, kept, to);
  }
}

}  // namespace

template <class From, class To>
bool copy_tiles(const Machine& machine, Matrix<const From> from, ConstReals factors, Part part,
                Matrix<To> to) {
  from = block(from, 0, 0, rows(to), columns(to));
  if (!is_column_major(to) || rows(to) == 1) {
    return is_empty(factors) && part == Part::whole && columns(to) > 1 &&
           is_column_major(transpose(to)) &&
           copy_tiles(machine, transpose(from), factors, part, transpose(to));
  }
  const bool transposes = !is_column_major(from);
  if (transposes && !(std::is_same_v<From, To> && is_column_major(transpose(from)))) return false;
  const Index height = std::min(
      rows(to), transposes ? round_up(std::max(least_transposed_rows, tile_entries / columns(to)),
                                      pack_multiple)
                           : tile_entries);
  const Index width = round_up(ceil_div(tile_entries, height), transposes ? pack_multiple : 1);
  const Index down = ceil_div(rows(to), height);
  const Index across = ceil_div(columns(to), width);
  const auto copy_some = [&](Index, Index first, Index last) {
    for (Index t = first; t < last; ++t) {
      const Index top = t / across * height;
      const Index left = t % across * width;
      const Matrix<To> tile = block(to, top, left, std::min(height, rows(to) - top),
                                    std::min(width, columns(to) - left));
      copy_tile(block(from, top, left, rows(tile), columns(tile)),
                is_empty(factors) ? factors : columns_from(factors, left),
                part == Part::upper ? left + 1 - top : height, tile);
    }
  };
  // These copies touch several entries in the time that `shares` allows for one.
  const Index shares = machine.threads.shares(down * across, to.size() / 4);
  machine.threads.run("mixqr::copy", shares, down * across, copy_some);
  return true;
}

#define MIXQR_INSTANTIATE(From, To) \
  template bool copy_tiles(const Machine&, Matrix<const From>, ConstReals, Part, Matrix<To>);
MIXQR_INSTANTIATE(float, float)
MIXQR_INSTANTIATE(float, double)
MIXQR_INSTANTIATE(double, float)
MIXQR_INSTANTIATE(double, double)
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::host
