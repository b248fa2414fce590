add_executable(mixqr_console_tests console_test.cpp)
target_link_libraries(mixqr_console_tests PRIVATE mixqr_console GTest::gtest_main)
mixqr_test_code(mixqr_console_tests)
add_test(NAME command.console COMMAND mixqr_console_tests)
set_tests_properties(command.console PROPERTIES TIMEOUT 60)

if(NOT MIXQR_SPACES MATCHES "Cuda|HIP|SYCL")  # A device's workspace is not in the host's memory.
  add_executable(mixqr_compute_tests compute_test.cpp)
  target_link_libraries(mixqr_compute_tests PRIVATE mixqr_compute mixqr_console GTest::gtest_main)
  mixqr_test_code(mixqr_compute_tests)
  mixqr_add_test(command.memory $<TARGET_FILE:mixqr_compute_tests>)
  # Kokkos loses a block that is refused.
  set_tests_properties(command.memory PROPERTIES ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
endif()

# NumPy makes the inputs and judges the outputs, independently of mixqr's readers and solver.
find_package(Python3 COMPONENTS Interpreter)
set(python_with_numpy "")
foreach(python ${Python3_EXECUTABLE} /usr/bin/python3)
  execute_process(COMMAND ${python} -c "import numpy" RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  if(NOT failed)
    set(python_with_numpy ${python})
    break()
  endif()
endforeach()

set(suites solve fit qr files refusals)
if(MIXQR_ENABLE_MPI)
  list(APPEND suites mpi)
  # Keeps the alternative to MPI compiled and linted.
  add_library(mixqr_team_single OBJECT ${PROJECT_SOURCE_DIR}/src/cli/team_single.cpp)
  target_link_libraries(mixqr_team_single PRIVATE mixqr_console)
  mixqr_warnings(mixqr_team_single)
endif()
foreach(suite ${suites})
  add_test(NAME command.${suite} COMMAND ${python_with_numpy} -B -m unittest -v test_${suite}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(command.${suite} PROPERTIES TIMEOUT 600 ENVIRONMENT
    "MIXQR_COMMAND=$<TARGET_FILE:mixqr_command>;MIXQR_MPIEXEC=${MPIEXEC_EXECUTABLE}")
  if(NOT python_with_numpy)
    set_tests_properties(command.${suite} PROPERTIES DISABLED ON)
  endif()
endforeach()
if(MIXQR_ENABLE_MPI)
  mixqr_uses_mpi(command.mpi)
endif()
if(NOT python_with_numpy)
  message(WARNING "No Python with NumPy was found, so the command's tests are disabled")
endif()
