// The BLAS that the program runs on, which need not be the one that it was linked with.
#pragma once

#include <string>

namespace mixqr::impl::loaded_blas {

// False for an OpenBLAS that would start its own threads under each of ours.
bool nests_in_threads();

std::string description();

}  // namespace mixqr::impl::loaded_blas
