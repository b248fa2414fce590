// Passes over A that read it from memory once: each tile is used up while it is in cache.
#include <host/gram_sums.hpp>

namespace mixqr::impl::host {

template <class T>
void column_squares(const Machine& machine, Matrix<const T> a, Matrix<double> squares) {
  const Index n = columns(a);
  const Shares shares(machine, rows(a), rows(a) * n, n);
  std::fill_n(shares.memory, shares.stride * shares.count, 0.0);
  const auto add_rows = [&](Index share, Index first, Index last) {
    const Matrix<const T> part = row_block(a, first, last - first);
    double* own = shares.memory_of(share);
    if (is_column_major(a)) return kernels<T>().add_column_squares(as_tile(part), own);
    kernels<T>().add_row_squares(as_tile(transpose(part)), own);
  };
  machine.threads.run("mixqr::column_squares", shares.count, rows(a), add_rows);
  for (Index j = 0; j < n; ++j) {
    squares(0, j) = 0;
    for (Index s = 0; s < shares.count; ++s) squares(0, j) += shares.memory_of(s)[j];
  }
}

template <class T>
void normal_pass(const Machine& machine, Matrix<const T> a, Input<double> x, Input<double> b,
                 const Pass<double>& out) {
  const Index n = columns(a);
  const Index k = out.count();
  if (k >= many_sides) return many_normal_pass(machine, a, x, b, out);
  // Rows that are contiguous need no long tiles, so those are cut to stay in cache.
  constexpr Index cached_entries = 16384;
  const Index step =
      is_column_major(a) ? pass_rows : std::clamp<Index>(cached_entries / n / 8 * 8, 8, pass_rows);
  const Shares shares(machine, rows(a), rows(a) * n * k, NormalSums<T>::doubles_needed(n, k));
  const auto add_tiles = [&](Index share, Index first, Index last) {
    NormalSums<T> sums(shares.memory_of(share), n, k);
    sums.clear();
    const Index end = std::min(rows(a), last * pass_rows);
    for (Index top = first * pass_rows; top < end; top += step) {
      sums.add(a, x, b, out, top, std::min(step, end - top));
    }
  };
  machine.threads.run("mixqr::normal_pass", shares.count, shares.tiles, add_tiles);
  NormalSums<T>(shares.memory, n, k).total(shares.count, shares.stride, out);
}

template <class T, class W>
void gram(const Machine& machine, Matrix<const T> a, const Factors& factors, Matrix<W> g,
          Input<double> b, const Pass<double>& out) {
  const Index n = columns(a);
  const Index k = out.count();
  const Index sums_at = GramSums<W>::doubles_needed(n, std::min(gram_rows, rows(a)));
  const Shares shares(machine, rows(a), rows(a) * n * (1 + n / 16),
                      sums_at + NormalSums<T>::doubles_needed(n, k));
  const auto add_tiles = [&](Index share, Index first, Index last) {
    GramSums<W> squares(shares.memory_of(share), n);
    NormalSums<T> sums(shares.memory_of(share) + sums_at, n, k);
    sums.clear();
    const Index end = std::min(rows(a), last * pass_rows);
    for (Index top = first * pass_rows; top < end; top += gram_rows) {
      if (top % pass_rows == 0) sums.add(a, {}, b, out, top, std::min(pass_rows, end - top));
      const Index height = std::min(gram_rows, end - top);
      squares.add(row_block(a, top, height), factors.of_columns.data(),
                  factors.of_rows.part(top, height));
    }
  };
  machine.threads.run("mixqr::gram", shares.count, shares.tiles, add_tiles);
  NormalSums<T>(shares.memory + sums_at, n, k).total(shares.count, shares.stride, out);
  GramSums<W>::total(machine, shares, g);
}

#define MIXQR_INSTANTIATE(T)                                                               \
  template void column_squares(const Machine&, Matrix<const T>, Matrix<double>);           \
  template void normal_pass(const Machine&, Matrix<const T>, Input<double>, Input<double>, \
                            const Pass<double>&);                                          \
  template void gram(const Machine&, Matrix<const T>, const Factors&, Matrix<float>,       \
                     Input<double>, const Pass<double>&);                                  \
  template void gram(const Machine&, Matrix<const T>, const Factors&, Matrix<double>,      \
                     Input<double>, const Pass<double>&);

MIXQR_INSTANTIATE(float)
MIXQR_INSTANTIATE(double)
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::host
