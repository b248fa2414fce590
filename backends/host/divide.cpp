// A R^-1 and its Gram matrix, tile by tile and in the split form. There a complex R with a real
// diagonal is a real triangle.
#include <host/gram_sums.hpp>
#include <host/split_tiles.hpp>

#include <cmath>

namespace mixqr::impl::host {
namespace {

constexpr Index divided_rows = 5 * solved_multiple;
static_assert(divided_rows <= gram_rows);

// split(to)(i, j) = entry(i, j) for a `to` in either layout, along the direction in which it is
// stored.
template <class U, class Entry>
void assign(Matrix<U> to, bool by_columns, const Entry& entry) {
  const Index m = rows(to);
  const Index n = parts_of<U> * columns(to);
  for (Index outer = 0; outer < (by_columns ? n : m); ++outer) {
    if (by_columns) {
      for (Index i = 0; i < m; ++i) {
        split_entry(to, i, outer) = static_cast<Real<U>>(entry(i, outer));
      }
    } else {
      for (Index j = 0; j < n; ++j) {
        split_entry(to, outer, j) = static_cast<Real<U>>(entry(outer, j));
      }
    }
  }
}

// One over R's diagonal, alone and times the factors of A's columns.
template <class W>
struct KernelScaling {
  template <class S>
  KernelScaling(Input<double> given, Matrix<const S> r, Index width)
      : alone(width), joined(width), ones(width, 1) {
    for (Index j = 0; j < parts_of<S> * columns(r); ++j) {
      const double pivot = real_part(r(j / parts_of<S>, j / parts_of<S>));
      const double both = given(0, j / parts_of<S>) / pivot;
      alone[j] = static_cast<W>(1 / pivot);
      are_in_range = are_in_range && std::abs(both) > 0x1p-126 && std::abs(both) < 0x1p127;
      if (are_in_range) joined[j] = static_cast<W>(both);
    }
  }

  std::vector<W> alone, joined;
  std::vector<double> ones;
  bool are_in_range = true;
};

// A Q that no cache could hold is written past them, which spares reading it first.
template <class T>
bool is_worth_streaming(Matrix<const T> a, Matrix<T> q) {
  constexpr std::size_t beyond_caches = std::size_t{32} << 20;
  constexpr std::size_t line = 64;
  return q.size() * sizeof(T) >= beyond_caches && q.data() != a.data() &&
         reinterpret_cast<std::uintptr_t>(q.data()) % line == 0 &&
         column_stride(q) * sizeof(T) % line == 0;
}

// x and q = the rows `a`, divided. The kernel reads a and writes q in place where it can. `job` has
// what is the same for all tiles.
template <class T, class W>
void divide_tile(Matrix<const T> a, const Scaling& given, const KernelScaling<W>& factors,
                 RowSolve<W> job, Matrix<W> x, Matrix<T> q) {
  const Index n = columns(x);
  const Index padded = round_up(rows(a), solved_multiple);
  const Tile<W> tile{x.data(), padded, n, column_stride(x)};
  job.x = tile;
  job.a = {tile.data, padded, n, tile.leading};
  if constexpr (std::is_same_v<T, W>) {
    if (padded == rows(a) && is_column_major(q)) job.copy = as_tile(q);
  }
  const bool is_unscaled = factors.are_in_range && given.of_rows.are_ones();
  if constexpr (std::is_same_v<Real<T>, W>) {
    if (is_unscaled) {
      job.factors = factors.joined.data();
      if (!is_complex<T> && padded == rows(a) && is_column_major(a)) {
        job.a = as_tile(interleaved(a));
      } else {
        load_tile(a, tile);
      }
    }
  }
  if (!std::is_same_v<Real<T>, W> || !is_unscaled) {
    const auto load = [&](const auto& weight) {
      assign(row_block(x, 0, rows(a)), is_column_major(a), [&](Index i, Index j) {
        return split_entry(a, i, j) * (weight(i) * given.of_columns(0, j / parts_of<T>));
      });
    };
    const double* const weights = given.of_rows.values.data();
    given.of_rows.are_ones() ? load([](Index) { return 1.0; })
                             : load([&](Index i) { return weights[i]; });
    assign(row_block(x, rows(a), padded - rows(a)), true, [](Index, Index) { return 0; });
  }
  kernels<W>().solve_rows(job);
  if (job.copy.data != nullptr || is_empty(q)) return;
  if constexpr (std::is_same_v<Real<T>, W>) {
    store_tile(tile, q);
  } else {
    assign(q, is_column_major(q), x);
  }
}

}  // namespace

template <class T, class W, class G>
void divide(const Machine& machine, Matrix<const T> a, const Scaling& factors, Matrix<const W> r,
            Matrix<T> q, Matrix<G> g) {
  using R = Real<W>;
  const Index n = parts_of<T> * columns(a);
  const Index width = round_up(n, triangle_panel);
  // Narrow rows are bound by memory, which likes long columns. So do the dot products that give
  // their Gram matrix, which then sum `narrow_run` terms in each lane of the widest vectors.
  constexpr Index narrow_run = 64;
  const bool is_narrow = n * sizeof(R) <= narrow_row_bytes;
  const bool takes_dots = is_narrow && std::is_same_v<R, G> && rows(a) >= 2 * divided_rows;
  const Index step = divided_rows * (takes_dots                 ? 16 / sizeof(R)
                                     : is_narrow && is_empty(g) ? 2
                                                                : 1);
  // Like terms add up their errors, and among very few columns nothing outweighs those.
  const Index run = n <= (is_empty(q) ? 16 : short_sum_columns) ? divided_rows / 4 : divided_rows;
  const Index height = std::min(step, round_up(rows(a), solved_multiple));
  // Narrow rows leave memory idle while their Gram matrix is summed.
  const bool looks_ahead = n * sizeof(Real<T>) <= 512;
  const Index tile_at = is_empty(g)  ? 0
                        : takes_dots ? GramSums<G>::doubles_for_narrow(rows(a), columns(a))
                                     : GramSums<G>::doubles_needed(rows(a), columns(a), height);
  const Shares shares(machine, rows(a), rows(a) * n * (1 + n / 16), tile_at + height * width, step,
                      triangle_panel_start(width));
  auto* const triangle = reinterpret_cast<R*>(shares.common);
  const auto entry = embedded<W>(conjugated(r));
  pack_triangle(
      n, [&](Index i, Index j) { return entry(i, j) / entry(j, j); }, triangle);
  const KernelScaling<R> own_factors(factors.of_columns, r, width);
  const RowSolve<R> job{{}, own_factors.alone.data(), triangle, {}, {}, is_worth_streaming(a, q)};
  shares.run_evenly(
      machine, "mixqr::divide", solved_multiple, [&](Index share, Index first, Index end) {
        GramSums<G> sums(shares.memory_of(share), rows(a), rows(g));
        const Matrix<R> x =
            packed(reinterpret_cast<R*>(shares.memory_of(share) + tile_at), height, n);
        for (Index top = first; top < end; top += step) {
          const Index count = std::min(step, end - top);
          divide_tile(row_block(a, top, count), factors.part(top, count), own_factors, job, x,
                      is_empty(q) ? q : row_block(q, top, count));
          if constexpr (std::is_same_v<R, G>) {
            if (takes_dots && !is_empty(g)) {
              sums.add_narrow(row_block(x, 0, count), own_factors.ones.data(), narrow_run,
                              upcoming_rows(a, top + step, step, end));
              continue;
            }
          }
          for (Index at = 0; at < count && !is_empty(g); at += run) {
            sums.add(Input<R>(row_block(x, at, std::min(run, count - at))), own_factors.ones.data(),
                     {}, looks_ahead ? upcoming_rows(a, top + step + at, run, end) : Upcoming());
          }
        }
        sums.finish();
      });
  GramSums<G>::total(machine, shares, g);
}

#define MIXQR_INSTANTIATE(T, W, G)                                                       \
  template void divide(const Machine&, Matrix<const T>, const Scaling&, Matrix<const W>, \
                       Matrix<T>, Matrix<G>);

#define MIXQR_INSTANTIATE_FIELD(F, D) \
  MIXQR_INSTANTIATE(F, F, F)          \
  MIXQR_INSTANTIATE(F, D, F)          \
  MIXQR_INSTANTIATE(F, D, D) MIXQR_INSTANTIATE(D, D, F) MIXQR_INSTANTIATE(D, D, D)

MIXQR_INSTANTIATE_FIELD(float, double)
MIXQR_IF_COMPLEX(MIXQR_INSTANTIATE_FIELD(Complex<float>, Complex<double>))
#undef MIXQR_INSTANTIATE_FIELD
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::host
