target_sources(mixqr PRIVATE jacobians.cpp library.cpp linearization.cpp minimize.cpp ranks.cpp
               report.cpp trust_region.cpp)

list(TRANSFORM MIXQR_SPACES REPLACE ".+" "MIXQR_INSTANTIATE(\\0)" OUTPUT_VARIABLE spaces)
list(JOIN spaces " " spaces)
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/src/mixqr/nonlinear_spaces.hpp
     CONTENT "#define MIXQR_INSTANTIATE_ALL ${spaces}\n")
