// Cholesky with diagonal pivoting, which cuSOLVER lacks. One team finds a panel of R's rows, and a
// product takes those out of the rest. That team waits for each access to memory, so columns stay
// where they are until the end.
#pragma once

#include <mixqr/core/elementwise.hpp>
#include <mixqr/core/workspace.hpp>
#include <portable/teams.hpp>

#include <cfloat>
#include <cmath>

namespace mixqr::impl::portable {

template <class T>
struct PivotedPanel {
  // A taller panel saves launches and traffic in the products, and leaves more to its one team.
  static constexpr int height = 24;
  static constexpr int most_threads = 1024;
  static constexpr int fan_in = 32;
  // In place of what is left of a column's diagonal.
  static constexpr double taken = -HUGE_VAL;

  struct Candidate {
    double size = taken;
    int place = 0;

    KOKKOS_INLINE_FUNCTION void consider(double other_size, int other_place) {
      place = other_size > size ? other_place : place;
      size = other_size > size ? other_size : size;
    }
  };

  // The candidates of the threads, and then of their groups.
  struct Shared {
    double size[most_threads + fan_in];
    int place[most_threads + fan_in];
  };

  Matrix<T> g, r;
  Matrix<T> panel;  // Its rows of R again, transposed so that neighbouring threads read neighbours.
  Reals left;       // What is left of the diagonal.
  Reals order, rank;
  double floor;
  Index first;

  template <class Threads>
  KOKKOS_INLINE_FUNCTION void operator()(const Threads& team, Shared& shared, Index) const {
    Candidate own;
    for (int j = team.rank(); j < rows(g); j += team.size()) own.consider(left(0, j), j);
    for (Index k = first; k < first + height; ++k) {
      const Candidate pivot = best(team, shared, own);
      if (!(pivot.size > floor)) return;
      if (team.rank() == 0) {
        order(0, k) = pivot.place;
        rank(0, 0) = static_cast<double>(k + 1);
      }
      own = eliminate(team, k, pivot.place, sqrt(pivot.size));
    }
  }

  template <class Threads>
  KOKKOS_INLINE_FUNCTION static Candidate best(const Threads& team, Shared& shared, Candidate own) {
    const auto offer = [&](int at, Candidate candidate) {
      shared.size[at] = candidate.size;
      shared.place[at] = candidate.place;
    };
    const auto best_of = [&](int from, int to, int step) {
      Candidate found;
      for (int at = from; at < to; at += step) found.consider(shared.size[at], shared.place[at]);
      return found;
    };
    const int groups = (team.size() + fan_in - 1) / fan_in;
    offer(team.rank(), own);
    team.wait();
    if (team.rank() < groups) {
      offer(most_threads + team.rank(), best_of(team.rank(), team.size(), groups));
    }
    team.wait();
    return best_of(most_threads, most_threads + groups, 1);
  }

  // Row k of R, for the pivot in column p. Returns this thread's candidate for the next.
  template <class Threads>
  KOKKOS_INLINE_FUNCTION Candidate eliminate(const Threads& team, Index k, int p,
                                             double root) const {
    const int done = static_cast<int>(k - first);
    Candidate own;
    for (int j = team.rank(); j < rows(g); j += team.size()) {
      const double before = left(0, j);
      if (before == taken) continue;
      Refined<T> sum = j < p ? conjugate(g(j, p)) : g(p, j);
      for (int i = 0; i < done; ++i) {
        sum -= static_cast<Refined<T>>(conjugate(panel(p, i))) * panel(j, i);
      }
      const auto entry = static_cast<T>(j == p ? Refined<T>(root) : sum / root);
      const double after = j == p ? taken : fmax(before - square(entry), -DBL_MAX);
      r(k, j) = panel(j, done) = entry;
      left(0, j) = after;
      own.consider(after, j);
    }
    return own;
  }
};

template <class Backend, class T>
Index pivoted_cholesky(Backend& backend, Workspace& space, Matrix<T> g, double floor, Reals order) {
  constexpr Index height = PivotedPanel<T>::height;
  constexpr double taken = PivotedPanel<T>::taken;
  // Panels past the rank find no pivot, and cost less than a wait for each would.
  constexpr Index rows_per_wait = 4 * height;
  const Index n = rows(g);
  Matrix<T> r, panel;
  Reals left, counter;
  space.lay_out(backend, [&](Supply& supply) {
    r = supply.matrix<T>(n, n);
    panel = supply.matrix<T>(n, height);
    left = transpose(supply.reals(n, 1));
    counter = supply.reals(1, 1);
  });
  fill(backend, r, 0);
  fill(backend, counter, 0);
  copy(backend, real_parts(diagonal(g)), transpose(left));
  Index rank = 0;
  for (Index first = 0; first < n; first += height) {
    backend.in_teams("mixqr::pivoted_cholesky::panel", 1, n,
                     PivotedPanel<T>{g, r, panel, left, order, counter, floor, first});
    const Index next = first + height;
    if (next >= n || next % rows_per_wait == 0) {
      double found = 0;
      backend.download(ConstReals(counter), &found);
      rank = static_cast<Index>(found);
      if (rank < next) break;
    }
    if (next < n) backend.subtract_gram(row_block(r, first, height), g);
  }
  backend.for_each(
      "mixqr::pivoted_cholesky::order_the_rest", rank < n ? n : 0, 1,
      KOKKOS_LAMBDA(Index j, Index) {
        if (left(0, j) == taken) return;
        Index place = rank;
        for (Index i = 0; i < j; ++i) place += left(0, i) == taken ? 0 : 1;
        order(0, place) = static_cast<double>(j);
      });
  backend.for_each(
      "mixqr::pivoted_cholesky::gather", rank, n, KOKKOS_LAMBDA(Index i, Index j) {
        if (i <= j) g(i, j) = r(i, static_cast<Index>(order(0, j)));
      });
  return rank;
}

}  // namespace mixqr::impl::portable
