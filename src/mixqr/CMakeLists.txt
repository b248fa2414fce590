configure_file(${PROJECT_SOURCE_DIR}/cmake/config.hpp.in ${PROJECT_BINARY_DIR}/include/mixqr/config.hpp)

add_library(mixqr build_info.cpp names.cpp report.cpp comm/network.cpp factor/shortest.cpp factor/singular_values.cpp
            verify/rank_rule.cpp solve/plan.cpp fit/active_set.cpp fit/elimination.cpp entry/arguments.cpp
            entry/request.cpp)
add_library(mixqr::mixqr ALIAS mixqr)
target_include_directories(mixqr PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>
  $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(mixqr PUBLIC cxx_std_17)
target_link_libraries(mixqr PUBLIC Kokkos::kokkos
                      PRIVATE Kokkos::kokkoskernels LAPACK::LAPACK ${CMAKE_DL_LIBS})
set_target_properties(mixqr PROPERTIES POSITION_INDEPENDENT_CODE ON)
mixqr_warnings(mixqr)

if(MIXQR_ENABLE_MPI)
  target_sources(mixqr PRIVATE comm/mpi_network.cpp)
  target_link_libraries(mixqr PUBLIC MPI::MPI_CXX)
endif()

# mixqr_compile_alone(SOURCE): for a file of the library that chooses a backend by a macro.
function(mixqr_compile_alone source)
  set_source_files_properties(${source} TARGET_DIRECTORY mixqr PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

# mixqr_instantiate(BACKEND SPACE...): a file that compiles the algorithms on one backend.
function(mixqr_instantiate backend)
  set(text "#define MIXQR_BACKEND_${backend}\n#include <mixqr/entry/instantiate.hpp>\n")
  foreach(space IN LISTS ARGN)
    foreach(scalar float double)
      string(APPEND text "template struct mixqr::impl::Library<mixqr::impl::${space}, ${scalar}>;\n")
    endforeach()
  endforeach()
  string(TOLOWER library_${backend}.cpp source)
  file(CONFIGURE OUTPUT ${source} CONTENT "${text}")
  target_sources(mixqr PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${source})
  mixqr_compile_alone(${CMAKE_CURRENT_BINARY_DIR}/${source})
endfunction()

add_subdirectory(batched)
add_subdirectory(nonlinear)

set(host_spaces ${MIXQR_SPACES})
list(FILTER host_spaces INCLUDE REGEX "Serial|OpenMP|Threads")
mixqr_instantiate(HOST ${host_spaces})
set(device_backends "")
if(Cuda IN_LIST MIXQR_SPACES)
  mixqr_instantiate(CUDA Cuda)
  target_compile_definitions(mixqr PRIVATE MIXQR_DEVICE_IS_CUDA)
  set(device_backends ", cuda")
endif()
foreach(space HIP SYCL)
  if(space IN_LIST MIXQR_SPACES)
    mixqr_instantiate(PORTABLE ${space})
    set(device_backends ", portable (${space})")
  endif()
endforeach()

list(JOIN host_spaces ", " host_spaces)
file(CONFIGURE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/backends.hpp CONTENT [[
#define MIXQR_HOST_SPACES "@host_spaces@"
#define MIXQR_DEVICE_BACKENDS "@device_backends@"
]] @ONLY)
target_include_directories(mixqr PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
