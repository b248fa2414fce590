// Householder QR of [A b] in place, with and without pivoting, and what is done with its R.
#pragma once

#include <mixqr/batched/work.hpp>

namespace mixqr::impl::batched {

// H = I + tau v v^T on rows l to height, which takes column l to (diagonal, 0, ...). Below `head`,
// v is that column itself, so those zeros are never written.
template <class V>
struct Reflector {
  const V* v;
  int l, height;
  V diagonal, head, tau;

  MIXQR_INLINED Reflector(const Work<V>& w, int column, int rows)
      : v(w.column(column)), l(column), height(rows) {
    const V squares = dot(v, v, l, height);
    diagonal = select(v[l] < 0, root(squares), -root(squares));
    head = v[l] - diagonal;
    // A column whose squares may have underflowed is far below any tolerance.
    tau = reciprocal(squares > 0x1p-900, diagonal * head);
  }

  MIXQR_INLINED V times(const V* x) const { return head * x[l] + dot(v, x, l + 1, height); }

  MIXQR_INLINED void apply(V* x) const {
    const V step = tau * times(x);
    x[l] += step * head;
    for (int i = l + 1; i < height; ++i) x[i] += step * v[i];
  }
};

template <class Crew, class V>
MIXQR_ANYWHERE void reflect(const Crew& crew, const Work<V>& w, int l, int height) {
  const Reflector<V> h(w, l, height);
  crew.each(l, w.n + w.k, [&](int j) {
    if (j > l) return h.apply(w.column(j));
    w(l, l) = h.diagonal;
  });
}

// Steps l and l + 1, with half the traffic of one after the other.
template <class Crew, class V>
MIXQR_ANYWHERE void reflect_twice(const Crew& crew, const Work<V>& w, int l, int height) {
  const Reflector<V> g(w, l, height);
  crew.each(l + 1, l + 2, [&](int j) { g.apply(w.column(j)); });
  const Reflector<V> h(w, l + 1, height);
  const V overlap = h.times(g.v);
  crew.each(l, w.n + w.k, [&](int j) {
    V* x = w.column(j);
    if (j < l + 2) {
      x[j] = j == l ? g.diagonal : h.diagonal;
      return;
    }
    const auto below = sum<Two<V>>(l + 2, height, [&](int i) {
      return Two<V>{g.v[i] * x[i], h.v[i] * x[i]};
    });
    const V first = g.tau * (g.head * x[l] + g.v[l + 1] * x[l + 1] + below.first);
    const V second = h.tau * (h.head * x[l + 1] + below.second + first * overlap);
    x[l] += first * g.head;
    x[l + 1] = x[l + 1] + first * g.v[l + 1] + second * h.head;
    for (int i = l + 2; i < height; ++i) x[i] = x[i] + first * g.v[i] + second * h.v[i];
  });
}

template <class Crew, class V>
MIXQR_ANYWHERE void factor(const Crew& crew, const Work<V>& w, int height) {
  for (int l = 0; l + 1 < w.p(); l += 2) reflect_twice(crew, w, l, height);
  if (w.p() % 2 == 1) reflect(crew, w, w.p() - 1, height);
}

// Brings to place l the column with the most left in its own unit, and clears those with only
// noise.
template <class Crew, class V>
MIXQR_ANYWHERE void pivot(const Crew& crew, const Work<V>& w, int l, V noise, MaskOf<V> is_active) {
  const int p = w.p();
  crew.each(l, w.n, [&](int j) {
    V* x = w.column(j);
    const V left = root(dot(x, x, l, p));
    const auto is_noise = is_active && left < noise;
    if (any(is_noise)) {
      for (int i = l; i < p; ++i) x[i] = select(is_noise, 0, x[i]);
    }
    w.note(j) = select(is_noise, 0, left * w.unit(j));
  });
  V best = l;
  V most = w.note(l);
  for (int j = l + 1; j < w.n; ++j) {
    best = select(is_active && w.note(j) > most, j, best);
    most = larger(w.note(j), most);
  }
  for (int j = l + 1; j < w.n; ++j) {
    const auto is_best = best == j;
    if (!any(is_best)) continue;
    crew.each(-Shape::notes, p, [&](int i) {
      const V displaced = w(i, l);
      w(i, l) = select(is_best, w(i, j), displaced);
      w(i, j) = select(is_best, displaced, w(i, j));
    });
  }
}

// Of the first p rows.
template <class Crew, class V>
MIXQR_ANYWHERE void factor_with_pivots(const Crew& crew, const Work<V>& w, V steps, V noise) {
  for (int l = 0; any(l < steps); ++l) {
    pivot(crew, w, l, noise, l < steps);
    reflect(crew, w, l, w.p());
  }
}

// Leaves only the upper trapezoid of the first `rank` rows.
template <class Crew, class V>
MIXQR_ANYWHERE void keep_trapezoid(const Crew& crew, const Work<V>& w, V rank) {
  crew.each(0, w.n + w.k, [&](int j) {
    for (int i = 0; i < w.p(); ++i) w(i, j) = i > j ? V(0) : select(i < rank, w(i, j), 0);
  });
}

// A lower bound on the least singular value of R's leading triangle of this order: 1 / ||R^-1||_F.
// Unlike the diagonal or an estimate, it misses nothing. It may be NaN for a singular one.
// The diagonal's reciprocals are left in per_row(0), and R^-T below the diagonal.
template <class Crew, class V>
MIXQR_ANYWHERE V least_singular_value(const Crew& crew, const Work<V>& w, V order) {
  const int p = w.p();
  V* inverses = w.per_row(0);
  crew.each(0, p, [&](int i) {
    inverses[i] = reciprocal(i < order, select(w(i, i) == 0, 0x1p-200, w(i, i)));
  });
  crew.each(0, p, [&](int j) {
    V* x = w.column(j);
    V squares = squared(inverses[j]);
    for (int i = j + 1; i < p; ++i) {
      const V* r = w.column(i);
      V known = r[j] * inverses[j];
      for (int l = j + 1; l < i; ++l) known += r[l] * x[l];
      x[i] = -known * inverses[i];
      squares += squared(x[i]);
    }
    w.note(j) = squares;
  });
  V squares = 0x1p-200;  // An empty triangle has no small singular value.
  for (int j = 0; j < p; ++j) squares += w.note(j);
  return 1 / root(squares);
}

// What row i of R y = Q^T b lacks for right-hand side c, without the unknowns before `first`.
template <class V>
MIXQR_INLINED V residual(const Work<V>& w, int i, int c, int first) {
  const V* y = w.y(c);
  return w(i, w.n + c) - sum<V>(first, w.n, [&](int j) { return w(i, j) * y[j]; });
}

}  // namespace mixqr::impl::batched
