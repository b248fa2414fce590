find_package(GTest REQUIRED)
include(functions.cmake)

add_library(mixqr_test_main OBJECT main.cpp)
add_library(mixqr_harness STATIC harness.cpp calls_public.cpp)
foreach(target mixqr_test_main mixqr_harness)
  target_link_libraries(${target} PUBLIC mixqr::mixqr mixqr_support GTest::gtest)
  target_include_directories(${target} PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
endforeach()
mixqr_test_code(mixqr_test_main)
mixqr_warnings(mixqr_harness)  # It copies every matrix, so it is optimized.

# These see only the harness, so they need no Kokkos and no device compiler.
add_library(mixqr_solver_tests OBJECT
  solver/accuracy_test.cpp solver/cost_test.cpp solver/from_r_test.cpp
  solver/low_rank_test.cpp solver/many_sides_test.cpp
  solver/nist_test.cpp solver/orthogonalize_test.cpp
  solver/paper_test.cpp solver/property_test.cpp solver/qr_test.cpp
  solver/range_test.cpp solver/rank_scaling_test.cpp solver/rank_test.cpp solver/reports_test.cpp
  solver/shapes_test.cpp solver/sketch_test.cpp
  solver/wide_test.cpp stream/pieces_test.cpp
  fit/constraints_test.cpp fit/covariance_test.cpp fit/every_digit_test.cpp fit/exact.cpp
  fit/mixes_test.cpp fit/weights_test.cpp)
find_library(MIXQR_GMP gmp REQUIRED)
target_link_libraries(mixqr_solver_tests PRIVATE mixqr_support GTest::gtest ${MIXQR_GMP})
target_include_directories(mixqr_solver_tests PRIVATE
  ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/src ${PROJECT_BINARY_DIR}/include)

add_executable(mixqr_tests interface_test.cpp large_test.cpp orthogonalizer_test.cpp tools_test.cpp
               stream/accumulator_test.cpp stream/saved_file_test.cpp)
target_include_directories(mixqr_tests PRIVATE ${PROJECT_SOURCE_DIR}/backends)
target_link_libraries(mixqr_tests PRIVATE mixqr_solver_tests mixqr_test_main mixqr_harness)
mixqr_test_code(mixqr_solver_tests mixqr_tests)
set(solver_suites Paper Accuracy Cost Qr TallQr EqualEntries Rank HiddenRank Scaling Range SmallRange
    Shapes Sketch Wide ManySides Property LowRank Nist Weights Stiff Ridges Covariance EveryDigit Equality
    Bounds Mixes Reports Orthogonalize Blocks FromR Svd Pieces Streams)
set(interface_suites Accumulator SavedFile Interface Orthogonalizer Report Large Threads Tools)
if(MIXQR_ENABLE_COMPLEX_FLOAT OR MIXQR_ENABLE_COMPLEX_DOUBLE)
  target_sources(mixqr_solver_tests PRIVATE complex_data/fit_test.cpp complex_data/qr_test.cpp
                 complex_data/range_test.cpp complex_data/solve_test.cpp)
  target_sources(mixqr_tests PRIVATE complex_data/interface_test.cpp)
  list(APPEND solver_suites ComplexSolve ComplexQr ComplexRange ComplexFit)
  list(APPEND interface_suites ComplexInterface)
endif()
mixqr_add_suites(mixqr_tests ${solver_suites} ${interface_suites})
set_property(TEST ${solver_suites} APPEND PROPERTY LABELS solver)

# The same tests on the portable backend. That is a whole library, which a sanitizer takes minutes to
# compile again.
if(NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  add_executable(mixqr_portable_tests calls_portable.cpp harness.cpp)  # Its specializations first.
  target_include_directories(mixqr_portable_tests PRIVATE ${PROJECT_SOURCE_DIR}/backends)
  target_link_libraries(mixqr_portable_tests PRIVATE
    mixqr_solver_tests Kokkos::kokkoskernels mixqr_test_main)
  mixqr_warnings(mixqr_portable_tests)
  target_compile_options(mixqr_portable_tests PRIVATE -O1)
  # The largest cases would only try the BLAS again, and complex double stands for both complex types.
  mixqr_add_test(Portable $<TARGET_FILE:mixqr_portable_tests>
                 --gtest_filter=-Large.*:*Families*:*ManyColumns*:*/complex_float.*)
  # Its many small kernels would spend their time waking threads. The primitives' tests use those.
  set_tests_properties(Portable PROPERTIES ENVIRONMENT "MIXQR_TRIALS=200;OMP_NUM_THREADS=1")
endif()

add_executable(mixqr_layer_tests layers/plan_test.cpp layers/verify_test.cpp)
target_include_directories(mixqr_layer_tests PRIVATE ${PROJECT_SOURCE_DIR}/backends)
target_link_libraries(mixqr_layer_tests PRIVATE mixqr_test_main)
mixqr_test_code(mixqr_layer_tests)
mixqr_add_test(Layers $<TARGET_FILE:mixqr_layer_tests>)

add_executable(mixqr_backend_tests backend_test.cpp panel_test.cpp rounding_test.cpp)
target_include_directories(mixqr_backend_tests PRIVATE ${PROJECT_SOURCE_DIR}/backends)
target_link_libraries(mixqr_backend_tests PRIVATE mixqr_test_main Kokkos::kokkoskernels)
mixqr_test_code(mixqr_backend_tests)
mixqr_add_suites(mixqr_backend_tests Primitive PanelTiles RoundedOperands)

# The host kernels that this processor would not choose.
foreach(isa avx2 baseline)
  mixqr_add_test(Primitive.${isa} $<TARGET_FILE:mixqr_backend_tests>)
  mixqr_add_test(Solver.${isa} $<TARGET_FILE:mixqr_tests>
                 --gtest_filter=Property*:Orthogonalize/*:LowRank*:Shapes*:Sketch*:ManySides*:Accuracy.Long*:ComplexSolve*Every*)
  set_tests_properties(Primitive.${isa} Solver.${isa} PROPERTIES ENVIRONMENT "MIXQR_ISA=${isa};MIXQR_TRIALS=200")
endforeach()

add_subdirectory(support)
add_subdirectory(batched)
add_subdirectory(nonlinear)
add_subdirectory(host)
add_subdirectory(c)
add_subdirectory(packaging)
if(MIXQR_BUILD_COMMAND)
  add_subdirectory(io)
  add_subdirectory(cli)
endif()
if(MIXQR_BUILD_EXAMPLES)
  add_subdirectory(examples)
endif()
if(MIXQR_ENABLE_MPI)
  add_subdirectory(mpi)
endif()
if(Cuda IN_LIST MIXQR_SPACES)
  add_subdirectory(cuda)
endif()
