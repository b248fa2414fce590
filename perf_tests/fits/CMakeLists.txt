if(Cuda IN_LIST MIXQR_SPACES)
  return()  # Its peers are the host's.
endif()
add_executable(mixqr_fits main.cpp)
target_link_libraries(mixqr_fits PRIVATE mixqr_perf_driver mixqr::mixqr)
mixqr_warnings(mixqr_fits)
target_compile_options(mixqr_fits PRIVATE -O1)  # What it times is compiled elsewhere.
if(MIXQR_BUILD_TESTS)
  mixqr_add_test(perf.fits_run_and_are_right $<TARGET_FILE:mixqr_fits> 300x20)
  set_tests_properties(perf.fits_run_and_are_right PROPERTIES LABELS perf)
endif()
