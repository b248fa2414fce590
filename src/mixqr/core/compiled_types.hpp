// The scalar types that the files which are not headers are compiled for.
#pragma once

#include <mixqr/config.hpp>

// Either complex type needs the other, to factor or to refine in.
#if defined(MIXQR_ENABLE_COMPLEX_FLOAT) || defined(MIXQR_ENABLE_COMPLEX_DOUBLE)
#define MIXQR_IF_COMPLEX(...) __VA_ARGS__
#else
#define MIXQR_IF_COMPLEX(...)
#endif

#define MIXQR_FOR_REFINED_TYPES(F) F(double) MIXQR_IF_COMPLEX(F(Complex<double>))
#define MIXQR_FOR_ALL_TYPES(F) \
  F(float) MIXQR_IF_COMPLEX(F(Complex<float>)) MIXQR_FOR_REFINED_TYPES(F)

// Each type beside itself, and beside its refined one.
#define MIXQR_WIDENINGS_OF(F, Narrow, Wide) F(Narrow, Narrow) F(Narrow, Wide) F(Wide, Wide)
#define MIXQR_FOR_ALL_WIDENINGS(F)     \
  MIXQR_WIDENINGS_OF(F, float, double) \
  MIXQR_IF_COMPLEX(MIXQR_WIDENINGS_OF(F, Complex<float>, Complex<double>))
