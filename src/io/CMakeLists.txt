find_package(FastFloat REQUIRED)
find_package(fmt 8 REQUIRED)
find_package(Iconv REQUIRED)

add_library(mixqr_io STATIC
  csv.cpp csv_columns.cpp csv_layout.cpp csv_numbers.cpp csv_records.cpp csv_separator.cpp
  encoding.cpp format.cpp matrix_market.cpp memory.cpp npy.cpp npy_header.cpp number.cpp
  output_files.cpp source.cpp text.cpp write.cpp)
target_compile_features(mixqr_io PUBLIC cxx_std_17)
target_include_directories(mixqr_io PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(mixqr_io PUBLIC fmt::fmt PRIVATE FastFloat::fast_float Iconv::Iconv)
mixqr_warnings(mixqr_io)
