#!/usr/bin/env bash
# refusal_test.sh CMAKE WIDE_LAPACK: configuring stops at a LAPACK with 64-bit integers.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cat >"$work/CMakeLists.txt" <<END
cmake_minimum_required(VERSION 3.22)
project(user CXX)
add_library(LAPACK::LAPACK INTERFACE IMPORTED)
target_link_libraries(LAPACK::LAPACK INTERFACE "$2")
include("$root/cmake/lapack_integers.cmake")
mixqr_refuse_64_bit_lapack()
END
if output=$("$1" -S "$work" -B "$work/build" 2>&1); then
  echo "FAILED: it was accepted" && exit 1
fi
echo "$output"
[[ $output == *ILP64* ]]
