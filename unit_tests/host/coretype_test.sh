#!/usr/bin/env bash
# ./run follows the command's advice on OPENBLAS_CORETYPE, says so, and leaves a user's choice alone.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=scripts/packages.sh
. scripts/packages.sh
# shellcheck source=scripts/blas.sh
. scripts/blas.sh

misjudged() { echo "warning: ... Set OPENBLAS_CORETYPE=SkylakeX in the environment."; }
sound() { echo "BLAS: OpenBLAS"; }

# outcome SETTING COMMAND: all that is said, and then the variable.
outcome() {
  OPENBLAS_CORETYPE=$1
  choose_blas_kernels "$2" 2>&1
  echo "[$OPENBLAS_CORETYPE]"
}

[[ $(outcome "" misjudged) == mixqr:*OPENBLAS_CORETYPE=SkylakeX*"[SkylakeX]" ]] || fail "no change"
[[ $(outcome Prescott misjudged) == "[Prescott]" ]] || fail "the user's choice was lost"
[[ $(outcome "" sound) == "[]" ]] || fail "a sound choice was changed"
