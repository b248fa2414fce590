# mixqr_add_test(NAME COMMAND...): runs through MIXQR_LAUNCHER. Exit status 77 means skipped.
function(mixqr_add_test name)
  add_test(NAME ${name} COMMAND ${PROJECT_SOURCE_DIR}/unit_tests/launch.sh ${ARGN})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
endfunction()

# What the tests labelled "device" need. They are all that a CUDA build adds to a host build's.
add_custom_target(mixqr_device_tests)

# mixqr_add_suites(PROGRAM SUITE...): a CTest entry for each GoogleTest suite.
function(mixqr_add_suites program)
  foreach(suite IN LISTS ARGN)
    mixqr_add_test(${suite} $<TARGET_FILE:${program}> --gtest_filter=${suite}.*:${suite}/*)
  endforeach()
  # Whatever was not listed, so that a new suite cannot be forgotten.
  list(JOIN ARGN "[./]|" listed)
  add_test(NAME ${program}.lists_every_suite COMMAND sh -c
    "! '$<TARGET_FILE:${program}>' --gtest_list_tests | grep -vE '^( |${listed}[./])'")
  set_tests_properties(${ARGN} ${program}.lists_every_suite PROPERTIES LABELS device)
  add_dependencies(mixqr_device_tests ${program})
endfunction()

# mixqr_add_script_test(NAME COMMAND...): for a script that passes its programs to launch.sh itself.
function(mixqr_add_script_test name)
  set(guard "")
  if(Cuda IN_LIST MIXQR_SPACES)
    set(guard ${PROJECT_SOURCE_DIR}/unit_tests/needs_gpu.sh)
  endif()
  add_test(NAME ${name} COMMAND ${guard} ${ARGN})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 1200)
endfunction()

# mixqr_add_output_test(NAME STATUS PATTERN COMMAND...): see expect.sh.
function(mixqr_add_output_test name)
  mixqr_add_script_test(${name} ${PROJECT_SOURCE_DIR}/unit_tests/expect.sh ${ARGN})
endfunction()

# mixqr_test_code(TARGET...): tests spend their time in the library, and optimizing their own code
# only slows the build.
function(mixqr_test_code)
  foreach(target IN LISTS ARGN)
    target_compile_options(${target} PRIVATE -O0)
    mixqr_warnings(${target})
  endforeach()
endfunction()

# mixqr_uses_mpi(TEST...): lets Open MPI 4 and 5 run more ranks than cores, and run as a container's
# root. It leaks by design, so leaks are sought only in the other tests.
function(mixqr_uses_mpi)
  set_property(TEST ${ARGN} APPEND PROPERTY ENVIRONMENT
    OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    ASAN_OPTIONS=detect_leaks=0)
  # Two of its launchers that start at once can collide over their session directory.
  set_property(TEST ${ARGN} PROPERTY RESOURCE_LOCK mpi)
endfunction()
