# shellcheck shell=bash
# Builds Kokkos and Kokkos Kernels from Debian's source package, whose binaries are Serial only.
# Sourced by ./run, after packages.sh.

# download_kokkos DIR: leaves DIR/kokkos and DIR/kokkos-kernels.
download_kokkos() {
  local source=$1 apt=$1.download file
  has_apt || fail "Kokkos and Kokkos Kernels are needed: set Kokkos_ROOT and KokkosKernels_ROOT"
  say "downloading Debian's source of Kokkos (166 MB, once)"
  rm -rf "$apt"
  mkdir -p "$apt"/{parts,lists/partial,cache,unpacked}
  # deb-src entries go into a private directory, so that the system's files stay as they are.
  for file in /etc/apt/sources.list /etc/apt/sources.list.d/*.list; do
    [[ ! -f $file ]] || sed -nE 's/^deb[[:space:]]/deb-src /p' "$file"
  done >"$apt/sources.list"
  for file in /etc/apt/sources.list.d/*.sources; do
    [[ ! -f $file ]] || sed -E 's/^Types:.*/Types: deb-src/' "$file" >"$apt/parts/${file##*/}"
  done
  local private=(-q -o "Dir::Etc::SourceList=$apt/sources.list" -o "Dir::Etc::SourceParts=$apt/parts"
    -o "Dir::State::Lists=$apt/lists" -o "Dir::Cache=$apt/cache" -o "APT::Sandbox::User=$(id -un)")
  apt-get "${private[@]}" update >&2 || say "some source lists could not be updated"
  (cd "$apt" && apt-get "${private[@]}" source --download-only libtrilinos-kokkos-dev >&2) ||
    fail "could not download Kokkos: set Kokkos_ROOT and KokkosKernels_ROOT to your own"
  tar -xf "$apt"/trilinos_*.orig.tar.* -C "$apt/unpacked" --strip-components=2 --wildcards \
    --no-wildcards-match-slash '*/packages/kokkos' '*/packages/kokkos-kernels'
  adapt_to_cuda_13 "$apt/unpacked/kokkos"
  mv "$apt/unpacked" "$source"
  rm -rf "$apt"
}

# Kokkos 3.4 predates CUDA 13, which dropped sm_35 and changed __half and cudaMemPrefetchAsync.
adapt_to_cuda_13() {
  sed -i 's/^default_arch="sm_35"/default_arch="sm_80"/' "$1/bin/nvcc_wrapper"
  sed -i '0,/^#ifdef KOKKOS_ENABLE_CUDA/s//#if 0/' "$1/core/src/Cuda/Kokkos_Cuda_Half.hpp"
  sed -i -E 's/(cudaMemPrefetchAsync\(ptr, bytes,) space.cuda_device\(\),/\1\
#if CUDART_VERSION >= 13000\
cudaMemLocation{cudaMemLocationTypeDevice, space.cuda_device()}, 0,\
#else\
space.cuda_device(),\
#endif\
/' "$1/core/src/Cuda/Kokkos_CudaSpace.cpp"
}

# install_project SOURCE PREFIX CMAKE_OPTION...
install_project() {
  local source=$1 prefix=$2 build=$2.build
  shift 2
  rm -rf "$build"
  if ! cmake -S "$source" -B "$build" -G Ninja -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_STANDARD=17 \
    -DCMAKE_CXX_FLAGS=-w -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DCMAKE_INSTALL_PREFIX="$prefix" \
    -DCMAKE_PREFIX_PATH="$prefix" "$@" >"$prefix.log" 2>&1; then
    fail "configuring ${source##*/} failed: see $prefix.log"
  fi
  cmake --build "$build" --parallel "$(nproc)" >&2
  cmake --install "$build" >>"$prefix.log"
  rm -rf "$build"
}

# need_kokkos CACHE host|cuda: installs both libraries in CACHE/host or CACHE/cuda.
need_kokkos() {
  local source=$1/source prefix=$1/$2
  local core=(-DKokkos_ENABLE_OPENMP=ON -DKokkos_ENABLE_SERIAL=ON)
  local kernels=(-DKokkosKernels_ADD_DEFAULT_ETI=OFF -DKokkosKernels_INST_DOUBLE=OFF
    -DKokkosKernels_ENABLE_TPL_BLAS=ON)
  [[ ! -e $prefix/.complete ]] || return 0
  mkdir -p "$1"
  [[ -d $source ]] || download_kokkos "$source"
  if [[ $2 == cuda ]]; then
    # nvcc spends most of each file's time on the headers, so the files are compiled as one. That
    # needs two names to be spelt in full.
    sed -i -E 's/ (Impl::human_memory_size)/ Kokkos::\1/; s/([ (])(Experimental::RawMemory)/\1Kokkos::\2/' \
      "$source"/kokkos/core/src/impl/Kokkos_{Error,HostSpace}.cpp
    core+=(-DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0)
    core+=(-DCMAKE_CXX_COMPILER="$source/kokkos/bin/nvcc_wrapper" -DKokkos_ENABLE_CUDA=ON
      -DKokkos_ENABLE_CUDA_LAMBDA=ON -DKokkos_ARCH_AMPERE80=ON)
    kernels+=(-DCMAKE_CXX_COMPILER="$prefix/bin/nvcc_wrapper" -DKokkosKernels_ENABLE_TPL_CUBLAS=ON
      -DKokkosKernels_ENABLE_TPL_CUSPARSE=OFF)
  fi
  say "building Kokkos and Kokkos Kernels in $prefix (a minute or two, once)"
  install_project "$source/kokkos" "$prefix" "${core[@]}"
  install_project "$source/kokkos-kernels" "$prefix" "${kernels[@]}"
  touch "$prefix/.complete"
}
