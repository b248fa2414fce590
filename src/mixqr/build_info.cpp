#include <backends.hpp>
#include <host/amx.hpp>
#include <host/vnni.hpp>
#include <loaded_blas.hpp>
#include <mixqr/build_info.hpp>
#include <mixqr/config.hpp>

#include <Kokkos_Macros.hpp>

namespace mixqr {

BuildInfo build_info() {
  BuildInfo info;
  info.version = MIXQR_VERSION;
  info.kokkos = std::to_string(KOKKOS_VERSION / 10000) + "." +
                std::to_string(KOKKOS_VERSION / 100 % 100) + "." +
                std::to_string(KOKKOS_VERSION % 100);
  info.backends = std::string("host (" MIXQR_HOST_SPACES "; ") +
                  impl::host::instruction_set().name +
                  (impl::host::vnni_kernels() != nullptr ? ", vnni" : "") +
                  (impl::host::amx_kernels() != nullptr ? ", amx" : "") + ")" MIXQR_DEVICE_BACKENDS;
  info.blas = impl::loaded_blas::description();
  info.blas_warning = impl::loaded_blas::warning(std::string(MIXQR_HOST_SPACES) != "Serial");
#ifdef MIXQR_ENABLE_MPI
  info.mpi = true;
#endif
  return info;
}

}  // namespace mixqr
