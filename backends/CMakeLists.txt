target_sources(mixqr PRIVATE lapack.cpp loaded_blas.cpp host/passes.cpp host/products.cpp
               host/basis_sweep.cpp host/block_reflector.cpp host/copy_finite.cpp host/copy_tiles.cpp
               host/divide.cpp host/doubled_pass.cpp host/gram_blocks.cpp host/many_pass.cpp
               host/reflectors.cpp host/sketch.cpp host/substitute.cpp host/vnni_gram.cpp)
target_include_directories(mixqr PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})

function(mixqr_add_instruction_set name)
  mixqr_add_kernels(mixqr_kernels_${name} host/kernels/table.cpp ${ARGN})
  target_compile_definitions(mixqr_kernels_${name} PRIVATE MIXQR_ISA=${name})
endfunction()

mixqr_add_kernels(mixqr_kernels_dispatch host/kernels/dispatch.cpp)
target_sources(mixqr_kernels_dispatch PRIVATE host/kernels/find_amx.cpp)
target_sources(mixqr PRIVATE host/amx_products.cpp)
mixqr_add_instruction_set(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  mixqr_add_instruction_set(avx2 -mavx2 -mfma)
  mixqr_add_instruction_set(avx512 -mavx512f -mfma -mprefer-vector-width=512)
  mixqr_add_kernels(mixqr_kernels_vnni host/kernels/vnni.cpp -mavx512f -mavx512vnni -mfma)
  target_compile_definitions(mixqr_kernels_dispatch PRIVATE MIXQR_X86_KERNELS)

  # Both the compiler and the assembler must know the tiles.
  include(CheckCXXSourceCompiles)
  set(CMAKE_REQUIRED_FLAGS "-mamx-tile -mamx-bf16")
  if(CMAKE_CXX_COMPILER MATCHES "nvcc_wrapper$")
    string(APPEND CMAKE_REQUIRED_FLAGS " --host-only")
  endif()
  check_cxx_source_compiles("#include <immintrin.h>\nint main() { _tile_dpbf16ps(0, 1, 2); }"
                            MIXQR_COMPILER_HAS_AMX)
  unset(CMAKE_REQUIRED_FLAGS)
  if(MIXQR_COMPILER_HAS_AMX AND CMAKE_SYSTEM_NAME STREQUAL Linux)
    mixqr_add_kernels(mixqr_kernels_amx host/kernels/amx.cpp
                      -mavx512f -mfma -mprefer-vector-width=512 -mamx-tile -mamx-bf16)
    target_compile_definitions(mixqr_kernels_dispatch PRIVATE MIXQR_AMX_KERNELS)
  endif()
endif()

if(Cuda IN_LIST MIXQR_SPACES)
  add_subdirectory(cuda)
endif()
