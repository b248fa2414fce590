// Passes over A that read it from memory once: each tile is used up while it is in cache.
#include <host/normal_sums.hpp>
#include <host/tiled.hpp>

namespace mixqr::impl::host {
namespace {

constexpr Index doubles_per_line = 8;

// Divides A's rows among `count` threads in whole tiles, and gives each `stride` doubles.
struct Shares {
  Shares(const Machine& machine, Index m, Index entries, Index doubles_each)
      : tiles(ceil_div(m, pass_rows)),
        count(machine.threads.shares(tiles, entries)),
        stride(round_up(doubles_each, doubles_per_line)),
        memory(static_cast<double*>(machine.scratch(sizeof(double) * stride * count))) {}

  double* memory_of(Index share) const { return memory + share * stride; }

  Index tiles, count, stride;
  double* memory;
};

// g = the sum of the upper triangles with which the shares' memory begins, and zeros below.
template <class W>
void add_up_triangles(const Machine& machine, const Shares& shares, Index leading, Matrix<W> g) {
  const Index n = rows(g);
  const auto add_columns = [&](Index, Index first, Index last) {
    for (Index j = first; j < last; ++j) {
      for (Index i = 0; i < n; ++i) {
        double sum = 0;
        for (Index s = 0; s < shares.count && i <= j; ++s) {
          sum += shares.memory_of(s)[i + j * leading];
        }
        g(i, j) = static_cast<W>(sum);
      }
    }
  };
  machine.threads.run("mixqr::gram::total", machine.threads.shares(n, n * n * shares.count), n,
                      add_columns);
}

}  // namespace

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
      sums.add(a, x, b, top, std::min(step, end - top));
    }
  };
  machine.threads.run("mixqr::normal_pass", shares.count, shares.tiles, add_tiles);
  NormalSums<T>(shares.memory, n, k).total(shares.count, shares.stride, out);
}

template <class T, class W>
void gram(const Machine& machine, Matrix<const T> a, Input<double> factors, Matrix<W> g,
          Input<double> b, const Pass<double>& out) {
  const Index n = columns(a);
  const Index k = out.count();
  const Index width = round_up(n, pack_multiple);
  const Index leading = width + doubles_per_line;
  // A thread's memory: its Gram matrix, a packed tile, and the sums for A^T b.
  const Index tile_at = leading * width;
  const Index sums_at = tile_at + width * std::min(gram_rows, rows(a));
  const Shares shares(machine, rows(a), rows(a) * n * (1 + n / 16),
                      sums_at + NormalSums<T>::doubles_needed(n, k));
  const bool by_columns = is_column_major(a);
  Pack<T, W>* pack = nullptr;
  if constexpr (std::is_same_v<W, float>) {
    pack = kernels<T>().pack_as_float;
  } else {
    pack = kernels<T>().pack_as_double;
  }
  const auto add_tiles = [&](Index share, Index first, Index last) {
    double* own = shares.memory_of(share);
    auto* packed_tile = reinterpret_cast<W*>(own + tile_at);
    NormalSums<T> sums(own + sums_at, n, k);
    for (Index j = 0; j < width; ++j) {
      std::fill_n(own + j * leading, round_up(j + 1, pack_multiple), 0.0);
    }
    sums.clear();
    const Index end = std::min(rows(a), last * pass_rows);
    for (Index top = first * pass_rows; top < end; top += gram_rows) {
      if (top % pass_rows == 0) sums.add(a, {}, b, top, std::min(pass_rows, end - top));
      const Matrix<const T> part = row_block(a, top, std::min(gram_rows, end - top));
      pack(as_tile(by_columns ? part : transpose(part)), !by_columns, factors.data(), packed_tile);
      kernels<W>().add_gram(packed_tile, rows(part), {own, n, n, leading});
    }
  };
  machine.threads.run("mixqr::gram", shares.count, shares.tiles, add_tiles);
  NormalSums<T>(shares.memory + sums_at, n, k).total(shares.count, shares.stride, out);
  add_up_triangles(machine, shares, leading, g);
}

#define MIXQR_INSTANTIATE(T)                                                                       \
  template void column_squares(const Machine&, Matrix<const T>, Matrix<double>);                   \
  template void normal_pass(const Machine&, Matrix<const T>, Input<double>, Input<double>,         \
                            const Pass<double>&);                                                  \
  template void gram(const Machine&, Matrix<const T>, Input<double>, Matrix<float>, Input<double>, \
                     const Pass<double>&);                                                         \
  template void gram(const Machine&, Matrix<const T>, Input<double>, Matrix<double>,               \
                     Input<double>, const Pass<double>&);

MIXQR_INSTANTIATE(float)
MIXQR_INSTANTIATE(double)

}  // namespace mixqr::impl::host
