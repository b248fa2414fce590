// The sketch of portable/sketch.hpp in one read of A, which also gives the columns' norms.
#include <host/shares.hpp>
#include <host/split_tiles.hpp>
#include <portable/sketch.hpp>

namespace mixqr::impl::host {

namespace {

// From row-major to column-major.
template <class T>
void copy_rows(Matrix<const T> from, Matrix<T> to) {
  if constexpr (is_complex<T>) {
    for (Index i = 0; i < rows(to); ++i) {
      for (Index j = 0; j < columns(to); ++j) to(i, j) = from(i, j);
    }
  } else {
    load_tile(from, as_tile(to));
  }
}

}  // namespace

template <class T>
void sketch(const Machine& machine, Matrix<const T> a, RowScaling weights, std::uint64_t seed,
            Matrix<Refined<T>> to, Reals squares) {
  using S = Refined<T>;
  constexpr Index parts = parts_of<T>;
  using portable::SketchPattern;
  const SketchPattern pattern{seed, rows(to)};
  const Index height = rows(to);
  const bool by_columns = is_column_major(a);
  // Of a row-major A, some columns are transposed at a time.
  const Index group =
      by_columns ? 1 : std::clamp<Index>(ceil_div(columns(a), machine.threads.count()), 1, 32);
  const Shares shares(machine, columns(a), rows(a) * columns(a),
                      parts * (height + (by_columns ? 0 : group * height)), group,
                      parts * (SketchPattern::windows + height));
  double* const signs = shares.common;
  for (Index i = 0; i < parts * (SketchPattern::windows + height); ++i) {
    signs[i] = SketchPattern::sign(i / parts);
  }
  const Reals sums = interleaved(to);

  const auto add_block = [&](Index index, auto entries, Index j) {
    const auto part = as_tile(interleaved(entries));
    const auto& own_kernels = kernels<std::decay_t<decltype(*part.data)>>();
    for (int copy = 0; copy < SketchPattern::copies; ++copy) {
      const Index turn = parts * pattern.turn(index, copy);
      const Index before_end = std::min(part.rows, rows(sums) - turn);
      const double* own = signs + parts * pattern.window(index, copy);
      own_kernels.add_signed(part.data, own, before_end, &sums(turn, j));
      own_kernels.add_signed(part.data + before_end, own + before_end, part.rows - before_end,
                             &sums(0, j));
    }
    if (!is_empty(squares)) own_kernels.add_column_squares(part, &squares(0, j));
  };
  machine.threads.run(
      "mixqr::sketch", shares.count, shares.tiles, [&](Index share, Index first, Index last) {
        for (Index left = first * group; left < std::min(columns(a), last * group); left += group) {
          const Index width = std::min(group, columns(a) - left);
          for (Index j = left; j < left + width; ++j) {
            std::fill_n(&to(0, j), height, 0.0);
            if (!is_empty(squares)) squares(0, j) = 0;
          }
          for (Index top = 0; top < rows(a); top += height) {
            Matrix<const T> part = block(a, top, left, std::min(height, rows(a) - top), width);
            if (!by_columns) {
              const Matrix<T> copied =
                  packed(reinterpret_cast<T*>(shares.memory_of(share) + parts * height), rows(part),
                         width);
              copy_rows(part, copied);
              part = copied;
            }
            for (Index j = 0; j < width; ++j) {
              if (weights.are_ones()) {
                add_block(top / height, column(part, j), left + j);
                continue;
              }
              S* const weighted = reinterpret_cast<S*>(shares.memory_of(share));
              std::transform(&part(0, j), &part(0, j) + rows(part), &weights.values(top, 0),
                             weighted, std::multiplies<>());
              add_block(top / height, packed<const S>(weighted, rows(part), 1), left + j);
            }
          }
        }
      });
}

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define MIXQR_INSTANTIATE(T)                                                       \
  template void sketch(const Machine&, Matrix<const T>, RowScaling, std::uint64_t, \
                       Matrix<Refined<T>>, Reals);
// NOLINTEND(bugprone-macro-parentheses)
MIXQR_FOR_ALL_TYPES(MIXQR_INSTANTIATE)
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::host
