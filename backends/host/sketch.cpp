// The sketch of portable/sketch.hpp in one read of A, which also gives the columns' norms.
#include <host/shares.hpp>
#include <portable/sketch.hpp>

namespace mixqr::impl::host {

template <class T>
void sketch(const Machine& machine, Matrix<const T> a, RowFactors weights, std::uint64_t seed,
            Matrix<double> to, Reals squares) {
  using portable::SketchPattern;
  const SketchPattern pattern{seed, rows(to)};
  const Index height = rows(to);
  const bool by_columns = is_column_major(a);
  // Of a row-major A, some columns are transposed at a time.
  const Index group =
      by_columns ? 1 : std::clamp<Index>(columns(a) / machine.threads.count(), 1, 32);
  const Shares shares(machine, columns(a), rows(a) * columns(a),
                      height + (by_columns ? 0 : group * height), group,
                      SketchPattern::windows + height);
  double* const signs = shares.common;
  for (Index i = 0; i < SketchPattern::windows + height; ++i) signs[i] = SketchPattern::sign(i);

  const auto add_block = [&](Index index, auto part, Index j) {
    const auto& own_kernels = kernels<std::decay_t<decltype(*part.data)>>();
    for (int copy = 0; copy < SketchPattern::copies; ++copy) {
      const Index turn = pattern.turn(index, copy);
      const Index before_end = std::min(part.rows, height - turn);
      const double* own = signs + pattern.window(index, copy);
      own_kernels.add_signed(part.data, own, before_end, &to(turn, j));
      own_kernels.add_signed(part.data + before_end, own + before_end, part.rows - before_end,
                             &to(0, j));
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
              const Matrix<T> turned =
                  packed(reinterpret_cast<T*>(shares.memory_of(share) + height), rows(part), width);
              for (Index i = 0; i < rows(part); ++i) {
                for (Index j = 0; j < width; ++j) turned(i, j) = part(i, j);
              }
              part = turned;
            }
            for (Index j = 0; j < width; ++j) {
              if (weights.are_ones()) {
                add_block(top / height, as_tile(column(part, j)), left + j);
                continue;
              }
              double* const weighted = shares.memory_of(share);
              std::transform(&part(0, j), &part(0, j) + rows(part), &weights.values(top, 0),
                             weighted, std::multiplies<>());
              add_block(top / height, Tile<const double>{weighted, rows(part), 1, height},
                        left + j);
            }
          }
        }
      });
}

template void sketch(const Machine&, Matrix<const float>, RowFactors, std::uint64_t, Matrix<double>,
                     Reals);
template void sketch(const Machine&, Matrix<const double>, RowFactors, std::uint64_t,
                     Matrix<double>, Reals);

}  // namespace mixqr::impl::host
