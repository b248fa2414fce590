// Matrix products in a given precision, on matrices of the working type T.
#pragma once

#include <mixqr/core/precision.hpp>
#include <mixqr/core/workspace.hpp>

namespace mixqr::impl {

// Whether a backend may have matrix units that round their operands as they read them.
template <class Backend, class = void>
constexpr bool may_have_units = false;
template <class Backend>
constexpr bool may_have_units<Backend, std::void_t<decltype(&Backend::has_units_for)>> = true;

// A matrix beside its rounded copy, which is empty in fp32 and fp64, and on such units.
template <class T>
struct Operand {
  Matrix<T> values;
  Rounded rounded;
};

template <class T>
Operand<T> column_block(const Operand<T>& a, Index left, Index width) {
  return {column_block(a.values, left, width), column_block(a.rounded, left, width)};
}

template <class Backend, class T>
class Products {
 public:
  Products(Backend& backend, Precision precision) : backend_(backend), precision_(precision) {
    if constexpr (may_have_units<Backend>) is_on_units_ = backend.has_units_for(precision);
  }

  // Sizes the rounded copies once, so that a recursion allocates nothing.
  void reserve(Index height, Index left_width, Index right_width) {
    shape(left_, height, left_width);
    shape(right_, height, right_width);
  }

  // Room for a's rounded copy, which `round` fills. It lasts until the next left operand.
  Operand<T> left_operand(Matrix<T> a) { return {a, shape(left_, rows(a), columns(a))}; }

  void round(const Operand<T>& a) {
    if constexpr (std::is_same_v<T, Single<T>>) {
      if (needs_copies()) backend_.round(a.values, a.rounded);
    }
  }

  // c = alpha op(a) b + beta c, for operands that are rounded already.
  void multiply(double alpha, Op op, const Operand<T>& a, const Operand<T>& b, double beta,
                Matrix<T> c) {
    if constexpr (std::is_same_v<T, Single<T>>) {
      if (needs_copies()) return multiply(alpha, op, a.rounded, b.rounded, beta, c);
    }
    const Matrix<T> left = op == Op::adjoint ? adjoint(a.values) : a.values;
    if constexpr (may_have_units<Backend> && std::is_same_v<T, Single<T>>) {
      if (is_on_units_)
        return backend_.multiply_on_units(precision_, alpha, left, b.values, beta, c);
    }
    backend_.multiply(alpha, left, b.values, beta, c);
  }

  void multiply(double alpha, Op op, const Operand<T>& a, Matrix<T> b, double beta, Matrix<T> c) {
    const Operand<T> right{b, shape(right_, rows(b), columns(b))};
    round(right);
    multiply(alpha, op, a, right, beta, c);
  }

 private:
  bool needs_copies() const { return is_below_fp32(precision_) && !is_on_units_; }

  Rounded shape(Workspace& space, Index height, Index width) {
    if (!needs_copies()) return {};
    // 32 entries of any format keep the next column aligned.
    const Index leading = padded_height<short>(std::max<Index>(height, 32));
    const Index entry_bytes = backend_.rounded_entry_bytes(precision_);
    const Index part = leading * width * entry_bytes;
    const bool is_split = precision_ == Precision::fp16x2;
    auto* high = static_cast<char*>(space.bytes(backend_, is_split ? 2 * part : part));
    return {precision_, high,       is_split ? high + part : nullptr, height, width,
            leading,    entry_bytes};
  }

  void multiply(double alpha, Op op, const Rounded& a, const Rounded& b, double beta,
                Matrix<Single<T>> c) {
    const double unscaled = alpha / (operand_scale * operand_scale);
    backend_.multiply_rounded(unscaled, op, a, b, beta, c);
    if (precision_ != Precision::fp16x2) return;
    const auto low = [](Rounded x) {
      x.precision = Precision::fp16;
      x.high = x.low;
      return x;
    };
    backend_.multiply_rounded(unscaled / low_part_scale, op, a, low(b), 1, c);
    backend_.multiply_rounded(unscaled / low_part_scale, op, low(a), b, 1, c);
  }

  Backend& backend_;
  Precision precision_;
  bool is_on_units_ = false;
  Workspace left_{"mixqr::products::left"};
  Workspace right_{"mixqr::products::right"};
};

}  // namespace mixqr::impl
