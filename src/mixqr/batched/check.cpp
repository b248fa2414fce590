#include <mixqr/batched/batch.hpp>

#include <algorithm>
#include <array>
#include <cstdint>
#include <sstream>
#include <stdexcept>
#include <vector>

namespace mixqr::impl::batched {
namespace {

template <class... Parts>
void require(bool holds, const Parts&... parts) {
  if (holds) return;
  std::ostringstream text;
  ((text << "mixqr: ") << ... << parts);
  throw std::invalid_argument(text.str());
}

void check_options(const SolveOptions& options) {
  const SolveOptions usual;
  const auto refuse_unless = [](bool holds, const char* name) {
    require(holds, "a batch is solved directly, by Householder QR in fp64, and cannot honour ",
            name);
  };
  refuse_unless(options.method == usual.method || options.method == Method::householder, "method");
  refuse_unless(options.precision == usual.precision || options.precision == Precision::fp64,
                "precision");
  refuse_unless(options.panel == usual.panel, "panel");
  refuse_unless(options.refine == usual.refine, "refine");
  refuse_unless(!options.tolerance, "tolerance");
  refuse_unless(options.max_iterations == usual.max_iterations, "max_iterations");
  refuse_unless(options.escalate == usual.escalate, "escalate");
  refuse_unless(!options.progress, "progress");
  refuse_unless(options.accuracy == usual.accuracy, "accuracy");
  require(options.ridge == 0,
          "a batch cannot honour ridge; append its rows to each problem instead");
  const double tolerance = options.rank_tolerance.value_or(0);
  require(tolerance >= 0 && tolerance < 1, "rank_tolerance = ", tolerance,
          " must be at least 0 and below 1");
  require(options.rank_scaling == RankScaling::columns || options.rank_scaling == RankScaling::none,
          "rank_scaling = ", static_cast<int>(options.rank_scaling), " is none of its values");
}

using Extents = std::array<Index, 3>;

struct Printed {
  Extents extents;
  int rank;
};

std::ostream& operator<<(std::ostream& out, const Printed& shape) {
  for (int d = 0; d < shape.rank; ++d) out << (d > 0 ? " x " : "") << shape.extents[d];
  return out;
}

// Where an argument's entries lie, in bytes.
class Footprint {
 public:
  template <class T>
  Footprint(const char* argument, const Array<T>& array)
      : name(argument),
        first_(static_cast<Index>(reinterpret_cast<std::uintptr_t>(array.data))),
        entry_(sizeof(T)),
        is_empty_(!array.is_given) {
    for (int d = 0; d < 3; ++d) {
      is_empty_ = is_empty_ || array.extents[d] == 0;
      axes_[d] = {array.extents[d], array.extents[d] > 1 ? array.strides[d] * entry_ : 0};
    }
    std::sort(axes_.begin(), axes_.end(), [](Axis a, Axis b) { return a.step > b.step; });
  }

  // Whether each step passes all that the smaller ones reach, which makes the entries distinct.
  bool is_ordered() const {
    for (int d = 0; d < 3 && !is_empty_; ++d) {
      if (axes_[d].extent > 1 && axes_[d].step < reach(d + 1)) return false;
    }
    return true;
  }

  // Views that interleave without sharing an entry do not.
  bool meets(const Footprint& other) const {
    return !is_empty_ && !other.is_empty_ && meets(0, first_, other, 0, other.first_);
  }

  const char* name;

 private:
  struct Axis {
    Index extent, step;
  };

  // The bytes that the axes from d on span.
  Index reach(int d) const {
    return d == 3 ? entry_ : (axes_[d].extent - 1) * axes_[d].step + reach(d + 1);
  }

  // For the slices at two addresses, with the axes from d and e on. The wider one is cut further,
  // and only its pieces within the other's span are visited.
  bool meets(int d, Index at, const Footprint& other, int e, Index other_at) const {
    const Index other_end = other_at + other.reach(e);
    if (at + reach(d) <= other_at || other_end <= at) return false;
    const Index step = d < 3 ? axes_[d].step : 0;
    if (e < 3 && other.axes_[e].step > step) return other.meets(e, other_at, *this, d, at);
    if (step == 0) return true;
    for (Index i = std::max<Index>((other_at - at - reach(d + 1)) / step, 0);
         i < axes_[d].extent && at + i * step < other_end; ++i) {
      if (meets(d + 1, at + i * step, other, e, other_at)) return true;
    }
    return false;
  }

  Index first_, entry_;
  bool is_empty_;
  std::array<Axis, 3> axes_{};
};

template <class T>
void check_shapes(const Batch<T>& batch) {
  const auto [count, m, n] = batch.a.extents;
  const Index k = batch.b.extents[2];
  const Printed a{{count, m, n}, 3};
  const auto expect = [&](const char* name, const auto& array, Extents wanted, int least_rank) {
    const Extents found{array.extents[0], array.extents[1], array.extents[2]};
    const int rank = found[2] != 1 || wanted[2] != 1 ? 3 : least_rank;
    require(!array.is_given || found == wanted, name, " is ", Printed{found, rank},
            ", but must be ", Printed{wanted, rank}, " since a is ", a);
  };
  expect("b", batch.b, {count, m, k}, 2);
  expect("x", batch.x, {count, n, k}, 2);
  expect("Weights", batch.weights, {count, m, 1}, 2);
  expect("Rows", batch.rows, {count, 1, 1}, 1);
  expect("Ranks", batch.ranks, {count, 1, 1}, 1);
  expect("Statuses", batch.statuses, {count, 1, 1}, 1);
}

template <class T>
void check_apart(const Batch<T>& batch) {
  std::vector<Footprint> others{
      {"a", batch.a}, {"b", batch.b}, {"Weights", batch.weights}, {"Rows", batch.rows}};
  for (const Footprint& output : {Footprint("x", batch.x), Footprint("Ranks", batch.ranks),
                                  Footprint("Statuses", batch.statuses)}) {
    require(output.is_ordered(), output.name, " has strides with which its entries may coincide");
    for (const Footprint& other : others) {
      require(!output.meets(other), output.name, " overlaps ", other.name);
    }
    others.push_back(output);
  }
}

}  // namespace

template <class T>
Settings check(const Batch<T>& batch, const SolveOptions& options) {
  check_options(options);
  check_shapes(batch);
  check_apart(batch);
  return settings_for<T>(options.rank_tolerance.value_or(-1),
                         options.rank_scaling == RankScaling::columns);
}

template Settings check(const Batch<float>&, const SolveOptions&);
template Settings check(const Batch<double>&, const SolveOptions&);

}  // namespace mixqr::impl::batched
