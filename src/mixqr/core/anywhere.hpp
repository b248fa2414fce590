// Marks functions for the host and for a device, in files that do without Kokkos.
#pragma once

#if defined(__CUDACC__) || defined(__HIPCC__)
#define MIXQR_ANYWHERE __host__ __device__ inline
#else
#define MIXQR_ANYWHERE inline
#endif

// For speed, and for a function that is compiled for several instruction sets under one name: the
// linker could otherwise keep a copy with instructions that the processor lacks.
#define MIXQR_INLINED __attribute__((always_inline)) MIXQR_ANYWHERE
