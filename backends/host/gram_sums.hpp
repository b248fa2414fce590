// One thread's part of a Gram matrix, with products in W. Its memory begins with the sums,
// which are those of the split matrix.
#pragma once

#include <host/shares.hpp>

namespace mixqr::impl::host {

// split(diag(of_rows) part diag(factors)) as a packed tile. A complex one goes a strip at a time,
// which stays in cache if it must be formed.
template <class T, class R>
void pack_split(Matrix<const T> part, RowScaling of_rows, const double* factors, R* packed) {
  const double* const weights = factors_or_ones(of_rows);
  if constexpr (is_complex<T>) {
    constexpr Index strip = pack_multiple / 2;
    constexpr Index spacing = gram_rows + doubles_per_line;
    const Index height = rows(part);
    alignas(64) Real<T> formed[spacing * pack_multiple];
    double own_factors[pack_multiple];
    for (Index left = 0; left < columns(part); left += strip) {
      const Matrix<const T> entries =
          column_block(part, left, std::min(strip, columns(part) - left));
      for (Index j = 0; j < 2 * columns(entries); ++j) own_factors[j] = factors[left + j / 2];
      Input<Real<T>> split = transpose(interleaved(transpose(entries)));
      if (is_column_major(part)) {
        kernels<Real<T>>().split_columns(as_tile(interleaved(entries)), formed, spacing);
        split = strided(formed, height, 2 * columns(entries), 1, spacing);
      }
      pack_tile(split, weights, own_factors, packed + 2 * left * height);
    }
  } else {
    pack_tile(part, weights, factors, packed);
  }
}

template <class W>
class GramSums {
  using R = Real<W>;
  static constexpr Index parts = parts_of<W>;

 public:
  // For m rows, which come `tile_rows` at a time.
  static Index doubles_needed(Index m, Index n, Index tile_rows) {
    return padded(n) * (leading(n) * (is_compensated(m) ? 2 : 1) + tile_rows);
  }

  // The same for `add_narrow`.
  static Index doubles_for_narrow(Index m, Index n) {
    return doubles_needed(m, n, 0) + narrow_work_bytes(parts * n) / Index{sizeof(double)};
  }

  GramSums(double* memory, Index m, Index n)
      : n_(n),
        sums_(memory),
        totals_(is_compensated(m) ? memory + padded(n) * leading(n) : nullptr),
        packed_(reinterpret_cast<R*>(memory + doubles_needed(m, n, 0))) {
    clear(sums_);
  }

  // Some rows of the matrix, or of its split form.
  template <class T>
  void add(Matrix<const T> part, const double* factors, RowScaling of_rows = {},
           const Upcoming& next = {}) {
    pack_split(part, of_rows, factors, packed_);
    kernels<R>().add_gram(packed_, rows(part), {sums_, parts * n_, parts * n_, leading(n_)}, next);
    if (++tiles_ % longest_run == 0) carry();
  }

  // Any number of rows of a narrow matrix.
  void add_narrow(Matrix<const R> part, const double* factors, Index longest_sum = gram_rows,
                  const Upcoming& next = {}) {
    constexpr Index step = 4 * longest_run * gram_rows;  // Its kernel has sums in each lane.
    for (Index top = 0; top < rows(part); top += step) {
      const Matrix<const R> some = row_block(part, top, std::min(step, rows(part) - top));
      const bool by_columns = is_column_major(some);
      kernels<R>().add_narrow_gram(
          {as_tile(by_columns ? some : transpose(some)), !by_columns, factors, longest_sum, next},
          packed_, {sums_, parts * n_, parts * n_, leading(n_)});
      carry();
    }
  }

  // After the last rows.
  void finish() {
    if (has_totals_) for_entries([](double& total, double& sum) { sum += total; });
  }

  // g = the sum of the shares' upper triangles, and zeros below.
  static void total(const Machine& machine, const Shares& shares, Matrix<W> g) {
    const Index n = rows(g);
    // Only the upper triangle is there, and the diagonal's imaginary part would need the lower one.
    const auto sums = [&](Index i, Index j) {
      return shares.memory[std::min(i, j) + std::max(i, j) * leading(n)];
    };
    const auto add_columns = [&](Index, Index first, Index last) {
      for (Index j = parts * first; j < parts * last; ++j) {
        double* const sum = shares.memory + j * leading(n);
        for (Index s = 1; s < shares.count; ++s) {
          for (Index i = 0; i <= j; ++i) sum[i] += sum[s * shares.stride + i];
        }
        if (j % parts < parts - 1) continue;
        const Index c = j / parts;
        for (Index i = 0; i <= c; ++i) g(i, c) = folded_entry<W>(sums, i, c);
        std::fill_n(&g(c, c) + 1, n - c - 1, W{0});
      }
    };
    machine.threads.run("mixqr::gram::total", machine.threads.shares(n, n * n * shares.count), n,
                        add_columns);
  }

 private:
  // Like terms round the same way each time, so only this many tiles are added plainly.
  static constexpr Index longest_run = 32;

  // Products in float are summed in double, which is enough.
  static bool is_compensated(Index m) {
    return std::is_same_v<R, double> && m > longest_run * gram_rows / 4;
  }

  void clear(double* entries) const {
    for (Index j = 0; j < padded(n_); ++j) {
      std::fill_n(entries + j * leading(n_), round_up(j + 1, pack_multiple), 0.0);
    }
  }

  template <class Body>
  void for_entries(const Body& body) const {
    for (Index j = 0; j < parts * n_; ++j) {
      double* const totals = totals_ + j * leading(n_);
      double* const sums = sums_ + j * leading(n_);
      for (Index i = 0; i <= j; ++i) body(totals[i], sums[i]);
    }
  }

  // Moves the sums to the totals, and leaves behind what that rounds away.
  void carry() {
    if (totals_ == nullptr) return;
    if (!std::exchange(has_totals_, true)) clear(totals_);
    for_entries([](double& total, double& sum) {
      const Doubled both = exact_sum(total, sum);
      total = both.high;
      sum = both.low;
    });
  }

  static Index padded(Index n) { return round_up(parts * n, pack_multiple); }
  static Index leading(Index n) { return padded(n) + doubles_per_line; }

  Index n_;
  double* sums_;
  double* totals_;
  R* packed_;
  Index tiles_ = 0;
  bool has_totals_ = false;
};

}  // namespace mixqr::impl::host
