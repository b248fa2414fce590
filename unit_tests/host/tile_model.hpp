#pragma once

#include <host/matrix_units.hpp>

namespace mixqr::impl::host::narrow_model {
extern const MatrixUnits units;
}
// With the vector code that the hardware runs, so only for a processor with AVX-512.
namespace mixqr::impl::host::wide_model {
extern const MatrixUnits units;
}

namespace mixqr::test {

// Those that have configured the model's tiles, and not released them.
extern int threads_holding_tiles;

}  // namespace mixqr::test
