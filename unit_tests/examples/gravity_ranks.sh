#!/usr/bin/env bash
# gravity_ranks.sh MPIEXEC COMMAND...: 1 and 3 ranks recover the field, and print the same figures.
set -euo pipefail
export OMP_NUM_THREADS=1
mpiexec=$1
shift
on_ranks() { "$mpiexec" -n "$1" "$(dirname "$0")/../launch.sh" "${@:2}"; }
figures() { grep -E '^(residual norm|rank| +[0-9]+ |The field)' <<<"$1"; }

one=$(on_ranks 1 "$@")
three=$(on_ranks 3 "$@")
echo "$three"
grep -q '^MPI ranks  *3$' <<<"$three"
grep -q '^The field was recovered' <<<"$three"
diff <(figures "$one") <(figures "$three")
