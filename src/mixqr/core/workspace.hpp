// Memory that mixqr owns: matrices of a fixed shape, and space that is shaped anew for each use.
#pragma once

#include <mixqr/core/matrix.hpp>

#include <cstddef>
#include <memory>
#include <utility>

namespace mixqr::impl {

// Columns of tall matrices start on 64-byte bounds, for vector loads and TensorCores, and never a
// multiple of 1 KiB apart, which would send a row's entries to the same cache sets.
template <class T>
constexpr Index padded_height(Index height) {
  constexpr Index line = 64 / sizeof(T);
  if (height < line) return std::max<Index>(height, 1);
  const Index lines = ceil_div(height, line);
  return line * (lines % 16 == 0 ? lines + 1 : lines);
}

// An uninitialized column-major matrix with its memory. Kernels take it as a Matrix.
template <class T>
class Array : public Matrix<T> {
 public:
  Array() = default;

  template <class Backend>
  Array(Backend& backend, const char* label, Index height, Index width)
      : memory_(backend.allocate(label, sizeof(T) * padded_height<T>(height) * width)) {
    Matrix<T>::operator=(
        strided(static_cast<T*>(memory_.get()), height, width, 1, padded_height<T>(height)));
  }

 private:
  std::shared_ptr<void> memory_;
};

using RealArray = Array<double>;

// Hands out matrices one after another, from memory or, to count their bytes, from none.
class Supply {
 public:
  explicit Supply(void* memory = nullptr) : memory_(static_cast<char*>(memory)) {}

  template <class T>
  Matrix<T> matrix(Index height, Index width) {
    const Index leading = padded_height<T>(height);
    const Index at = std::exchange(bytes_, bytes_ + round_up(sizeof(T) * leading * width, 64));
    return strided(reinterpret_cast<T*>(memory_ ? memory_ + at : nullptr), height, width, 1,
                   leading);
  }

  Reals reals(Index height, Index width) { return matrix<double>(height, width); }
  Index bytes() const { return bytes_; }

 private:
  char* memory_;
  Index bytes_ = 0;
};

// Grows when it must and never shrinks, so that repeated work allocates nothing. Asking for a
// shape ends the use of the one before.
class Workspace {
 public:
  explicit Workspace(const char* label) : label_(label) {}

  template <class Backend>
  void* bytes(Backend& backend, std::size_t count) {
    if (count > capacity_) {
      memory_.reset();
      capacity_ = 0;
      memory_ = backend.allocate(label_, count);
      capacity_ = count;
    }
    return memory_.get();
  }

  template <class T, class Backend>
  Matrix<T> matrix(Backend& backend, Index height, Index width) {
    const Index leading = padded_height<T>(height);
    return strided(static_cast<T*>(bytes(backend, sizeof(T) * leading * width)), height, width, 1,
                   leading);
  }

  // `arrays(supply)` states all that an algorithm needs. It is called to count, and then to take.
  template <class Backend, class Arrays>
  void lay_out(Backend& backend, const Arrays& arrays) {
    Supply counted;
    arrays(counted);
    Supply supply(bytes(backend, counted.bytes()));
    arrays(supply);
  }

  // Without padding, for transfers.
  template <class T, class Backend>
  Matrix<T> packed_matrix(Backend& backend, Index height, Index width) {
    return packed(static_cast<T*>(bytes(backend, sizeof(T) * height * width)), height, width);
  }

 private:
  const char* label_;
  std::shared_ptr<void> memory_;
  std::size_t capacity_ = 0;
};

}  // namespace mixqr::impl
