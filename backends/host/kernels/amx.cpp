// The matrix units' kernels with the processor's own instructions.
#include <immintrin.h>

#define MIXQR_ISA amx
#define MIXQR_TILE(name) _tile_##name
#include <host/kernels/unit_product.hpp>

namespace mixqr::impl::host::amx {

extern const MatrixUnits units{multiply_on_units<float>, multiply_on_units<double>};

}  // namespace mixqr::impl::host::amx
