// Scales columns by powers of two, which is exact, to norms between 1/2 and 1. Measuring the norms
// also finds any Inf or NaN.
#pragma once

#include <mixqr/comm/context.hpp>
#include <mixqr/core/scaling.hpp>
#include <mixqr/core/splits.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace mixqr::impl {

// to(i, j) = from(i, j) 2^(sign exponents(0, j)), which no single factor could do at the extremes.
// Rounding may have put an entry just past its type's range, and it then gets the largest value.
template <class Backend, class From, class To>
void shift_exponents(Backend& backend, Matrix<const From> from, int sign, ConstReals exponents,
                     Matrix<To> to) {
  constexpr double largest = std::numeric_limits<Real<To>>::max();
  backend.for_each(
      "mixqr::scaling::shift_exponents", rows(to), columns(to), KOKKOS_LAMBDA(Index i, Index j) {
        const int exponent = sign * static_cast<int>(exponents(0, j));
        const auto entry = times_two_to(static_cast<Refined<From>>(from(i, j)), exponent);
        to(i, j) = from_parts<To>([&](int k) {
          const double part = part_of(entry, k);
          return fabs(part) > largest ? copysign(largest, part) : part;
        });
      });
}

// For an entry that is not finite.
template <class T>
std::string complaint_about(const char* name, Index i, Index j, T entry) {
  const Index k = is_finite(real_part(entry)) ? 1 : 0;
  const double part = part_of(entry, k);
  const char* const value = std::isnan(part) ? "NaN" : part > 0 ? "Inf" : "-Inf";
  const char* const where = k == 0 ? " in its real part" : " in its imaginary part";
  return std::string(name) + "(" + std::to_string(i) + ", " + std::to_string(j) + ") is " + value +
         (is_complex<T> ? where : "");
}

// Scaled column j is the caller's times 2^-exponents[j], and has the norm norms[j].
struct Scales {
  std::vector<int> exponents;
  std::vector<double> norms;
  ConstReals device_exponents;

  int top() const { return *std::max_element(exponents.begin(), exponents.end()); }

  bool is_within(int bound) const {
    return std::all_of(exponents.begin(), exponents.end(),
                       [&](int exponent) { return std::abs(exponent) <= bound; });
  }

  // From the least exponent to the greatest.
  int range() const { return top() - *std::min_element(exponents.begin(), exponents.end()); }

  // The largest of the caller's columns over the least that is not zero.
  double spread() const {
    double widest = 1;
    for (const double size : sizes()) widest = std::max(widest, size > 0 ? 1 / size : 1);
    return widest;
  }

  // The norms of the caller's columns, over the largest.
  std::vector<double> sizes() const {
    std::vector<double> sizes(norms.size());
    const int highest = top();
    for (std::size_t j = 0; j < sizes.size(); ++j) {
      sizes[j] = times_two_to(norms[j], exponents[j] - highest);
    }
    const double largest = *std::max_element(sizes.begin(), sizes.end());
    for (double& size : sizes) size = size > 0 ? size / largest : 0;
    return sizes;
  }
};

// What the columns' scales depend on, beside their entries.
struct ScaleRule {
  // None, one for all columns, or one for each. The columns of [A; diag(ridges)] get the unit
  // norms.
  std::vector<double> ridges{};
  // RankScaling::none gives every column the scale of the largest.
  RankScaling scaling = RankScaling::columns;
  RowScaling weights{};
  // None, or a factor for each column that is applied with its scale.
  std::vector<double> column_weights{};

  double column_weight(std::size_t j) const {
    return column_weights.empty() ? 1 : column_weights[j];
  }

  double ridge(std::size_t j) const {
    return ridges.empty() ? 0 : ridges[ridges.size() == 1 ? 0 : j];
  }
  double largest_ridge() const {
    return ridges.empty() ? 0 : *std::max_element(ridges.begin(), ridges.end());
  }
};

// The scaled matrix is diag(weights()) values() diag(factors()). values() is the caller's own
// memory, unless its strides or range forbid that.
template <class Backend, class T>
class ScaledMatrix {
 public:
  ScaledMatrix(Context<Backend>& context, const char* name, ScaleRule rule = {})
      : context_(context), name_(name), rule_(std::move(rule)) {}

  // Until `scales` or `adopt`, the factors are 1.
  void reset(Input<T> a) {
    values_ = a;
    is_measured_ = false;
    table_ = transpose(table_space_.packed_matrix<Reals::value_type>(backend(), columns(a), 2));
    fill(backend(), row(table_, 0), 1);
    if (!is_column_major(a) && !is_column_major(transpose(a))) {
      const Matrix<T> repacked = own_copy();
      copy(backend(), a, repacked);
      values_ = repacked;
    }
  }

  // The first call reads the matrix, and throws std::invalid_argument at an Inf or NaN.
  const Scales& scales() {
    if (is_measured_) return scales_;
    const Reals sums = row(table_, 1);
    weights().are_ones() ? backend().column_squares(values_, sums)
                         : backend().scaled_squares(values_, scaling(), sums);
    context_.sum(sums);
    std::vector<double> squares = context_.read(sums);
    std::vector<int> offsets(squares.size());
    // Where a sum has left the safe range, it is taken again on entries moved back into it.
    for (std::size_t j = 0; j < squares.size(); ++j) {
      if (!is_within(squares[j], 2 * safe_exponent)) {
        offsets[j] = (squares[j] < 1 ? -2 : 2) * safe_exponent;
      }
    }
    if (std::any_of(offsets.begin(), offsets.end(), [](int offset) { return offset != 0; })) {
      for (std::size_t j = 0; j < squares.size(); ++j) squares[j] = std::ldexp(1.0, -offsets[j]);
      backend().upload(squares.data(), row(table_, 0));
      backend().scaled_squares(values_, scaling(), sums);
      context_.sum(sums);
      squares = context_.read(sums);
      for (std::size_t j = 0; j < squares.size(); ++j) {
        if (!std::isfinite(squares[j])) refuse_column(j);
      }
    }
    set_scales(squares, offsets);
    return scales_;
  }

  // Takes squared norms that came from elsewhere, if none can have left a float's range on the way.
  bool adopt(const std::vector<double>& squares) {
    const auto is_tame = [](double square) { return is_within(square, tame_exponent); };
    if (!std::all_of(squares.begin(), squares.end(), is_tame) ||
        rule_.largest_ridge() > std::ldexp(1.0, tame_exponent)) {
      return false;
    }
    set_scales(squares, std::vector<int>(squares.size()));
    return true;
  }

  // For a triangular factor, whose entries may be as large.
  void refuse_overflowing_norms() {
    const Scales& found = scales();
    for (std::size_t j = 0; j < found.norms.size(); ++j) {
      if (times_two_to(found.norms[j], found.exponents[j]) > std::numeric_limits<Real<T>>::max()) {
        throw std::overflow_error("mixqr: the norm of " + std::string(name_) + "(:, " +
                                  std::to_string(j) + ") is too large for r's type; scale " +
                                  name_ + " down");
      }
    }
  }

  bool is_measured() const { return is_measured_; }
  bool is_rescaled() const { return is_rescaled_; }
  Input<T> values() const { return values_; }
  ConstReals factors() const { return row(table_, 0); }
  RowScaling weights() const { return rule_.weights; }
  Scaling scaling() const { return {factors(), weights()}; }
  const ScaleRule& rule() const { return rule_; }

  template <class W>
  void copy_to(Matrix<W> to) {
    scales();
    if (!is_empty(to)) read_scaled(backend(), values_, scaling(), 0, to);
  }

 private:
  // Columns within 2^+-this are used where they lie: their products with scaled vectors, and
  // their squares, stay far inside a double's range.
  static constexpr int safe_exponent = 300;
  // Half of a float's exponents, which leaves room for the products in a Gram matrix.
  static constexpr int tame_exponent = 60;

  static bool is_within(double value, int exponent) {
    return value >= times_two_to(1.0, -exponent) && value <= times_two_to(1.0, exponent);
  }

  Backend& backend() { return context_.backend; }

  Matrix<T> own_copy() { return copy_.matrix<T>(backend(), rows(values_), columns(values_)); }

  // Column j has the norm sqrt(squares[j]) 2^offsets[j].
  void set_scales(const std::vector<double>& squares, const std::vector<int>& offsets) {
    const std::size_t n = squares.size();
    auto& [exponents, norms, device_exponents] = scales_;
    exponents.assign(n, 0);
    norms.assign(n, 0);
    std::optional<int> top;
    for (std::size_t j = 0; j < n; ++j) {
      norms[j] = split_exponent(rule_.column_weight(j) * std::sqrt(squares[j]), exponents[j]);
      if (norms[j] > 0) exponents[j] += offsets[j];
      if (rule_.ridge(j) > 0) add_ridge(rule_.ridge(j), norms[j], exponents[j]);
      if (norms[j] > 0) top = std::max(top.value_or(exponents[j]), exponents[j]);
    }
    is_rescaled_ = false;
    for (std::size_t j = 0; j < n; ++j) {
      // Any exponent would scale a zero column. This keeps its unknown in the others' units.
      if (norms[j] == 0 || rule_.scaling == RankScaling::none) {
        norms[j] = times_two_to(norms[j], exponents[j] - top.value_or(0));
        exponents[j] = top.value_or(0);
      }
      is_rescaled_ = is_rescaled_ || std::abs(exponents[j]) > safe_exponent;
    }
    std::vector<double> table(2 * n);
    for (std::size_t j = 0; j < n; ++j) {
      table[j] = times_two_to(rule_.column_weight(j), is_rescaled_ ? 0 : -exponents[j]);
      table[n + j] = exponents[j];
    }
    backend().upload(table.data(), transpose(table_));
    device_exponents = row(table_, 1);
    if (is_rescaled_) {
      const Matrix<T> scaled = own_copy();
      shift_exponents(backend(), values_, -1, device_exponents, scaled);
      values_ = scaled;
    }
    is_measured_ = true;
  }

  static void add_ridge(double ridge, double& norm, int& exponent) {
    const int larger = norm > 0 ? std::max(exponent, std::ilogb(ridge)) : std::ilogb(ridge);
    norm = std::hypot(std::ldexp(norm, exponent - larger), std::ldexp(ridge, -larger));
    norm = std::frexp(norm, &exponent);
    exponent += larger;
  }

  void refuse_column(Index j) {
    std::vector<T> entries(rows(values_));
    backend().download(column(values_, j), entries.data());
    const auto bad = std::find_if_not(entries.begin(), entries.end(), is_finite<T>);
    std::string complaint;
    if (bad != entries.end()) complaint = complaint_about(name_, bad - entries.begin(), j, *bad);
    raise_together(context_.network(), complaint);
    throw std::overflow_error("mixqr: column " + std::to_string(j) + " of " + name_ +
                              " is too large once it is weighted; scale the weights down");
  }

  Context<Backend>& context_;
  const char* name_;
  Input<T> values_;
  ScaleRule rule_;
  bool is_measured_ = false;
  bool is_rescaled_ = false;
  Reals table_;  // The factors above the exponents.
  Scales scales_;
  Workspace table_space_{"mixqr::scaling::factors"};
  Workspace copy_{"mixqr::scaling::copy"};
};

}  // namespace mixqr::impl
