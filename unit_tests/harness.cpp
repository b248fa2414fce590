#include <calls.hpp>
#include <harness.hpp>

#include <cstring>
#include <list>
#include <vector>

namespace mixqr::test {
namespace {

using Exec = Kokkos::DefaultExecutionSpace;

// A matrix in the given layout, in memory that is otherwise NaN.
template <class T>
class Placed {
 public:
  Placed(Index m, Index n, Layout layout, const Dense* values = nullptr) : m_(m), n_(n) {
    const bool by_rows = layout == Layout::right || layout == Layout::padded_right;
    const Index step = layout == Layout::strided ? 2 : 1;
    const Index padding = layout == Layout::left || layout == Layout::right ? 0 : 3;
    const Index line = step * std::max<Index>(1, by_rows ? n : m) + padding;
    down_ = by_rows ? line : step;
    across_ = by_rows ? step : line;
    before_.assign(line * (by_rows ? m : n) + 1, std::numeric_limits<T>::quiet_NaN());
    for (Index j = 0; j < n && values != nullptr; ++j) {
      for (Index i = 0; i < m; ++i) before_[at(i, j)] = static_cast<T>((*values)(i, j));
    }
    memory_ = Kokkos::View<T*, Exec>("test::matrix", before_.size());
    Kokkos::deep_copy(memory_, on_host(before_));
  }

  // The leading columns.
  auto view(Index width) const {
    return typename Calls<T>::View(memory_.data() + 1,
                                   Kokkos::LayoutStride(m_, down_, width, across_));
  }
  auto view() const { return view(n_); }

  // Everything else must be as it was.
  Dense read(Index width) const {
    std::vector<T> now(before_.size());
    Kokkos::deep_copy(on_host(now), memory_);
    Dense values = generate(m_, width, [&](Index i, Index j) {
      return std::exchange(now[at(i, j)], before_[at(i, j)]);
    });
    EXPECT_EQ(std::memcmp(now.data(), before_.data(), sizeof(T) * now.size()), 0)
        << "memory outside the outputs was changed";
    return values;
  }

  void expect_unchanged() const { read(0); }

 private:
  static auto on_host(std::vector<T>& values) {
    return Kokkos::View<T*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>(values.data(),
                                                                        values.size());
  }

  Index at(Index i, Index j) const { return 1 + i * down_ + j * across_; }

  Index m_, n_, down_, across_;
  std::vector<T> before_;
  Kokkos::View<T*, Exec> memory_;
};

}  // namespace

bool is_on_host() { return Kokkos::SpaceAccessibility<Exec, Kokkos::HostSpace>::accessible; }

template <class T>
Solution solve(const Dense& a, const Dense& b, const SolveOptions& options, Layouts layouts) {
  const Placed<T> a_placed(a.rows, a.columns, layouts.inputs, &a);
  const Placed<T> b_placed(b.rows, b.columns, layouts.inputs, &b);
  const Placed<T> x(a.columns, b.columns, layouts.outputs);
  try {
    const SolveReport report =
        Calls<T>::least_squares(a_placed.view(), b_placed.view(), x.view(), options, nullptr);
    a_placed.expect_unchanged();
    b_placed.expect_unchanged();
    return {x.read(b.columns), report};
  } catch (...) {
    x.expect_unchanged();
    throw;
  }
}

template <class T>
Fit fit(const Dense& a, const Dense& b, const Terms& terms, const SolveOptions& options,
        Layouts layouts) {
  const Index n = a.columns;
  std::list<Placed<T>> inputs;
  std::list<Placed<T>> outputs;
  const auto put = [&](const Dense& values) {
    return inputs.emplace_back(values.rows, values.columns, layouts.inputs, &values).view();
  };
  const auto give = [&](const std::optional<Dense>& values, auto& to) {
    if (values) to = impl::Input<T>(impl::as_matrix<Exec, T>(put(*values)));
  };
  const auto room = [&](Index width) {
    return outputs.emplace_back(n, width, layouts.outputs).view();
  };
  impl::Extras<T> extras;
  give(terms.weights, extras.weights);
  give(terms.ridges, extras.ridges);
  give(terms.c, extras.c);
  give(terms.d, extras.d);
  give(terms.low, extras.low);
  give(terms.high, extras.high);
  const auto x = room(b.columns);
  if (terms.wants_covariance) {
    extras.errors = impl::as_matrix<Exec, T>(room(b.columns));
    extras.covariances.emplace();
    for (Index j = 0; j < b.columns; ++j) {
      extras.covariances->push_back(impl::as_matrix<Exec, T>(room(n)));
    }
  }
  Fit result;
  try {
    result.report = Calls<T>::least_squares(put(a), put(b), x, options, &extras);
  } catch (...) {
    for (const Placed<T>& output : outputs) output.expect_unchanged();
    throw;
  }
  for (const Placed<T>& input : inputs) input.expect_unchanged();
  auto output = outputs.begin();
  result.x = output->read(b.columns);
  if (!terms.wants_covariance) return result;
  result.errors = (++output)->read(b.columns);
  while (++output != outputs.end()) result.covariances.push_back(output->read(n));
  return result;
}

template <class T>
Factors factor(const Dense& a, const QrOptions& options, Layouts layouts) {
  const Index k = std::min(a.rows, a.columns);
  const Placed<T> a_placed(a.rows, a.columns, layouts.inputs, &a);
  const Placed<T> apart(a.rows, k, layouts.outputs);
  const Placed<T>& q = layouts.in_place ? a_placed : apart;
  const Placed<T> r(k, a.columns, layouts.outputs);
  try {
    const QrReport report = Calls<T>::qr(a_placed.view(), q.view(k), r.view(), options);
    if (!layouts.in_place) a_placed.expect_unchanged();
    return {q.read(k), r.read(a.columns), report};
  } catch (...) {
    q.expect_unchanged();
    r.expect_unchanged();
    throw;
  }
}

template Solution solve<float>(const Dense&, const Dense&, const SolveOptions&, Layouts);
template Solution solve<double>(const Dense&, const Dense&, const SolveOptions&, Layouts);
template Fit fit<float>(const Dense&, const Dense&, const Terms&, const SolveOptions&, Layouts);
template Fit fit<double>(const Dense&, const Dense&, const Terms&, const SolveOptions&, Layouts);
template Factors factor<float>(const Dense&, const QrOptions&, Layouts);
template Factors factor<double>(const Dense&, const QrOptions&, Layouts);

}  // namespace mixqr::test
