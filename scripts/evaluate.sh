#!/usr/bin/env bash
# Regenerates the measured figures in the docs, or scores a folder of recordings.
set -euo pipefail

usage() {
  cat <<'TEXT'
Usage: scripts/evaluate.sh                rewrite docs/results.md and docs/office.png from datasets/
       scripts/evaluate.sh --real FOLDER  rewrite docs/real_data.md from the public recordings in FOLDER
       scripts/evaluate.sh FOLDER         print a table for the recordings in FOLDER

Each sub-folder of the last FOLDER holds a recording, perhaps a rig.yaml, and a reference.tum or a
truth/trajectory.tum. Reports with plots go to build/evaluation. Needs scripts/setup.sh --tests.
TEXT
}

ROOT=$(cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd)
readonly ROOT OUT=$ROOT/build/evaluation
export PATH=$ROOT/build/bin:$PATH LC_ALL=C

row() { printf '| %s ' "${@//|/\\|}" && echo '|'; }
header() { row "$@" && row "${@/*/---}"; }

# number DIGITS FILTER FILE...: one value from JSON files.
number() { printf "%.$1f" "$(jq -s "$2" "${@:3}")"; }

# One row of a list for `packmap evaluate report`: a name, a recording, a rig, options and a reference.
listed() {
  local cells=("${@//\"/\"\"}")
  printf '"%s",' "${cells[@]:0:$#-1}" && printf '"%s"\n' "${cells[-1]}"
}

# table NAME: reports on the rows of the standard input. A run that fails has its row too.
table() {
  { echo name,recording,rig,options,reference && cat; } >"$OUT/$1.csv"
  packmap evaluate report "$OUT/$1" --list "$OUT/$1.csv" >"$OUT/log" 2>&1 || (($? == 1)) || { cat "$OUT/log" >&2 && return 2; }
  cat "$OUT/$1/results.md"
}

list_folder() {
  local recording
  for recording in "$(realpath -- "$1")"/*/; do
    if [[ -f $recording/reference.tum || -f $recording/truth/trajectory.tum ]]; then listed "$(basename -- "$recording")" "$recording"; fi
  done
}

# with_options NAME RECORDING YAML
with_options() {
  echo "$3" >"$OUT/$1.yaml"
  listed "$1" "$2" "" "$OUT/$1.yaml"
}

list_front_ends() {
  local use
  for use in none predict switch always joint; do
    with_options "spline with IMU use $use" "$OUT/recordings/attic" "odometry: {method: spline, imu_use: $use}"
  done
}

list_lidar() {
  local method
  for method in ekf cascade; do with_options "$method" "$OUT/sensors/puck" "odometry: {method: $method}"; done
}

list_sensors() {
  local rig=$ROOT/config/seeing.yaml name
  cp "$rig" "$OUT/sensors/both.yaml"
  sed '/^cameras:/,$d' "$rig" >"$OUT/sensors/lasers.yaml"
  sed '/^lasers:/,/^cameras:/{/^cameras:/!d}' "$rig" >"$OUT/sensors/camera.yaml"
  for name in lasers camera both; do listed "$name" "$OUT/sensors/seeing/walk.bag" "$OUT/sensors/$name.yaml"; done
}

rig_table() {
  local rig figures=$OUT/rigs.json
  packmap evaluate rigs "$ROOT"/config/{slanted,orthogonal,single}.yaml --json >"$figures"
  header rig 'odometry, cm' 'final, cm' 'blind, s' 'coverage, %'
  for rig in slanted orthogonal single; do
    row "$rig" "$(number 2 "100 * .[0][\"$rig.odometry_ate_rms_m\"]" "$figures")" \
      "$(number 2 "100 * .[0][\"$rig.ate_rms_m\"]" "$figures")" \
      "$(number 0 ".[0][\"$rig.blind_s\"]" "$figures")" "$(number 0 ".[0][\"$rig.coverage_pct\"]" "$figures")"
  done
}

import_table() {
  local summary=$OUT/chain/work/office/summary/import.json bytes
  bytes=$(stat -c %s "$OUT/recordings/office/walk.bag")
  header 'bag, MB' 'MB/s' 'memory, MB'
  row "$((bytes / 1000000))" "$(number 0 "$bytes / 1e6 / .[0].wall_s" "$summary")" "$(jq .peak_memory_mb "$summary")"
}

take_picture() {
  local flags=(--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --hide-scrollbars "--window-size=1130,830")
  ((EUID == 0)) && flags+=(--no-sandbox)
  chromium "${flags[@]}" --user-data-dir="$OUT/browser" --screenshot="$ROOT/docs/office.png" \
    "file://$OUT/chain/work/office/report.html#view-only" >"$OUT/log" 2>&1
}

results_page() {
  cat <<TEXT
# Measured results

All figures on this page are **simulated**, on the walks in \`datasets/\` with seed 1. \`scripts/evaluate.sh\` writes the
page through [\`packmap evaluate report\`](evaluation.md#comparing-runs). It ran on $(nproc) cores of this processor:
$(sed -n 's/^model name\s*: //p;T;q' /proc/cpuinfo).

## The whole chain

With default options. Errors are the root mean square of position after a rigid fit. Each rig starts 1.5°, 3 cm and 6 ms
from the truth. Thickness is the median standard deviation of surfaces; the lasers' noise is 10 mm.

$(list_folder "$OUT/recordings" | table chain)

## The spline front end

On \`attic\`, for which the table above has the filter.

$(list_front_ends | table front_ends)

## A 3D lidar

\`config/puck.yaml\` on \`office\`.

$(list_lidar | table lidar)

## Lasers, a camera, and both

\`config/seeing.yaml\` on \`corridor\`, each with the IMU.

$(list_sensors | table cameras)

Importing and tracking a 640 × 480 image takes $(number 1 '.[0] | 1000 * .cpu_s / .counts.messages["/back/image/compressed"]' \
    "$OUT/cameras/work/camera/summary/import.json") ms of CPU.

## Rigs

\`packmap evaluate rigs\` on \`office\`, for the rigs in \`config/\`. Coverage is the share of all
that any of the three saw.

$(rig_table)

## Import

The plain bag of \`office\`, including the fingerprints of the bag and the log.

$(import_table)
TEXT
}

list_buildings() {
  local log
  for log in intel fr079 mit-csail mit-killian; do listed "$log" "$1/carmen/$log.clf.bz2" "" "" "$1/carmen/$log.relations"; done
}

list_excerpts() {
  local name
  for name in hilti-hall kitti-0005 kitti-0052 euroc-mh01 tum-rgbd; do listed "$name" "$1/$name"; done
}

real_page() {
  cat <<TEXT
# Results on real recordings

All figures on this page are **real**, with default options. \`scripts/evaluate.sh --real FOLDER\` writes the page
through [\`packmap evaluate report\`](evaluation.md#comparing-runs). All of these logs were at hand during development, so
they are no blind test. None is of a backpack with a surveyed reference, so accuracy on one is not known.

## Whole buildings with one level laser

Mean errors against the relations of Kümmerle et al. The log of MIT Killian Court is rebuilt, and not the original.

$(list_buildings "$1" | table buildings)

Hess et al. (2016) published these for Cartographer, with options tuned for each log:

| log | cm | degrees |
| --- | --- | --- |
| intel | 2.29 | 0.453 |
| fr079 | 4.52 | 0.538 |
| mit-csail | 3.19 | 0.369 |
| mit-killian | 3.95 | 0.352 |

\`scripts/test.sh -R RealPairs -V\` prints how many of 150 revisits of the Intel log the genetic matcher finds from 1 m
and 45° off, and how many true and false pairs of submaps the vetting keeps.

## Lidars and cameras

The root mean square error of position after a rigid fit, on excerpts: 20 s of EuRoC, 5 s of TUM and about 10 s of KITTI.
Hilti's has a 3D lidar, KITTI's a
lidar on a car, EuRoC's a camera and an IMU, and TUM's a depth camera. The references of Hilti and KITTI are themselves
coarse, so those figures tell little of packmap's own error.

$(list_excerpts "$1" | table excerpts)
TEXT
}

write_results() {
  local dataset
  for dataset in "$ROOT"/datasets/*.yaml; do
    packmap simulate "$dataset" "$OUT/recordings/$(basename -- "$dataset" .yaml)" --skip-unchanged
  done
  mkdir -p "$OUT/sensors"
  packmap simulate "$ROOT/datasets/corridor.yaml" "$OUT/sensors/seeing" --rig "$ROOT/config/seeing.yaml" --skip-unchanged
  packmap simulate "$ROOT/datasets/office.yaml" "$OUT/sensors/puck" --rig "$ROOT/config/puck.yaml" --skip-unchanged
  results_page >"$OUT/results.md"
  take_picture
  cp "$OUT/results.md" "$ROOT/docs/results.md"
  echo "Wrote docs/results.md and docs/office.png"
}

[[ ${1-} == -h || ${1-} == --help ]] && usage && exit
[[ ${1-} == -* && ($1 != --real || $# != 2) ]] && usage >&2 && exit 2
(($# == 0)) || [[ -d ${*: -1} ]] || { echo "evaluate.sh: ${*: -1}: no such folder" >&2 && exit 2; }
mkdir -p "$OUT"
if (($# == 0)); then
  write_results
elif [[ $1 == --real ]]; then
  real_page "$(realpath -- "$2")" >"$OUT/real_data.md"
  cp "$OUT/real_data.md" "$ROOT/docs/real_data.md"
  echo "Wrote docs/real_data.md"
else
  list_folder "$1" | table folder
fi
