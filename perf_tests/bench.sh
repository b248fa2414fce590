#!/usr/bin/env bash
# Runs the studies, draws the paper's figures and prints the headline tables.
set -eo pipefail
((BASH_VERSINFO[0] < 5)) || set -u # Older ones take an empty array for unset.
# shellcheck source=perf_tests/shapes.sh
. "$(dirname "$0")/shapes.sh"

usage() {
  cat <<'END'
usage: bench.sh BUILD_DIR [options]
  --sizes NAME   quick  small sizes (the default on the host)
                 full   large ones, which take much longer
                 gpu    the paper's sizes, up to 32768x16384 and 4194304x128, for the main
                        tables and the speed of QR (the default on a GPU)
                 paper  the same for every study, which keeps the host busy for hours
                 tiny   seconds, to see that everything runs
  --only A,B     of the studies: grid drawn qr solve hard peers small rows threads ranks units
                 complex orthogonalize from_r stream (tables), qr_speed qr_accuracy
                 solve_speed solve_accuracy geometric (figures)
  --space NAME   a Kokkos execution space, in place of the default one
  --runs N       the fewest timed runs of each side, after one warm-up
  --out DIR      for the JSON, the pictures and tables.md (BUILD_DIR/bench)
  --no-report    no pictures and no tables.md, which need Python
On a GPU, shapes shrink to fit the memory. DIR/mixqr-bench.tar.gz holds all the results.
MIXQR_LAUNCHER is put before each program. MPIEXEC (mpirun) starts ranks, and PYTHON
(/usr/bin/python3) draws.
END
}

fail() {
  echo "bench.sh: $*" >&2
  exit 2
}

# Sets the shapes of the tables, of the lesser tables, and of each kind of figure.
choose_sizes() {
  local papers=4194304x128,1048576x512,262144x2048,65536x8192,32768x16384
  headline=1048576x32,262144x128,65536x512,16384x2048,8192x4096
  tenfold=104858x128,1048580x128
  grid=524288x32,131072x128,32768x512,8192x2048,2048x2048,512x16384,2000x200
  case $1 in
    quick)
      grid=65536x32,16384x128,4096x256,2048x512,512x512,128x4096,2000x200
      headline=262144x32,65536x128,16384x512,4096x1024 tenfold=26214x128,262140x128
      lesser=32768x128,4096x512 over_ranks=65536x128 default_runs=2
      qr_shapes=131072x32,32768x128,4096x512,1024x1024 solve_shapes=8192x128,2048x512
      accuracy_shape=2048x512
      ;;
    full)
      lesser=$headline over_ranks=262144x128,65536x512 default_runs=5
      qr_shapes=$headline solve_shapes=65536x256,8192x1024 accuracy_shape=4096x2048
      ;;
    gpu)
      headline=$papers lesser=1048576x128,131072x2048 over_ranks=1048576x128 default_runs=5
      qr_shapes=$papers solve_shapes=131072x1024,16384x4096 accuracy_shape=8192x4096
      ;;
    paper)
      headline=$papers
      lesser=$headline over_ranks=4194304x128 default_runs=5
      qr_shapes=$headline solve_shapes=262144x2048,65536x8192,32768x16384 accuracy_shape=32768x16384
      ;;
    tiny)
      grid=600x20,150x70,70x70,40x150
      $on_host || grid=48x33,12x30 # The device may be a simulated one.
      headline=600x20,150x70 tenfold=60x20,600x20 lesser=150x70 over_ranks=150x70 default_runs=1
      qr_shapes=150x70 solve_shapes=150x20 accuracy_shape=150x20
      ;;
    *) fail "--sizes is '$1', and can be: quick, full, gpu, paper, tiny" ;;
  esac
  # The paper's QR is judged at a smaller size than its solver.
  qr_accuracy_shape=${accuracy_shape/32768x16384/8192x4096}
}

fit_sizes() {
  local bytes list
  bytes=$(perf solve --free-memory "${space[@]}")
  ((bytes > 0)) || return 0
  bytes=$(usable_bytes "$bytes")
  for list in grid headline lesser qr_shapes solve_shapes accuracy_shape qr_accuracy_shape; do
    printf -v "$list" %s "$(fitted "$bytes" "${!list}")"
  done
  tenfold=$(fitted "$bytes" "${tenfold#*,}")
  tenfold=$((${tenfold%x*} / 10))x${tenfold#*x},$tenfold
  echo "Shapes are fitted to $((bytes >> 20)) MiB." | tee -a "$log"
}

# record NAME COMMAND...: an inaccurate row does not stop the other studies.
record() {
  local name=$1 code=0
  shift
  printf '\n== %s\n' "$name" | tee -a "$log"
  "$@" "${common[@]}" --json "$out/$name.json" 2>&1 | tee -a "$log" || code=$?
  ((code != 77)) || exit "$code" # There is no GPU.
  ((code <= 1)) || rm -f "$out/$name.json"
  ((code == 0)) || failed+=("$name")
}

perf() { "${launcher[@]}" "$build/bin/mixqr_perf" "$@"; }

skip() { printf '\n== %s is skipped: %s\n' "$1" "$2"; }

study_grid() { record grid "${launcher[@]}" "$build/bin/mixqr_grid" --shape "$grid"; }

study_drawn() {
  local draw=(--draw 24)
  $on_host || { skip drawn "its shapes are too small for a GPU"; return; }
  [[ $sizes != quick ]] || draw=(--draw 8 --most-entries 500000)
  [[ $sizes != tiny ]] || draw=(--draw 4 --most-entries 8000)
  record drawn "${launcher[@]}" "$build/bin/mixqr_grid" "${draw[@]}"
}

study_qr() { record qr perf qr --shape "$headline" --trust-peers "${roofline[@]}"; }

study_solve() {
  record solve perf solve --shape "$headline" --method automatic,automatic,gram_schmidt \
    --precision automatic,automatic,fp32 --layout left,right,left "${roofline[@]}"
}

study_hard() {
  record hard perf solve --shape "$lesser" --family geometric --condition 1e12 --residual 1e-3
}

study_peers() {
  record peers perf solve --shape "$lesser" --family uniform_11,uniform_01 --peer "$solve_peers"
}

study_small() { record small perf solve --shape 100x10,1000x50; }

study_rows() {
  record rows perf solve --shape "$tenfold" --layout left,right --peer none
}

study_threads() {
  local count
  $on_host || { skip threads "it is for the host"; return; }
  for count in 1 2; do
    OMP_NUM_THREADS=$count OPENBLAS_NUM_THREADS=$count MKL_NUM_THREADS=$count \
      record "threads_$count" perf solve --shape "$lesser"
  done
}

study_ranks() {
  local count mpiexec
  $on_host || { skip ranks "it is for the host"; return; }
  [[ -x $build/bin/mixqr_perf_mpi ]] || { skip ranks "the build has no MPI"; return; }
  read -ra mpiexec <<<"${MPIEXEC:-mpirun}"
  # Containers often have no user but root, and Open MPI refuses root unless told.
  local -x OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  local -x OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 OMP_PROC_BIND=false
  for count in 1 2; do
    record "ranks_$count" "${mpiexec[@]}" -n "$count" "${launcher[@]}" \
      "$build/bin/mixqr_perf_mpi" solve --shape "$over_ranks"
  done
}

study_complex() {
  local program=$build/bin/mixqr_perf_complex shapes=(--hard 16384x256)
  if [[ ! -x $program ]]; then
    skip complex "it needs a host build with both complex types"
    return
  fi
  [[ $sizes != quick ]] || shapes=(--shape "16384x128,4096x512" --hard 4096x100)
  [[ $sizes != tiny ]] || shapes=(--shape 600x20 --hard 150x70)
  printf '\n== complex\n'
  "$program" "${shapes[@]}" "${common[@]:${#space[@]}}" | tee "$out/complex.md" || failed+=(complex)
}

# own_table STUDY OPTIONS...: for a study with a program of its own, which prints a table.
own_table() {
  local name=$1 program=$build/bin/mixqr_perf_$1
  shift
  [[ -x $program ]] || { skip "$name" "it needs a host build"; return; }
  printf '\n== %s\n' "$name"
  "$program" "$@" "${common[@]:${#space[@]}}" | tee "$out/$name.md" || failed+=("$name")
}

study_orthogonalize() {
  local cases=()
  [[ $sizes != tiny ]] || cases=(--case 600x4x20)
  own_table orthogonalize "${cases[@]}"
}

study_from_r() {
  local shapes=()
  [[ $sizes != quick ]] || shapes=(--shape "65536x32,16384x128,8192x512")
  [[ $sizes != tiny ]] || shapes=(--shape 600x20)
  own_table from_r "${shapes[@]}"
}

study_stream() {
  local shapes=()
  [[ $sizes != quick ]] || shapes=(--shape "262144x16,65536x128,16384x512")
  [[ $sizes != tiny ]] || shapes=(--shape 900x10)
  own_table stream "${shapes[@]}"
}

# Each method in bf16 beside itself in fp32.
study_units() {
  $has_amx || { skip units "it is for a host with AMX"; return; }
  record units perf solve --shape "$headline" --precision automatic,bf16,tf32,fp32,bf16,fp32 \
    --method automatic,cholesky,cholesky,cholesky,gram_schmidt,gram_schmidt
}

study_qr_speed() {
  record qr_speed perf qr --shape "$qr_shapes" --method gram_schmidt,gram_schmidt,automatic \
    --precision "$fastest,$fastest,automatic" --panel vendor,caqr,automatic \
    --peer sgeqrf+sorgqr,sgeqrf,blocked_fp16
}

study_qr_accuracy() {
  record qr_accuracy perf qr --shape "$qr_accuracy_shape" --family arithmetic \
    --condition 1e1,1e2,1e3,1e4,1e5,1e6 --method gram_schmidt,automatic --precision fp16,automatic
}

study_solve_speed() {
  record solve_speed perf solve --shape "$solve_shapes" --paper-families --residual 1e-3 \
    --method gram_schmidt,automatic --precision "$fastest,automatic" --escalate "$escalate,on" \
    --peer "$direct_peers"
}

study_solve_accuracy() {
  record solve_accuracy perf solve --shape "$accuracy_shape" --family cluster \
    --condition 1e3,1e4,1e5,1e6 --residual 1e-3 --method gram_schmidt --precision fp16 \
    --escalate off --refine off,on --peer "$direct_peers"
}

# The paper's solver needs hundreds of iterations to reach 1e-6 here; escalation spares them.
study_geometric() {
  record geometric perf solve --shape "$solve_shapes" --family geometric --condition 1e4 \
    --residual 1e-3 --method gram_schmidt,gram_schmidt,automatic --precision fp16,fp16,automatic \
    --escalate off,on,on --tolerance 1e-6,0,0 --max-iterations 1000 --peer "$direct_peers"
}

build="" sizes="" out="" runs="" space=() report=true
studies=(grid drawn qr solve hard peers small rows threads ranks units complex orthogonalize
  from_r stream qr_speed qr_accuracy solve_speed solve_accuracy geometric)
while (($#)); do
  case $1 in
    -h | --help) usage && exit ;;
    --no-report) report=false ;;
    --sizes | --only | --space | --runs | --out)
      (($# >= 2)) || fail "$1 needs a value"
      case $1 in
        --sizes) sizes=$2 ;;
        --only) IFS=, read -ra studies <<<"$2" ;;
        --space) space=(--space "$2") ;;
        --runs) runs=$2 ;;
        --out) out=$2 ;;
      esac
      shift
      ;;
    *)
      [[ -z $build && $1 != -* ]] || fail "unknown option '$1'; see --help"
      build=$1
      ;;
  esac
  shift
done
[[ -n $build ]] || fail "BUILD_DIR is missing; see --help"
[[ -x $build/bin/mixqr_perf ]] || fail "no mixqr_perf in $build/bin: build with MIXQR_BUILD_PERF_TESTS=ON"
for study in "${studies[@]}"; do
  declare -F "study_$study" >/dev/null || fail "there is no study '$study'; see --help"
done
out=${out:-$build/bench}
mkdir -p "$out"
log=$out/log.txt
read -ra launcher <<<"${MIXQR_LAUNCHER:-}"
export OMP_PROC_BIND=${OMP_PROC_BIND:-spread} OMP_PLACES=${OMP_PLACES:-cores}

solve_peers=$(perf solve --list-peers "${space[@]}")
solve_peers=$(grep -vx none <<<"$solve_peers" | paste -sd, -)
direct_peers=$(cut -d, -f1,2 <<<"$solve_peers") # In double, and in float.
on_host=false roofline=()
[[ $solve_peers != dgels,* ]] || on_host=true roofline=(--roofline)
[[ -n $sizes ]] || sizes=$($on_host && echo quick || echo gpu)
choose_sizes "$sizes"
: >"$log"
$on_host || fit_sizes
# The paper's speed figures take the format that the hardware multiplies. BF16 has three bits fewer
# than its FP16, and must be free to move up on the ill-conditioned families.
has_amx=false fastest=fp16 escalate=off
if $on_host && perf solve --list-backends | grep -qw amx; then
  has_amx=true fastest=bf16 escalate=on
fi
common=("${space[@]}" --runs "${runs:-$default_runs}")
[[ $sizes != tiny ]] || common+=(--min-time 0)

failed=()
for study in "${studies[@]}"; do "study_$study"; done
echo
# These print their own tables.
[[ ! ${studies[*]} =~ ^((complex|orthogonalize|from_r|stream)\ ?)+$ ]] || report=false
! $report || "${PYTHON:-/usr/bin/python3}" -B "$(dirname "$0")/report/report.py" "$out" || failed+=(report)
(
  shopt -s nullglob
  cd "$out" && tar -czf mixqr-bench.tar.gz log.txt ./*.json ./*.png ./*.md
)
echo "All of it is in $out/mixqr-bench.tar.gz"
((${#failed[@]} == 0)) || { echo "bench.sh: rows failed in: ${failed[*]}" >&2; exit 1; }
