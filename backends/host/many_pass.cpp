// normal_pass for many right-hand sides, by products that keep its accuracy. Each block of A is
// packed once for r = b - A x, and once for A^T r. All matrices are split.
#include <host/shares.hpp>
#include <host/split_tiles.hpp>

namespace mixqr::impl::host {
namespace {

// A packed block of this order stays in the second-level cache.
constexpr Index block_order = 192;
static_assert(block_order <= gram_rows);
// A term is rounded twelve times in a compensated sum, and once for each later one in a plain sum.
static_assert(block_order <= 12 * plain_sums_excess);
constexpr Index rhs_at_once = 256;

// Padded as ManySums asks, and by a line more, so that columns fall in different sets of the cache.
struct Padded {
  Index rows, columns;

  Index leading() const { return round_up(rows, pack_multiple) + doubles_per_line; }
  Index doubles() const { return leading() * round_up(columns, many_multiple); }
  Reals at(double* memory) const { return strided(memory, rows, columns, 1, leading()); }
};

template <class T>
class ManyPass {
  using S = Refined<T>;
  static constexpr Index parts = parts_of<T>;

 public:
  ManyPass(Matrix<const T> a, Input<S> b, const Pass<S>& out)
      : a_(a),
        b_(b),
        out_(out),
        gradient_{parts * columns(a), parts * out.count()},
        residual_{std::min(block_order, rows(a)), std::min(rhs_at_once, gradient_.columns)},
        block_doubles_(round_up(residual_.rows, pack_multiple) *
                       round_up(std::min(block_order, gradient_.rows), pack_multiple)) {}

  Index doubles_of_x() const { return gradient_.doubles(); }
  // The gradient, a tile of r and the squares, each with what it has lost; a packed block, and a
  // split one.
  Index doubles_of_share() const { return block_at() + parts * block_doubles_; }

  ConstReals negated(Input<S> given, double* memory) const {
    const auto entry = embedded<S>(conjugated(given));
    const Reals x = gradient_.at(memory);
    std::fill_n(memory, doubles_of_x(), 0.0);
    for (Index c = 0; c < columns(x); ++c) {
      for (Index j = 0; j < rows(x); ++j) x(j, c) = -entry(j, c);
    }
    return x;
  }

  void add_rows(ConstReals x, Index first, Index last, double* own) const {
    std::fill_n(own, block_at(), 0.0);
    for (Index left = 0; left < gradient_.columns; left += rhs_at_once) {
      const Index nrhs = std::min(rhs_at_once, gradient_.columns - left);
      for (Index top = first; top < last; top += block_order) {
        const Index height = std::min(block_order, last - top);
        const Reals r = block(residual_.at(own + residual_at()), 0, 0, height, nrhs);
        load_rhs(top, left, r);
        const Place place{top, last, left, nrhs};
        if (!is_empty(x)) add_product(place, column_block(x, left, nrhs), r, own + block_at());
        add_squares(r, own + squares_at() + left);
        store_residual(top, left, r);
        if (out_.of_gradient == Summation::none) continue;
        add_gradient(place, r, column_block(gradient_.at(own), left, nrhs), own + block_at());
      }
    }
  }

  void total(const Shares& shares, Index first, Index last) const {
    const Index leading = gradient_.leading();
    const Index lost_at = gradient_.doubles();
    for (Index c = parts * first; c < parts * last; ++c) {
      double* __restrict const sum = shares.memory + c * leading;
      double* __restrict const lost = sum + lost_at;
      for (Index s = 1; s < shares.count; ++s) {
        const double* const other = shares.memory_of(s) + c * leading;
        for (Index j = 0; j < gradient_.rows; ++j) {
          const Doubled both = exact_sum(sum[j], other[j]);
          sum[j] = both.high;
          lost[j] += both.low + other[lost_at + j];
        }
      }
    }
    const auto product = [sums = shares.memory, leading, lost_at](Index j, Index c) {
      return sums[j + c * leading] + sums[lost_at + j + c * leading];
    };
    for (Index c = first; c < last; ++c) {
      out_.squares(0, c) = 0;
      for (Index at = 0; at < parts * shares.count; ++at) {
        out_.squares(0, c) += shares.memory_of(at / parts)[squares_at() + parts * c + at % parts];
      }
      for (Index j = 0; j < rows(out_.gradient); ++j) {
        out_.gradient(j, c) = folded_entry<S>(product, j, c);
      }
    }
  }

 private:
  // The direction of a block that a product sums over.
  enum class Over { rows, columns };

  // A tile's first row, the end of the thread's rows, and its right-hand sides.
  struct Place {
    Index top, end, left, nrhs;
  };

  Index residual_at() const { return 2 * gradient_.doubles(); }
  Index squares_at() const { return residual_at() + 2 * residual_.doubles(); }
  Index block_at() const {
    return squares_at() + round_up(2 * gradient_.columns, doubles_per_line);
  }

  void add_squares(ConstReals r, double* sums) const {
    double own[rhs_at_once] = {};
    kernels<double>().add_column_squares(as_tile(r), own);
    for (Index c = 0; c < columns(r); ++c) {
      portable::add_compensated(own[c], sums[c], sums[gradient_.columns + c]);
    }
  }

  // r += A x
  void add_product(const Place& place, ConstReals x, Reals r, double* packed) const {
    double* const lost = rows(x) > block_order ? r.data() + residual_.doubles() : nullptr;
    if (lost != nullptr) std::fill_n(lost, residual_.doubles(), 0.0);
    for (Index j = 0; j < rows(x); j += block_order) {
      const Index width = std::min(block_order, rows(x) - j);
      pack(place.top, j, rows(r), width, Over::columns, packed);
      ManySums job{packed, as_tile(row_block(x, j, width)), as_tile(r), lost,
                   out_.of_residual != Summation::compensated};
      if (out_.of_gradient == Summation::none) look_ahead(place, j, width, job);
      instruction_set().add_many_sums(job);
    }
  }

  // g += A^T r
  void add_gradient(const Place& place, ConstReals r, Reals g, double* packed) const {
    for (Index j = 0; j < rows(g); j += block_order) {
      const Reals part = row_block(g, j, std::min(block_order, rows(g) - j));
      pack(place.top, j, rows(r), rows(part), Over::rows, packed);
      ManySums job{packed, as_tile(r), as_tile(part), part.data() + gradient_.doubles(),
                   out_.of_gradient != Summation::compensated};
      look_ahead(place, j, rows(part), job);
      instruction_set().add_many_sums(job);
    }
  }

  // A block of a tile's last product fetches the block below it, and a like share of the next b.
  void look_ahead(const Place& place, Index j, Index width, ManySums& job) const {
    const auto below = [&](auto of, Index first, Index last) {
      return upcoming_rows(column_block(of, first / parts, last / parts - first / parts),
                           place.top + block_order, block_order, place.end);
    };
    const auto rhs = [&](Index at) { return place.left + place.nrhs * at / gradient_.rows; };
    job.upcoming[0] = below(a_, j, j + width);
    if (!is_empty(b_)) job.upcoming[1] = below(b_, rhs(j), rhs(j + width));
  }

  void pack(Index top, Index left, Index height, Index width, Over over, double* packed) const {
    const auto part = real_block(block(a_, top, left / parts, height, width / parts), packed);
    const double* const weights = factors_or_ones(out_.weights.part(top, height));
    const double* const ones = factors_or_ones({});
    over == Over::rows ? pack_tile(part, weights, ones, packed)
                       : pack_tile(transpose(part), ones, weights, packed);
  }

  // split(part), which is formed behind the packed block unless A lies that way.
  Input<Real<T>> real_block(Matrix<const T> part, [[maybe_unused]] double* packed) const {
    if constexpr (is_complex<T>) {
      if (!is_column_major(part)) return transpose(interleaved(transpose(part)));
      auto* const formed = reinterpret_cast<Real<T>*>(packed + block_doubles_);
      kernels<Real<T>>().split_columns(as_tile(interleaved(part)), formed, rows(part));
      return strided(formed, rows(part), 2 * columns(part), 1, rows(part));
    } else {
      return part;
    }
  }

  void load_rhs(Index top, Index left, Reals r) const {
    if constexpr (!is_complex<T>) {
      if (!is_column_major(b_)) {
        return load_tile(block(b_, top, left, rows(r), columns(r)), as_tile(r));
      }
    }
    for (Index c = 0; c < columns(r); ++c) {
      double* const to = &r(0, c);
      if (is_empty(b_)) {
        std::fill_n(to, rows(r), 0.0);
        continue;
      }
      const double* const from = &split_entry(b_, top, left + c);
      for (Index i = 0; i < rows(r); ++i) to[i] = from[parts * i];
    }
  }

  void store_residual(Index top, Index left, ConstReals r) const {
    for (Index c = 0; c < columns(r) && !is_empty(out_.residual); ++c) {
      double* const to = &split_entry(out_.residual, top, left + c);
      for (Index i = 0; i < rows(r); ++i) to[parts * i] = r(i, c);
    }
  }

  Matrix<const T> a_;
  Input<S> b_;
  const Pass<S>& out_;
  Padded gradient_, residual_;
  Index block_doubles_;
};

}  // namespace

template <class T>
void many_normal_pass(const Machine& machine, Matrix<const T> a, Input<Refined<T>> x,
                      Input<Refined<T>> b, const Pass<Refined<T>>& out) {
  constexpr Index step = block_order / 4;
  const Index k = out.count();
  const ManyPass<T> pass(a, b, out);
  const Shares shares(machine, rows(a), rows(a) * columns(a) * k, pass.doubles_of_share(), step,
                      pass.doubles_of_x());
  const ConstReals negated = is_empty(x) ? ConstReals() : pass.negated(x, shares.common);
  shares.run_evenly(machine, "mixqr::normal_pass::many", many_multiple,
                    [&](Index share, Index top, Index end) {
                      pass.add_rows(negated, top, end, shares.memory_of(share));
                    });
  machine.threads.run("mixqr::normal_pass::total",
                      machine.threads.shares(k, columns(a) * k * shares.count), k,
                      [&](Index, Index first, Index last) { pass.total(shares, first, last); });
}

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define MIXQR_INSTANTIATE(T)                                                         \
  template void many_normal_pass(const Machine&, Matrix<const T>, Input<Refined<T>>, \
                                 Input<Refined<T>>, const Pass<Refined<T>>&);
// NOLINTEND(bugprone-macro-parentheses)
MIXQR_FOR_ALL_TYPES(MIXQR_INSTANTIATE)
#undef MIXQR_INSTANTIATE

}  // namespace mixqr::impl::host
