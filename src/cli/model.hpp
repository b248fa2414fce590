#pragma once

#include <io/matrix.hpp>

namespace mixqr::cli {

// What a fit takes beside A and b. A part that was not asked for is empty.
template <class T>
struct Model {
  // For this process's rows.
  io::Matrix<T> weights;
  // These three have a row for each column of A. The bounds come together.
  io::Matrix<T> ridges;
  io::Matrix<T> low, high;
  // C x = d.
  io::Matrix<T> c, d;
};

}  // namespace mixqr::cli
