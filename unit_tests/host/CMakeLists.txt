# These concern the host alone, and a build for a device would only repeat them.
if(MIXQR_SPACES MATCHES "Cuda|HIP|SYCL")
  return()
endif()

add_executable(mixqr_host_tests blas_test.cpp gram_blocks_test.cpp amx_test.cpp vnni_test.cpp)
target_link_libraries(mixqr_host_tests PRIVATE
  mixqr_solver_tests mixqr_test_main mixqr_harness Kokkos::kokkoskernels)
target_include_directories(mixqr_host_tests PRIVATE ${PROJECT_SOURCE_DIR}/backends)
mixqr_test_code(mixqr_host_tests)

function(mixqr_add_tile_model name)
  add_library(mixqr_${name} OBJECT tile_model.cpp)
  target_include_directories(mixqr_${name} PRIVATE .. ${PROJECT_SOURCE_DIR}/backends ${PROJECT_SOURCE_DIR}/src)
  target_compile_features(mixqr_${name} PRIVATE cxx_std_17)
  target_compile_definitions(mixqr_${name} PRIVATE MIXQR_ISA=${name})
  target_compile_options(mixqr_${name} PRIVATE ${ARGN})
  mixqr_warnings(mixqr_${name})
  target_link_libraries(mixqr_host_tests PRIVATE mixqr_${name})
endfunction()

mixqr_add_tile_model(narrow_model)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  mixqr_add_tile_model(wide_model -mavx512f -mfma)
  target_compile_definitions(mixqr_host_tests PRIVATE MIXQR_X86_KERNELS)
endif()

# mixqr_add_host_test(NAME FILTER SETTING...)
function(mixqr_add_host_test name filter)
  mixqr_add_test(${name} $<TARGET_FILE:mixqr_host_tests> --gtest_filter=${filter})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${ARGN}")
endfunction()

foreach(isa avx512 avx2 baseline)
  mixqr_add_host_test(GramBlocks.${isa} GramBlocks.* MIXQR_ISA=${isa})
endforeach()
mixqr_add_host_test(Vnni Vnni.* MIXQR_ISA=avx512)
mixqr_add_host_test(Amx.model Amx*-*/hardware)
mixqr_add_host_test(Amx.hardware Amx.*/hardware)
mixqr_add_host_test(Solver.amx Paper.EachPrecision*:Property*:Range* MIXQR_TRIALS=100)

foreach(core Prescott Haswell)
  mixqr_add_host_test(Blas.${core} Blas.Kernels* OPENBLAS_CORETYPE=${core})
endforeach()
# A sanitizer wants its own library loaded first.
set(preload ASAN_OPTIONS=verify_asan_link_order=0 LD_PRELOAD)
set(reference /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/blas/libblas.so.3)
mixqr_add_host_test(Blas.reference Blas.TheReference* ${preload}=${reference})

add_library(mixqr_wide_lapack SHARED wide_lapack.cpp)
target_compile_options(mixqr_wide_lapack PRIVATE -fno-sanitize=all)
target_link_options(mixqr_wide_lapack PRIVATE -fno-sanitize=all)
add_dependencies(mixqr_host_tests mixqr_wide_lapack)
mixqr_add_host_test(Blas.64_bits_at_run_time Blas.*64Bit* MIXQR_WIDE_LAPACK=1
                    ${preload}=$<TARGET_FILE:mixqr_wide_lapack>)
mixqr_add_script_test(Blas.64_bits_when_configuring ${CMAKE_CURRENT_SOURCE_DIR}/refusal_test.sh
                      ${CMAKE_COMMAND} $<TARGET_FILE:mixqr_wide_lapack>)
set_tests_properties(Blas.64_bits_when_configuring PROPERTIES ENVIRONMENT "CMAKE_GENERATOR=${CMAKE_GENERATOR}")
mixqr_add_script_test(Blas.run_sets_the_core_type ${CMAKE_CURRENT_SOURCE_DIR}/coretype_test.sh)
