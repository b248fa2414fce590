find_package(benchmark REQUIRED)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

# mixqr's options and reports without Kokkos's flags, which would send a file through nvcc.
add_library(mixqr_perf_headers INTERFACE)
target_include_directories(mixqr_perf_headers INTERFACE ${CMAKE_CURRENT_SOURCE_DIR}
  $<TARGET_PROPERTY:mixqr::mixqr,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(mixqr_perf_headers INTERFACE mixqr_support $<TARGET_NAME_IF_EXISTS:MPI::MPI_CXX>)

add_library(mixqr_perf_library STATIC library.cpp)
target_link_libraries(mixqr_perf_library PRIVATE mixqr_perf_headers mixqr::mixqr)
mixqr_warnings(mixqr_perf_library)

add_subdirectory(peers)

set(commit_header ${CMAKE_CURRENT_BINARY_DIR}/commit.hpp)
set(write_commit ${CMAKE_COMMAND} -Dheader=${commit_header}
  "-Dcompiler=${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION} ${CMAKE_BUILD_TYPE}"
  -P ${CMAKE_CURRENT_SOURCE_DIR}/commit.cmake)
execute_process(COMMAND ${write_commit})  # Linters need the header before any build.
add_custom_target(mixqr_perf_commit COMMAND ${write_commit} BYPRODUCTS ${commit_header}
                  COMMENT "Noting the commit" VERBATIM)

add_library(mixqr_perf_driver STATIC
  context.cpp driver.cpp judge.cpp plan.cpp roofline.cpp row.cpp timing.cpp trial.cpp)
add_dependencies(mixqr_perf_driver mixqr_perf_commit)
target_include_directories(mixqr_perf_driver PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(mixqr_perf_driver
  PUBLIC mixqr_perf_peers
  PRIVATE mixqr_perf_library benchmark::benchmark CLI11::CLI11 fmt::fmt ${CMAKE_DL_LIBS})
mixqr_warnings(mixqr_perf_driver)

add_executable(mixqr_perf main.cpp)
target_link_libraries(mixqr_perf PRIVATE mixqr_perf_driver)
mixqr_warnings(mixqr_perf)

add_executable(mixqr_grid grid/cell.cpp grid/drawn_shapes.cpp grid/main.cpp)
target_link_libraries(mixqr_grid PRIVATE
  mixqr_perf_driver mixqr_perf_library CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)
mixqr_warnings(mixqr_grid)

if(MIXQR_ENABLE_MPI)
  add_executable(mixqr_perf_mpi main_mpi.cpp)
  target_link_libraries(mixqr_perf_mpi PRIVATE mixqr_perf_driver)
  mixqr_warnings(mixqr_perf_mpi)
  find_library(MIXQR_SCALAPACK NAMES scalapack scalapack-openmpi scalapack-mpich)
  if(MIXQR_SCALAPACK)
    target_sources(mixqr_perf_mpi PRIVATE peers/scalapack_peer.cpp)
    target_compile_definitions(mixqr_perf_mpi PRIVATE MIXQR_PERF_SCALAPACK)
    target_link_libraries(mixqr_perf_mpi PRIVATE ${MIXQR_SCALAPACK})
  else()
    message(STATUS "ScaLAPACK was not found, so perf_tests leaves out the peer pdgels")
  endif()
endif()

if(MIXQR_BUILD_TESTS)
  add_test(NAME perf.every_study_runs_and_is_drawn
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/bench.sh ${PROJECT_BINARY_DIR} --sizes tiny
                   --out ${CMAKE_CURRENT_BINARY_DIR}/tiny)
  set_tests_properties(perf.every_study_runs_and_is_drawn PROPERTIES SKIP_RETURN_CODE 77
    ENVIRONMENT OMP_PROC_BIND=false)
  mixqr_uses_mpi(perf.every_study_runs_and_is_drawn)

  if(Cuda IN_LIST MIXQR_SPACES)
    # The simulated card holds a small part of the matrix that the study asks for.
    add_test(NAME perf.a_study_fits_the_card_and_is_packed COMMAND sh -c
      "\"$0\" \"$1\" --only rows --runs 1 --out fitted && tar -tzf fitted/mixqr-bench.tar.gz ./rows.json"
      ${CMAKE_CURRENT_SOURCE_DIR}/bench.sh ${PROJECT_BINARY_DIR})
    set_tests_properties(perf.a_study_fits_the_card_and_is_packed PROPERTIES SKIP_RETURN_CODE 77
      ENVIRONMENT "OMP_PROC_BIND=false;GPUSIM_MEMORY_MB=32")
  endif()

  set(hopeless $<TARGET_FILE:mixqr_perf> solve --shape 100x8 --method cholesky --precision fp16
      --escalate off --max-iterations 1 --runs 1 --min-time 0)
  mixqr_add_test(perf.an_inaccurate_row_says_so ${hopeless})
  set_tests_properties(perf.an_inaccurate_row_says_so PROPERTIES PASS_REGULAR_EXPRESSION "FAILED: error")
  mixqr_add_test(perf.an_inaccurate_row_fails_the_run ${hopeless})
  set_tests_properties(perf.an_inaccurate_row_fails_the_run PROPERTIES WILL_FAIL ON)

  get_directory_property(perf_tests TESTS)
  set_tests_properties(${perf_tests} PROPERTIES LABELS perf)
endif()

include(host_studies.cmake)
