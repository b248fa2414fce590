// Arrays that arrive by DLPack or as a buffer, and those that a call makes on the device.
#pragma once

#include <nanobind/ndarray.h>

#include <algorithm>
#include <vector>

#include "calls.hpp"
#include "gil.hpp"

namespace mixqr::python {

// It keeps its memory alive. mixqr's own outputs come this way too, and only they are written.
using Tensor = nb::ndarray<nb::ro>;

inline Array as_array(const Tensor& tensor) {
  const bool is_double = tensor.dtype() == nb::dtype<double>();
  if (!is_double && tensor.dtype() != nb::dtype<float>()) {
    throw nb::type_error("mixqr: an array on the device must hold float32 or float64");
  }
  if (tensor.ndim() < 1 || tensor.ndim() > Array::max_rank) {
    throw nb::value_error("mixqr: an array must have 1, 2 or 3 dimensions");
  }
  Array array{const_cast<void*>(tensor.data()), static_cast<int>(tensor.ndim())};
  array.is_double = is_double;
  array.is_on_device = tensor.device_type() == nb::device::cuda::value ||
                       tensor.device_type() == nb::device::cuda_managed::value;
  for (int d = 0; d < array.rank; ++d) {
    array.extents[d] = static_cast<std::int64_t>(tensor.shape(d));
    // A stride that is never taken may be anything.
    if (tensor.shape(d) > 1 && tensor.size() > 0) array.strides[d] = tensor.stride(d);
    if (array.strides[d] < 0) throw nb::value_error("mixqr: copy a reversed array on the device");
  }
  return array;
}

// The extras of one call, by name.
class Held {
 public:
  explicit Held(const nb::dict& given) {
    const auto take = [&](const char* name) {
      if (!given.contains(name)) return Array();
      return as_array(tensors_.emplace_back(nb::cast<Tensor>(given[name])));
    };
    if (given.empty()) return;
    extras = {take("weights"), take("ridges"), take("c"),          take("d"),
              take("low"),     take("high"),   take("covariance"), take("errors")};
  }

  Extras extras;

 private:
  std::vector<Tensor> tensors_;
};

using Exported = nb::ndarray<nb::array_api>;

// A new array in C's order on the device, with the entries of `from` unless that is null.
inline Exported device_array(const std::vector<std::size_t>& shape, bool is_double,
                             const void* from) {
  std::size_t bytes = is_double ? sizeof(double) : sizeof(float);
  for (const std::size_t extent : shape) bytes *= extent;
  using Memory = std::shared_ptr<void>;
  auto memory = std::make_unique<Memory>(in_turn([&] { return device_memory(bytes, from); }));
  void* data = memory->get();
  const nb::capsule owner(memory.release(),
                          [](void* p) noexcept { delete static_cast<Memory*>(p); });
  return {data,
          shape.size(),
          shape.data(),
          owner,
          nullptr,
          is_double ? nb::dtype<double>() : nb::dtype<float>(),
          nb::device::cuda::value,
          in_turn(device_id)};
}

}  // namespace mixqr::python
