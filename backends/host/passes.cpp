// Passes over A that read it from memory once: each tile is used up while it is in cache.
#include <host/gram_sums.hpp>

#include <unistd.h>

namespace mixqr::impl::host {
namespace {

// Whether a core has a megabyte of second-level cache.
bool has_large_caches() {
#ifdef _SC_LEVEL2_CACHE_SIZE
  static const bool has_them = sysconf(_SC_LEVEL2_CACHE_SIZE) >= 1 << 20;
  return has_them;
#else
  return false;
#endif
}

// Shares of a column begin on a line of the cache, in either type.
constexpr Index line_rows = 16;
// A thread is worth starting for this many rows.
constexpr Index least_rows = 128;

template <class T>
void narrow_gram(const Machine& machine, Matrix<const T> a, const double* factors, Matrix<T> g,
                 Input<double> b, const Pass<double>& out) {
  const Index n = columns(a);
  const Index k = out.count();
  // The pass finds its rows in the second-level cache.
  const Index step = k > 0 ? 4 * pass_rows : rows(a);
  const Index sums_at = GramSums<T>::doubles_for_narrow(rows(a), n);
  const Shares shares(machine, rows(a), rows(a) * n, sums_at + NormalSums<T>::doubles_needed(n, k));
  shares.run_evenly(machine, "mixqr::gram", line_rows, [&](Index share, Index first, Index end) {
    GramSums<T> squares(shares.memory_of(share), rows(a), n);
    NormalSums<T> sums(shares.memory_of(share) + sums_at, a, k);
    sums.clear();
    for (Index top = first; top < end; top += step) {
      const Index last = std::min(top + step, end);
      squares.add_narrow(row_block(a, top, last - top), factors);
      for (Index at = top; at < last && k > 0; at += pass_rows) {
        sums.add({}, b, out, at, std::min(pass_rows, last - at));
      }
    }
    squares.finish();
  });
  NormalSums<T>(shares.memory + sums_at, a, k).total(shares.count, shares.stride, out);
  GramSums<T>::total(machine, shares, g);
}

}  // namespace

template <class T>
void column_squares(const Machine& machine, Matrix<const T> a, Matrix<double> squares) {
  const Index n = columns(a);
  // Along rows, each part has a sum of its own.
  const Index each = is_column_major(a) ? 1 : parts_of<T>;
  const Shares shares(machine, rows(a), rows(a) * n, each * n);
  std::fill_n(shares.memory, shares.stride * shares.count, 0.0);
  const auto add_rows = [&](Index share, Index first, Index last) {
    const Matrix<const T> part = row_block(a, first, last - first);
    const Kernels<Real<T>>& real = kernels<Real<T>>();
    double* own = shares.memory_of(share);
    if (is_column_major(a)) return real.add_column_squares(as_tile(interleaved(part)), own);
    real.add_row_squares(as_tile(interleaved(transpose(part))), own);
  };
  machine.threads.run("mixqr::column_squares", shares.count, rows(a), add_rows);
  for (Index j = 0; j < each * n; ++j) {
    if (j % each == 0) squares(0, j / each) = 0;
    for (Index s = 0; s < shares.count; ++s) squares(0, j / each) += shares.memory_of(s)[j];
  }
}

template <class T>
void normal_pass(const Machine& machine, Matrix<const T> a, Input<Refined<T>> x,
                 Input<Refined<T>> b, const Pass<Refined<T>>& out) {
  const Index n = columns(a);
  const Index k = out.count();
  if (parts_of<T> * k >= many_rhs) return many_normal_pass(machine, a, x, b, out);
  // Rows that are contiguous need no long tiles, so those are cut to stay in cache.
  constexpr Index cached_entries = 16384 / parts_of<T>;
  constexpr Index most_rows = NormalSums<T>::tile_rows;
  const Index step =
      is_column_major(a) ? most_rows : std::clamp<Index>(cached_entries / n / 8 * 8, 8, most_rows);
  const Shares shares(machine, rows(a), rows(a) * n * k, NormalSums<T>::doubles_needed(n, k),
                      least_rows);
  const auto add_tiles = [&](Index share, Index first, Index end) {
    NormalSums<T> sums(shares.memory_of(share), a, k);
    sums.clear();
    for (Index top = first; top < end; top += step) {
      sums.add(x, b, out, top, std::min(step, end - top));
    }
  };
  shares.run_evenly(machine, "mixqr::normal_pass", line_rows, add_tiles);
  NormalSums<T>(shares.memory, a, k).total(shares.count, shares.stride, out);
}

template <class T, class W>
void gram(const Machine& machine, Matrix<const T> a, const Scaling& factors, Matrix<W> g,
          Input<Refined<T>> b, const Pass<Refined<T>>& out) {
  const Index n = columns(a);
  const Index k = out.count();
  if constexpr (std::is_same_v<T, W> && !is_complex<T>) {
    // For fewer rows, adding up the lanes takes longer than it saves.
    constexpr Index rows_per_column = 64;
    if (n * sizeof(T) <= narrow_row_bytes && rows(a) >= std::max(pass_rows, rows_per_column * n) &&
        factors.of_rows.are_ones()) {
      return narrow_gram(machine, a, factors.of_columns.data(), g, b, out);
    }
  }
  if (suits_gram_blocks(rows(a), parts_of<T> * n, machine.threads.count(),
                        std::is_same_v<Real<W>, float>)) {
    if (k > 0) normal_pass(machine, a, {}, b, out);
    return gram_by_blocks(machine, a, factors, g);
  }
  // A wider tile takes long enough to hide its reading, and the next would push it out of the
  // cache.
  const bool looks_ahead = n * sizeof(T) <= (has_large_caches() ? 4096 : 512);
  const Index sums_at = GramSums<W>::doubles_needed(rows(a), n, std::min(gram_rows, rows(a)));
  // Each thread's own matrix must be earned back by its rows.
  const Shares shares(machine, rows(a), rows(a) * n * (1 + n / 16),
                      sums_at + NormalSums<T>::doubles_needed(n, k),
                      std::clamp(n * 3 / 4, least_rows, pass_rows));
  const auto add_tiles = [&](Index share, Index first, Index end) {
    GramSums<W> squares(shares.memory_of(share), rows(a), n);
    NormalSums<T> sums(shares.memory_of(share) + sums_at, a, k);
    sums.clear();
    for (Index top = first; top < end; top += gram_rows) {
      constexpr Index step = NormalSums<T>::tile_rows;
      if ((top - first) % step == 0) sums.add({}, b, out, top, std::min(step, end - top));
      const Index height = std::min(gram_rows, end - top);
      squares.add(row_block(a, top, height), factors.of_columns.data(),
                  factors.of_rows.part(top, height),
                  looks_ahead ? upcoming_rows(a, top + (k > 0 ? step : height), gram_rows, end)
                              : Upcoming());
    }
    squares.finish();
  };
  shares.run_evenly(machine, "mixqr::gram", line_rows, add_tiles);
  NormalSums<T>(shares.memory + sums_at, a, k).total(shares.count, shares.stride, out);
  GramSums<W>::total(machine, shares, g);
}

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define MIXQR_INSTANTIATE(T)                                                                       \
  template void column_squares(const Machine&, Matrix<const T>, Matrix<double>);                   \
  template void normal_pass(const Machine&, Matrix<const T>, Input<Refined<T>>, Input<Refined<T>>, \
                            const Pass<Refined<T>>&);                                              \
  template void gram(const Machine&, Matrix<const T>, const Scaling&, Matrix<Single<T>>,           \
                     Input<Refined<T>>, const Pass<Refined<T>>&);                                  \
  template void gram(const Machine&, Matrix<const T>, const Scaling&, Matrix<Refined<T>>,          \
                     Input<Refined<T>>, const Pass<Refined<T>>&);

// NOLINTEND(bugprone-macro-parentheses)
MIXQR_FOR_ALL_TYPES(MIXQR_INSTANTIATE)
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::host
