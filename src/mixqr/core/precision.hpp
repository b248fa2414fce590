// Facts about the precisions, and the operands of products below FP32.
#pragma once

#include <mixqr/core/index.hpp>
#include <mixqr/types/options.hpp>

#include <limits>
#include <type_traits>

namespace mixqr::impl {

template <class T>
constexpr double unit_roundoff = std::numeric_limits<T>::epsilon() / 2;

template <class T>
constexpr Precision precision_of = std::is_same_v<T, float> ? Precision::fp32 : Precision::fp64;

constexpr bool is_below_fp32(Precision precision) {
  return precision != Precision::fp32 && precision != Precision::fp64;
}

// Of a product's operands.
constexpr double roundoff(Precision precision) {
  switch (precision) {
    case Precision::bf16:
      return 0x1p-8;
    case Precision::fp16:
    case Precision::tf32:
      return 0x1p-11;
    case Precision::fp16x2:
      return 0x1p-22;
    case Precision::fp32:
      return unit_roundoff<float>;
    default:
      return unit_roundoff<double>;
  }
}

// Of a product's sums, and of all that is not a product.
constexpr double working_roundoff(Precision precision) {
  return precision == Precision::fp64 ? unit_roundoff<double> : unit_roundoff<float>;
}

// The vendor's routine for T, of a pair such as sgemm and dgemm.
template <class T, class Single, class Double>
constexpr auto for_type(Single* single, Double* twice) {
  if constexpr (std::is_same_v<T, float>) {
    return single;
  } else {
    return twice;
  }
}

// Operands come from columns of norm at most 1. Times this, FP16 leaves them room to grow 64-fold,
// and its underflow costs less than FP32's rounding did.
constexpr float operand_scale = 0x1p10F;

// fp16x2 holds x as high + low / low_part_scale.
constexpr float low_part_scale = 0x1p11F;

// A column-major matrix times operand_scale, rounded to a precision below FP32. How an entry is
// stored is the backend's business.
struct Rounded {
  Precision precision = Precision::fp16;
  char* high = nullptr;
  char* low = nullptr;  // With fp16x2 only.
  Index rows = 0;
  Index columns = 0;
  Index leading = 0;  // In entries; a multiple of 16.
  Index entry_bytes = 0;
};

inline Rounded column_block(Rounded a, Index left, Index width) {
  const Index offset = left * a.leading * a.entry_bytes;
  if (a.high != nullptr) a.high += offset;
  if (a.low != nullptr) a.low += offset;
  a.columns = width;
  return a;
}

enum class Op { none, adjoint, transpose };

// On a host, products below FP32 never pay with up to this many columns.
constexpr Index few_rounded_columns = 512;

}  // namespace mixqr::impl
