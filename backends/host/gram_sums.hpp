// One thread's part of a Gram matrix, with products in W. Its memory begins with the sums.
#pragma once

#include <host/shares.hpp>

#include <vector>

namespace mixqr::impl::host {

template <class W>
class GramSums {
 public:
  static Index doubles_needed(Index n, Index tile_rows) {
    return round_up(n, pack_multiple) * (leading(n) + tile_rows);
  }

  GramSums(double* memory, Index n)
      : n_(n), sums_(memory), packed_(reinterpret_cast<W*>(memory + doubles_needed(n, 0))) {
    for (Index j = 0; j < round_up(n, pack_multiple); ++j) {
      std::fill_n(sums_ + j * leading(n), round_up(j + 1, pack_multiple), 0.0);
    }
  }

  template <class T>
  void add(Matrix<const T> part, const double* factors, RowFactors of_rows = {}) {
    static const std::vector<double> ones(gram_rows, 1);
    const double* const weights = of_rows.are_ones() ? ones.data() : of_rows.values.data();
    const bool by_columns = is_column_major(part);
    const Tile<const T> tile = as_tile(by_columns ? part : transpose(part));
    if constexpr (std::is_same_v<W, float>) {
      kernels<T>().pack_as_float(tile, !by_columns, weights, factors, packed_);
    } else {
      kernels<T>().pack_as_double(tile, !by_columns, weights, factors, packed_);
    }
    kernels<W>().add_gram(packed_, rows(part), {sums_, n_, n_, leading(n_)});
  }

  // g = the sum of the shares' upper triangles, and zeros below.
  static void total(const Machine& machine, const Shares& shares, Matrix<W> g) {
    const Index n = rows(g);
    const auto add_columns = [&](Index, Index first, Index last) {
      for (Index j = first; j < last; ++j) {
        double* const sum = shares.memory + j * leading(n);
        for (Index s = 1; s < shares.count; ++s) {
          for (Index i = 0; i <= j; ++i) sum[i] += sum[s * shares.stride + i];
        }
        for (Index i = 0; i < n; ++i) g(i, j) = i <= j ? static_cast<W>(sum[i]) : W{0};
      }
    };
    machine.threads.run("mixqr::gram::total", machine.threads.shares(n, n * n * shares.count), n,
                        add_columns);
  }

 private:
  static Index leading(Index n) { return round_up(n, pack_multiple) + doubles_per_line; }

  Index n_;
  double* sums_;
  W* packed_;
};

}  // namespace mixqr::impl::host
