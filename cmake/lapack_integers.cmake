# A LAPACK with 64-bit integers often has the usual names, so it links and then misreads every size.
# Where no program can be run to find out, the library finds out at its first call.
function(mixqr_refuse_64_bit_lapack)
  set(bits "")
  get_target_property(is_installed LAPACK::LAPACK IMPORTED)
  if(is_installed AND NOT CMAKE_CROSSCOMPILING)
    set(folder ${PROJECT_BINARY_DIR}/lapack_integers)
    file(CONFIGURE OUTPUT ${folder}/main.cpp CONTENT [[
extern "C" void dpotrf_(const char*, int*, double*, int*, int*, unsigned long);
int main() {
  alignas(8) int order[2] = {0, 0}, leading[2] = {1, 1}, info[2] = {-1, -1};
  double unused = 0;
  dpotrf_("U", order, &unused, leading, info, 1);
  return info[1] == 0 ? 64 : 0;
}
]] @ONLY)
    try_run(mixqr_lapack_status mixqr_lapack_links ${folder} ${folder}/main.cpp
            LINK_LIBRARIES LAPACK::LAPACK)
    set(bits "${mixqr_lapack_status}")
    unset(mixqr_lapack_status CACHE)
    unset(mixqr_lapack_links CACHE)
  endif()
  if("${bits}" STREQUAL "64" OR "${BLA_SIZEOF_INTEGER}" STREQUAL "8")
    message(FATAL_ERROR "mixqr needs a BLAS and LAPACK with 32-bit integers (LP64), and this one has "
      "64-bit integers (ILP64): ${LAPACK_LIBRARIES}\n"
      "Configure a new build directory with -DBLA_SIZEOF_INTEGER=4, or name another in BLA_VENDOR.")
  endif()
endfunction()
