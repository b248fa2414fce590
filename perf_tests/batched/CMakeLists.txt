if(Cuda IN_LIST MIXQR_SPACES)
  return()  # Its peers are the host's.
endif()
add_executable(mixqr_perf_batched main.cpp)
target_link_libraries(mixqr_perf_batched PRIVATE mixqr::mixqr mixqr_support Kokkos::kokkoskernels LAPACK::LAPACK)
mixqr_warnings(mixqr_perf_batched)

# Kokkos Kernels' solvers are compiled here, and should have the instructions that mixqr picks.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-march=native MIXQR_HAS_MARCH_NATIVE)
if(MIXQR_HAS_MARCH_NATIVE)
  target_compile_options(mixqr_perf_batched PRIVATE -march=native)
endif()

if(MIXQR_BUILD_TESTS)
  mixqr_add_test(perf.batches_are_timed_and_accurate $<TARGET_FILE:mixqr_perf_batched> 1)
  set_tests_properties(perf.batches_are_timed_and_accurate PROPERTIES LABELS perf)
endif()
