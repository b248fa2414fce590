// Products and panels of tall matrices. A BLAS shares a product by the entries of C and packs its
// operands, which serves skinny shapes badly, so their rows are shared here instead.
#include <host/tiled.hpp>
#include <lapack.hpp>
#include <loaded_blas.hpp>
#include <portable/panel.hpp>

namespace mixqr::impl::host {
namespace {

// Rows that one BLAS call takes, so that its operands stay in cache.
constexpr Index rows_per_call = 1024;

// Each share has its total in double, so that the error does not grow with the length.
template <class S>
S* totals_of_shares(const Machine& machine, Index size, Index shares) {
  return static_cast<S*>(machine.scratch(2 * sizeof(S) * size * shares));
}

// c = alpha a b + beta c, for a long inner dimension.
template <class T>
void multiply_inner(const Machine& machine, Index shares, double alpha, Multiplicand<T> a,
                    Multiplicand<T> b, double beta, Matrix<T> c) {
  const Index size = c.size();
  using S = Refined<T>;
  S* totals = totals_of_shares<S>(machine, size, shares);
  const auto add_products = [&](Index share, Index first, Index last) {
    S* total = totals + 2 * size * share;
    auto* part = reinterpret_cast<T*>(total + size);
    std::fill_n(total, size, 0.0);
    for (Index k = first; k < last; k += rows_per_call) {
      const Index depth = std::min(rows_per_call, last - k);
      lapack::gemm<T>(alpha, column_block(a, k, depth), row_block(b, k, depth), 0,
                      packed(part, rows(c), columns(c)));
      for (Index i = 0; i < size; ++i) total[i] += part[i];
    }
  };
  machine.threads.run("mixqr::multiply::inner", shares, columns(a), add_products);
  for (Index j = 0; j < columns(c); ++j) {
    for (Index i = 0; i < rows(c); ++i) {
      S sum = beta == 0 ? T{0} : c(i, j);
      for (Index share = 0; share < shares; ++share) {
        sum += totals[2 * size * share + i + j * rows(c)];
      }
      c(i, j) = static_cast<T>(sum);
    }
  }
}

template <class T>
void multiply_tall(const Machine& machine, Index shares, double alpha, Multiplicand<T> a,
                   Multiplicand<T> b, double beta, Matrix<T> c) {
  machine.threads.run(
      "mixqr::multiply::tall", shares, rows(c), [&](Index, Index first, Index last) {
        for (Index top = first; top < last; top += rows_per_call) {
          const Index height = std::min(rows_per_call, last - top);
          lapack::gemm<T>(alpha, row_block(a, top, height), b, beta, row_block(c, top, height));
        }
      });
}

// body(tile of a, its block of the stack)
template <class T, class S, class Body>
void for_tiles(const Machine& machine, const char* label, Matrix<T> a, Matrix<S> stack,
               const Body& body) {
  const Index n = columns(a);
  const Index count = rows(stack) / n;
  const Index shares = machine.threads.shares(count, rows(a) * n * n);
  machine.threads.run(label, shares, count, [&](Index, Index first, Index last) {
    for (Index t = first; t < last; ++t) {
      const Index top = t * panel_tile_rows;
      body(as_tile(row_block(a, top, std::min(panel_tile_rows, rows(a) - top))),
           as_tile(row_block(stack, t * n, n)));
    }
  });
}

}  // namespace

template <class T>
void multiply(const Machine& machine, double alpha, Multiplicand<T> a, Multiplicand<T> b,
              double beta, Matrix<T> c) {
  const Index longer = std::max(rows(a), columns(a));
  const bool skinny = is_skinny(longer, std::max(std::min(rows(a), columns(a)), columns(b)));
  if (!skinny || is_empty(c) || !loaded_blas::nests_in_threads()) {
    return lapack::gemm<T>(alpha, a, b, beta, c);
  }
  // Nothing may throw inside a parallel region.
  for (const Multiplicand<T>& operand : {a, b, Multiplicand<T>(c)}) lapack::check_size<T>(operand);
  const Index shares = machine.threads.shares(longer, longer * (columns(b) + 1));
  (longer == rows(a) ? multiply_tall<T> : multiply_inner<T>)(machine, shares, alpha, a, b, beta, c);
}

void reserve_multiply(const Machine& machine, Index height, Index width, Index parts) {
  if (!is_skinny(std::numeric_limits<Index>::max(), std::max(height, width))) return;
  totals_of_shares<double>(machine, parts * height * width, machine.threads.count());
}

template <class T>
void factor_tiles(const Machine& machine, Matrix<T> a, Matrix<T> stack) {
  for_tiles(machine, "mixqr::panel::factor_tiles", a, stack, [](Tile<T> tile, Tile<T> r) {
    panel_kernels<T>().factor_tile(tile, r, negligible_square<Real<T>>);
  });
}

template <class T>
void multiply_tiles(const Machine& machine, Input<T> stack, Matrix<T> a) {
  for_tiles(machine, "mixqr::panel::multiply_tiles", a, stack, panel_kernels<T>().multiply_tile);
}

#define MIXQR_INSTANTIATE(T)                                                                  \
  template void multiply<T>(const Machine&, double, Multiplicand<T>, Multiplicand<T>, double, \
                            Matrix<T>);                                                       \
  template void factor_tiles(const Machine&, Matrix<T>, Matrix<T>);                           \
  template void multiply_tiles<T>(const Machine&, Input<T>, Matrix<T>);

MIXQR_FOR_ALL_TYPES(MIXQR_INSTANTIATE)
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::host
