# The kernels get nvcc and its flags from Kokkos, as the rest of the library does.
target_sources(mixqr PRIVATE kernels/compensated.cpp kernels/divide.cpp kernels/entries.cpp
               kernels/panel.cpp kernels/passes.cpp)

# The vendor's calls are plain C++.
add_library(mixqr_cuda_calls OBJECT factorizations.cpp handles.cpp memory.cpp products.cpp)
target_include_directories(mixqr_cuda_calls PRIVATE
  ${PROJECT_SOURCE_DIR}/backends ${PROJECT_SOURCE_DIR}/src ${PROJECT_BINARY_DIR}/include)
target_include_directories(mixqr_cuda_calls SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
target_compile_features(mixqr_cuda_calls PRIVATE cxx_std_17)
set_target_properties(mixqr_cuda_calls PROPERTIES POSITION_INDEPENDENT_CODE ON)
mixqr_warnings(mixqr_cuda_calls)
target_sources(mixqr PRIVATE $<TARGET_OBJECTS:mixqr_cuda_calls>)
target_link_libraries(mixqr PRIVATE CUDA::cusolver CUDA::cublas CUDA::cudart)
