# shellcheck shell=bash
# Corrects an OpenBLAS that misjudges the processor. Sourced by ./run, after packages.sh.

# choose_blas_kernels COMMAND...: COMMAND is the mixqr command, whose --version names the kernels to
# ask for when those in use are far too slow. A choice of the user's own stands.
choose_blas_kernels() {
  [[ -z ${OPENBLAS_CORETYPE:-} ]] || return 0
  local advice='Set OPENBLAS_CORETYPE=([A-Za-z0-9]+)'
  [[ $("$@" --version 2>/dev/null) =~ $advice ]] || return 0
  export OPENBLAS_CORETYPE=${BASH_REMATCH[1]}
  say "OpenBLAS chose kernels far below this processor, so OPENBLAS_CORETYPE=$OPENBLAS_CORETYPE is set"
}
