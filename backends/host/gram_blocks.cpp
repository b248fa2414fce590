// The Gram matrix of many columns. The threads pack a slab of rows together, and then share the
// blocks of g, so that none needs a whole matrix of its own. All matrices are split.
#include <host/gram_sums.hpp>

namespace mixqr::impl::host {
namespace {

// A packed tile of this width stays in the second-level cache, beside a block's sums.
constexpr Index panel_width = 192;
static_assert(panel_width % pack_multiple == 0);
constexpr Index sums_leading = panel_width + doubles_per_line;
// g is read and written once for each slab.
constexpr Index slab_rows = 4 * gram_rows;

constexpr Index blocks_of(Index panels) { return panels * (panels + 1) / 2; }

template <class W>
class GramBlocks {
  using R = Real<W>;
  static constexpr Index parts = parts_of<W>;

 public:
  GramBlocks(const Machine& machine, Index m, Matrix<W> g)
      : machine_(machine),
        g_(g),
        panels_(ceil_div(parts * rows(g), panel_width)),
        panel_entries_(panel_width * std::min(m, slab_rows)),
        shares_(machine, blocks_of(panels_), m * g.size(), panel_width * sums_leading, 1,
                panels_ * panel_entries_ * sizeof(R) / sizeof(double)) {}

  template <class T>
  void pack(Matrix<const T> slab, const Scaling& factors) {
    height_ = rows(slab);
    shares_.deal(machine_, "mixqr::gram::pack", panels_, [&](Index panel, double* /*sums*/) {
      for (Index top = 0; top < height_; top += gram_rows) {
        pack_split(block(slab, top, first(panel), tile_height(top), width(panel)),
                   factors.of_rows.part(top, tile_height(top)),
                   factors.of_columns.data() + first(panel), tile(panel, top));
      }
    });
  }

  // Column by column, with the diagonal's cheaper blocks last.
  void add_slab(bool is_first) const {
    const Index above = shares_.tiles - panels_;
    shares_.deal(machine_, "mixqr::gram::blocks", shares_.tiles, [&](Index k, double* sums) {
      Index i = k < above ? k : k - above;
      Index j = k < above ? 1 : i;
      while (k < above && i >= j) i -= j++;
      sum_block(i, j, sums);
      add_block(i, j, sums, is_first);
    });
  }

 private:
  Index first(Index panel) const { return panel * panel_width / parts; }
  Index width(Index panel) const { return std::min(panel_width / parts, rows(g_) - first(panel)); }
  Index tile_height(Index top) const { return std::min(gram_rows, height_ - top); }
  R* tile(Index panel, Index top) const {
    return reinterpret_cast<R*>(shares_.common) + panel * panel_entries_ + top * panel_width;
  }

  void sum_block(Index i, Index j, double* sums) const {
    std::fill_n(sums, panel_width * sums_leading, 0.0);
    const Tile<double> to{sums, parts * width(i), parts * width(j), sums_leading};
    for (Index top = 0; top < height_; top += gram_rows) {
      i == j ? kernels<R>().add_gram(tile(j, top), tile_height(top), to, {})
             : kernels<R>().add_inner_products(tile(i, top), tile(j, top), tile_height(top), to);
    }
  }

  // The first slab sets all of g, with the zeros below its diagonal.
  void add_block(Index i, Index j, const double* sums, bool is_first) const {
    const Matrix<W> to = block(g_, first(i), first(j), width(i), width(j));
    const auto upper = [&](Index row, Index c) { return sums[row + c * sums_leading]; };
    const auto either = [&](Index row, Index c) {
      return upper(std::min(row, c), std::max(row, c));
    };
    for (Index c = 0; c < columns(to); ++c) {
      W* const entries = &to(0, c);
      if (is_first) std::fill_n(entries, i == j ? rows(g_) - first(i) : rows(to), W{0});
      const Index above = i == j ? c : rows(to);
      for (Index row = 0; row < above; ++row) entries[row] += folded_entry<W>(upper, row, c);
      if (i == j) entries[c] += folded_entry<W>(either, c, c);
    }
  }

  const Machine& machine_;
  Matrix<W> g_;
  Index panels_, panel_entries_;
  Shares shares_;
  Index height_ = 0;
};

}  // namespace

bool suits_gram_blocks(Index m, Index n, Index threads, bool is_single) {
  // Up to this order, a matrix for each thread is as fast.
  constexpr Index small_order = 1024;
  // The threads' own matrices are in double, which is more to earn back for products in float.
  const Index most_rows = (is_single ? 8 : 1) * threads * n;
  return n > small_order && m > 0 && m <= most_rows &&
         blocks_of(ceil_div(n, panel_width)) >= std::min(threads, ceil_div(m, pass_rows));
}

template <class T, class W>
void gram_by_blocks(const Machine& machine, Matrix<const T> a, const Scaling& factors,
                    Matrix<W> g) {
  GramBlocks<W> blocks(machine, rows(a), g);
  for (Index top = 0; top < rows(a); top += slab_rows) {
    const Index height = std::min(slab_rows, rows(a) - top);
    blocks.pack(row_block(a, top, height), factors.part(top, height));
    blocks.add_slab(top == 0);
  }
}

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define MIXQR_INSTANTIATE(T)                                                    \
  template void gram_by_blocks(const Machine&, Matrix<const T>, const Scaling&, \
                               Matrix<Single<T>>);                              \
  template void gram_by_blocks(const Machine&, Matrix<const T>, const Scaling&, Matrix<Refined<T>>);
// NOLINTEND(bugprone-macro-parentheses)
MIXQR_FOR_ALL_TYPES(MIXQR_INSTANTIATE)
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::host
