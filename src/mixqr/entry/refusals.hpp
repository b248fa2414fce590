// What the checks of a call's arguments are written in.
#pragma once

#include <mixqr/entry/overlap.hpp>

#include <sstream>
#include <stdexcept>
#include <vector>

namespace mixqr::impl {

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  throw std::invalid_argument(text.str());
}

inline std::string shape(const Footprint& view) {
  return std::to_string(view.extents[0]) + " x " + std::to_string(view.extents[1]);
}

inline bool is_alone(const Network* network) { return network == nullptr || network->size() == 1; }

// Runs checks that concern one rank, and has all ranks throw what they find.
template <class Checks>
void check_together(Network* network, const Checks& checks) {
  std::string complaint;
  try {
    checks();
  } catch (const std::invalid_argument& error) {
    complaint = error.what();
  }
  raise_together(network, complaint);
}

struct Shared {
  const char* name;
  double value;
};

// Requires values that are the same on all ranks, and returns the sum of `own_rows`.
inline Index compare_ranks(Network* network, Index own_rows, const std::vector<Shared>& shared) {
  if (is_alone(network)) return own_rows;
  std::vector<double> roots;
  roots.reserve(shared.size());
  for (const Shared& item : shared) roots.push_back(item.value);
  network->broadcast(roots.data(), sizeof(double) * roots.size(), 0);
  check_together(network, [&] {
    const double* root = roots.data();
    for (const Shared& item : shared) {
      if (item.value != *root) refuse(item.name, " is ", item.value, ", but ", *root, " on rank 0");
      ++root;
    }
  });
  auto total = static_cast<double>(own_rows);
  network->sum(&total, 1);
  return static_cast<Index>(total);
}

template <class Enum>
double code(Enum value) {
  return static_cast<int>(value);
}

inline void check_shape(const Footprint& view, Index height, Index width, const Footprint& a) {
  if (view.extents[0] != height || view.extents[1] != width) {
    refuse(view.name, " is ", shape(view), ", but must be ", height, " x ", width, " since a is ",
           shape(a));
  }
}

inline void check_apart(const Footprint& output, const Footprint& other) {
  if (!Lattice(output).is_ordered()) {
    refuse(output.name, " has strides ", output.strides[0], " and ", output.strides[1],
           ", with which its rows or columns run into each other");
  }
  if (Lattice(output).meets(Lattice(other))) refuse(output.name, " overlaps ", other.name);
}

}  // namespace mixqr::impl
