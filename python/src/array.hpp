// An array of float or double that Python owns, described without Python or Kokkos.
#pragma once

#include <array>
#include <cstdint>

namespace mixqr::python {

struct Array {
  static constexpr int max_rank = 3;

  bool is_given() const { return rank > 0; }
  std::int64_t size() const { return extents[0] * extents[1] * extents[2]; }
  std::int64_t entry_bytes() const { return is_double ? sizeof(double) : sizeof(float); }

  void* data = nullptr;
  // Zero for an argument that was left out.
  int rank = 0;
  // In entries. Past the rank they are 1, so that a vector is also a column.
  std::array<std::int64_t, max_rank> extents{1, 1, 1};
  std::array<std::int64_t, max_rank> strides{1, 1, 1};
  bool is_double = true;
  bool is_on_device = false;
};

// A matrix as a stack of one.
inline Array as_stack(Array a) {
  if (a.rank != 2) return a;
  a.rank = 3;
  a.extents = {1, a.extents[0], a.extents[1]};
  a.strides = {1, a.strides[0], a.strides[1]};
  return a;
}

}  // namespace mixqr::python
