// One thread's part of normal_pass: A^T r and ||r||^2 over its rows, by compensated sums.
#pragma once

#include <host/tiled.hpp>
#include <portable/compensated_sum.hpp>

#include <algorithm>
#include <functional>
#include <utility>

namespace mixqr::impl::host {

// A page of each column in double, which is what the prefetcher follows.
constexpr Index pass_rows = 512;

template <class T>
class NormalSums {
 public:
  static Index doubles_needed(Index n, Index k) {
    return (2 * pass_rows + n) * std::min<Index>(k, vector_group) + 2 * (n + 1) * k;
  }

  NormalSums(double* memory, Index n, Index k) : n_(n) {
    const Index group = std::min<Index>(k, vector_group);
    const auto take = [&](Index height, Index width) {
      return packed(std::exchange(memory, memory + height * width), height, width);
    };
    r_ = take(pass_rows, group);
    spare_ = take(pass_rows, group);
    dots_ = take(n, group);
    sums_ = take(n + 1, k);
    excess_ = take(n + 1, k);
  }

  void clear() { std::fill_n(sums_.data(), sums_.size() + excess_.size(), 0.0); }

  // Adds the rows of a and b from `top` on, at most pass_rows of them.
  void add(Matrix<const T> a, Input<double> x, Input<double> b, const Pass<double>& out, Index top,
           Index height) {
    const RowFactors weights = out.weights.part(top, height);
    if (is_empty(b) && is_empty(out.residual) && are_zero(weights)) return;
    const bool by_columns = is_column_major(a);
    const Matrix<const T> part = row_block(a, top, height);
    const Tile<const T> tile = as_tile(by_columns ? part : transpose(part));
    const bool starts_at_b = !is_empty(b) && weights.are_ones();
    for (Index c = 0, count = 0; c < columns(sums_); c += count) {
      count = columns(sums_) - c >= vector_group ? vector_group : 1;
      const Matrix<double> r = block(r_, 0, 0, height, count);
      for (Index j = 0; j < count; ++j) {
        std::fill_n(&spare_(0, j), height, 0.0);
        std::copy_n(starts_at_b ? &b(top, c + j) : &spare_(0, j), height, &r(0, j));
      }
      if (!is_empty(x)) subtract_product(tile, by_columns, column_block(x, c, count), r);
      for (Index j = 0; j < count; ++j) {
        weigh(weights, is_empty(b) ? nullptr : &b(top, c + j), &r(0, j));
        if (!is_empty(out.residual)) std::copy_n(&r(0, j), height, &out.residual(top, c + j));
        kernels<double>().add_column_squares(as_tile(Input<double>(column(r, j))),
                                             &sums_(n_, c + j));
        weigh(weights, nullptr, &r(0, j));
      }
      add_gradient(tile, by_columns, r, c);
    }
  }

  // Of the shares that lie `stride` doubles apart, from this one on.
  void total(Index shares, Index stride, const Pass<double>& out) const {
    for (Index c = 0; c < columns(sums_); ++c) {
      for (Index i = 0; i <= n_; ++i) {
        portable::CompensatedSum all;
        for (Index at = 0; at < shares * stride; at += stride) {
          all.add((&sums_(i, c))[at] - (&excess_(i, c))[at]);
        }
        (i < n_ ? out.gradient(i, c) : out.squares(0, c)) = i < n_ ? -all.sum : all.sum;
      }
    }
  }

 private:
  static bool are_zero(RowFactors weights) {
    const double* const first = weights.values.data();
    return !weights.are_ones() &&
           std::all_of(first, first + rows(weights.values), [](double w) { return w == 0; });
  }

  // r = diag(weights) r + b. Without weights, b is in r already.
  static void weigh(RowFactors weights, const double* b, double* r) {
    const double* const w = weights.values.data();
    const Index height = rows(weights.values);
    for (Index i = 0; i < height; ++i) r[i] = w[i] * (w[i] == 0 ? 0 : r[i]);
    if (b != nullptr) std::transform(r, r + height, b, r, std::plus<>());
  }

  // r -= A x. A tile that is not by columns is the adjoint of A's rows.
  void subtract_product(Tile<const T> tile, bool by_columns, Input<double> x, Matrix<double> r) {
    if (by_columns) {
      kernels<T>().subtract_columns(tile, as_tile(x), as_tile(r), spare_.data());
    } else {
      kernels<T>().dot_columns(tile, as_tile(x), as_tile(spare_));
    }
    for (Index j = 0; j < columns(r); ++j) {
      std::transform(&r(0, j), &r(0, j) + rows(r), &spare_(0, j), &r(0, j), std::minus<>());
    }
  }

  // Adds -A^T r to the sums from column c on.
  void add_gradient(Tile<const T> tile, bool by_columns, Input<double> r, Index c) {
    if (by_columns) {
      kernels<T>().dot_columns(tile, as_tile(r), as_tile(dots_));
    } else {
      kernels<T>().subtract_columns(tile, as_tile(r), as_tile(column_block(sums_, c, columns(r))),
                                    &excess_(0, c));
    }
    for (Index j = 0; j < columns(r) && by_columns; ++j) {
      constexpr double one = 1;
      kernels<double>().subtract_columns({&dots_(0, j), n_, 1, n_}, {&one, 1, 1, 1},
                                         as_tile(column(sums_, c + j)), &excess_(0, c + j));
    }
  }

  Index n_;
  Matrix<double> r_, spare_, dots_, sums_, excess_;
};

}  // namespace mixqr::impl::host
