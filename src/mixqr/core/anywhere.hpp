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

// nvcc unrolls every loop and inlines every call, at a great cost in its time and in registers.
#ifdef __CUDA_ARCH__
#define MIXQR_ROLLED _Pragma("unroll 1")
#define MIXQR_CALLED __noinline__ MIXQR_ANYWHERE
#else
#define MIXQR_ROLLED
#define MIXQR_CALLED MIXQR_ANYWHERE
#endif
