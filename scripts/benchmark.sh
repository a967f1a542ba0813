#!/usr/bin/env bash
# Measures CPU time, wall time and peak memory, and prints them as Markdown tables.
set -euo pipefail

usage() {
  cat <<'TEXT'
Usage: scripts/benchmark.sh [WHAT...]

  kernels   the hot loops, by Google Benchmark
  methods   each stage for each method, on the simulated office
  faults    each stage on a sound walk, on one with faults, and until a wrong rig is refused
  quick     the office by --quick, beside the full run
  scale     each stage on the office, on ten laps of it, and on an hour through new rooms
  site      the merge of 50 and of 100 short walks, each through new ground
  exports   a mesh, an E57 file and a LAS file of the office
  dense     each stage on ten minutes of a lidar with 128 rings, which takes 75 GB
  FOLDER    each stage on the recording in that folder, with its rig.yaml

Without an argument, all but the last two run. Work folders go to build/benchmark, and take up to 12 GB.
Needs scripts/setup.sh --tests.
TEXT
}

ROOT=$(cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd)
readonly ROOT OUT=$ROOT/build/benchmark
readonly STAGES=(import calibrate odometry submaps loops refine cloud report)
export PATH=$ROOT/build/bin:$PATH LC_ALL=C
# shellcheck source=scripts/benchmark_places.bash
source "$ROOT/scripts/benchmark_places.bash"

row() { printf '| %s ' "${@//|/\\|}" && echo '|'; }
header() { echo && row "$@" && row "${@/*/---}"; }

quietly() {
  "$@" >"$OUT/log" 2>&1 || { cat "$OUT/log" >&2 && return 1; }
}

# cost SUMMARY...: CPU seconds / wall seconds / megabytes.
cost() {
  jq -rs 'def sum(f): map(f) | add * 10 | round / 10;
    "\(sum(.cpu_s)) / \(sum(.wall_s)) / \(map(.peak_memory_mb) | max)"' "$@"
}

chain_header() {
  header walk seconds "${STAGES[@]}" all 'CPU s a minute' 'times real time' 'cores in use'
}

# chain_row NAME RECORDING [FLAG...]
chain_row() {
  local summaries=$OUT/work/summary stage cells=() seconds
  rm -rf "$OUT/work"
  quietly packmap run "$2" "$OUT/work" "${@:3}"
  for stage in "${STAGES[@]}"; do cells+=("$(cost "$summaries/$stage.json")"); done
  seconds=$(jq '.counts.seconds | round' "$summaries/import.json")
  row "$1" "$seconds" "${cells[@]}" "$(cost "$summaries"/*.json)" \
    "$(jq -s "map(.cpu_s) | add * 600 / $seconds | round / 10" "$summaries"/*.json)" \
    "$(jq -s "map(.wall_s) | 10 * $seconds / add | round / 10" "$summaries"/*.json)" \
    "$(jq -s '(map(.cpu_s) | add) / (map(.wall_s) | add) * 100 | round / 100' "$summaries"/*.json)"
}

# record NAME DATASET RIG
record() { quietly packmap simulate "$2" "$OUT/$1" --rig "$ROOT/config/$3.yaml" --skip-unchanged; }

measure_methods() {
  local method
  record lasers "$ROOT/datasets/office.yaml" slanted
  record lidar "$ROOT/datasets/office.yaml" puck
  chain_header
  for method in ekf spline planar; do chain_row "lasers, $method" "$OUT/lasers" --method "$method"; done
  for method in ekf cascade; do chain_row "lidar, $method" "$OUT/lidar" --method "$method"; done
}

# refusal_row NAME RECORDING [FLAG...]: a stage that fails leaves no summary, so the shell times it.
refusal_row() {
  local TIMEFORMAT='%U %S' seconds
  rm -rf "$OUT/work"
  seconds=$({ time packmap run "$2" "$OUT/work" "${@:3}" >"$OUT/log" 2>&1; } 2>&1) && return 1
  row "$1" "$(jq -s 'add * 10 | round / 10' <<<"$seconds")"
}

measure_faults() {
  cat "$ROOT/datasets/lab.yaml" - >"$OUT/faulty.yaml" <<'YAML'
faults:
  - {sensor: gyro, kind: swing, during_s: [17, 18], by: [0.3, -0.2, 0.6]}
  - {sensor: imu, kind: silent, during_s: [30, 35]}
YAML
  record sound "$ROOT/datasets/lab.yaml" slanted
  record faulty "$OUT/faulty.yaml" slanted
  chain_header
  chain_row sound "$OUT/sound"
  chain_row 'two faults' "$OUT/faulty"
  sed 's/rpy_deg: .*/rpy_deg: [180, 0, 90]/' "$OUT/sound/rig.yaml" >"$OUT/wrong.yaml"
  header refusal 'CPU s'
  refusal_row 'every laser mounted wrongly' "$OUT/sound/walk.bag" --rig "$OUT/wrong.yaml"
}

measure_scale() {
  sed 's/^walk:$/&\n  laps: 10/' "$ROOT/datasets/office.yaml" >"$OUT/laps.yaml"
  record lasers "$ROOT/datasets/office.yaml" slanted
  record laps "$OUT/laps.yaml" slanted
  write_rooms 48 >"$OUT/rooms.yaml"
  quietly packmap simulate "$OUT/rooms.yaml" "$OUT/rooms" --seconds 3600 --skip-unchanged
  chain_header
  chain_row 'one lap' "$OUT/lasers"
  chain_row 'ten laps' "$OUT/laps"
  chain_row 'an hour of new rooms' "$OUT/rooms"
}

measure_quick() {
  local walk
  record lasers "$ROOT/datasets/office.yaml" slanted
  record lidar "$ROOT/datasets/office.yaml" puck
  chain_header
  for walk in lasers lidar; do
    chain_row "$walk" "$OUT/$walk"
    chain_row "$walk, quick" "$OUT/$walk" --quick
  done
}

measure_dense() {
  { write_rooms 9 && echo 'lidar_pattern: dense'; } >"$OUT/dense.yaml"
  quietly packmap simulate "$OUT/dense.yaml" "$OUT/dense" --rig "$ROOT/config/puck.yaml" --seconds 600
  chain_header
  chain_row '128 rings' "$OUT/dense"
  rm -rf "$OUT/dense" "$OUT/work"
}

measure_site() {
  local count seed walks=()
  for seed in {1..100}; do
    walks+=("$OUT/walks/$seed")
    write_gallery "$seed" >"$OUT/gallery.yaml"
    quietly packmap simulate "$OUT/gallery.yaml" "$OUT/recorded/$seed" --seed "$seed" --skip-unchanged
    quietly packmap run "$OUT/recorded/$seed" "${walks[-1]}" --until refine
  done
  header walks merge
  for count in 50 100; do
    rm -rf "$OUT/site"
    quietly packmap merge "$OUT/site" "${walks[@]:0:count}"
    row "$count" "$(cost "$OUT/site/summary/merge.json")"
  done
}

measure_exports() {
  local work=$OUT/exported name
  quietly packmap simulate "$ROOT/datasets/office.yaml" "$OUT/recorded/office" --skip-unchanged
  quietly packmap run "$OUT/recorded/office" "$work"
  header export cost
  quietly packmap mesh "$work" --output "$OUT/mesh.ply"
  row mesh "$(cost "$work/summary/mesh.json")"
  for name in cloud.e57 cloud.las; do
    quietly packmap cloud "$work" --output "$OUT/$name"
    row "$name" "$(cost "$work/summary/export.json")"
  done
}

[[ ${1-} == -h || ${1-} == --help ]] && usage && exit
(($#)) || set -- kernels methods faults quick scale site exports
for what; do
  [[ $what =~ ^(kernels|methods|faults|quick|scale|site|exports|dense)$ || -d $what ]] || { usage >&2 && exit 2; }
done
mkdir -p "$OUT"
echo "Costs are CPU s / wall s / peak MB, on $(nproc) cores of: $(sed -n 's/^model name\s*: //p;T;q' /proc/cpuinfo)"
for what; do
  case $what in
    kernels) "$ROOT/build/benchmarks/packmap-kernels" ;;
    methods | faults | quick | scale | site | exports | dense) "measure_$what" ;;
    *) chain_header && chain_row "$(basename -- "$what")" "$what" ;;
  esac
done
