// All of a LAPACK with 64-bit integers that mixqr may call before it refuses one.
#include <cstdint>

extern "C" void dpotrf_(const char*, const std::int64_t* order, double*, const std::int64_t*,
                        std::int64_t* info) {
  *info = *order == 0 ? 0 : -2;
}
