#pragma once

#include <string>

namespace mixqr {

/// What this copy of the library runs on, as text for logs. Needs no initialized Kokkos.
struct BuildInfo {
  std::string version;
  std::string kokkos;    ///< Its version.
  std::string backends;  ///< Such as "host (OpenMP, Serial; avx512), cuda".
  std::string blas;      ///< The library that was loaded, as it describes itself.
  bool mpi = false;
  /// Empty, or sentences on why that BLAS is far slower than it should be, and what to do.
  std::string blas_warning;
};

BuildInfo build_info();

}  // namespace mixqr
