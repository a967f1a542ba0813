#!/usr/bin/env bash
# Regenerates the measured figures in the docs, or scores a folder of recordings.
set -euo pipefail

usage() {
  cat <<'TEXT'
Usage: scripts/evaluate.sh            rewrite docs/results.md and docs/office.png from datasets/
       scripts/evaluate.sh FOLDER     print a table for the recordings in FOLDER

Each sub-folder of FOLDER holds a recording, perhaps a rig.yaml, and a reference.tum or a
truth/trajectory.tum. Work folders go to build/evaluation. Needs scripts/setup.sh --tests.
TEXT
}

ROOT=$(cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd)
readonly ROOT OUT=$ROOT/build/evaluation
export PATH=$ROOT/build/bin:$PATH LC_ALL=C

row() { printf '| %s ' "${@//|/\\|}" && echo '|'; }
header() { row "$@" && row "${@/*/---}"; }

# number DIGITS FILTER FILE...: one value from JSON files.
number() { printf "%.$1f" "$(jq -s "$2" "${@:3}")"; }

ate_cm() { number 2 '100 * .[0].ate_rms_m' <(packmap evaluate trajectory "$1" "$2" --json); }

# walk_row NAME RECORDING REFERENCE [FLAG...]: maps it, and prints its row.
walk_row() {
  local name=$1 reference=$3 work=$OUT/work/$1 seconds
  if ! packmap run "$2" "$work" --from import "${@:4}" >"$OUT/log" 2>&1; then
    row "$name" - - - - "failed: $(tail -n 1 "$OUT/log")" -
    return
  fi
  seconds=$(jq .counts.seconds "$work/summary/import.json")
  row "$name" "$(printf %.0f "$seconds")" "$(ate_cm "$work/odometry.tum" "$reference")" \
    "$(ate_cm "$work/optimized.tum" "$reference")" "$(ate_cm "$work/trajectory.tum" "$reference")" \
    "$(jq -r .verdict.trust "$work/report.json")" \
    "$(number 1 '1000 * .[0].quality.thickness_median_m' "$work/report.json")"
}

walk_header() {
  header walk seconds 'odometry, cm' 'graph, cm' 'final, cm' verdict 'thickness, mm'
}

score_folder() {
  local recording reference
  walk_header
  for recording in "$1"/*/; do
    for reference in "$recording"{reference.tum,truth/trajectory.tum}; do
      [[ -f $reference ]] && walk_row "$(basename -- "$recording")" "$recording" "$reference" && break
    done
  done
  return 0
}

front_end_row() {
  local work=$OUT/work/attic truth=$OUT/recordings/attic/truth/trajectory.tum
  if packmap odometry "$work" "${@:2}" >"$OUT/log" 2>&1; then
    row "$1" "$(ate_cm "$work/odometry.tum" "$truth")" "$(number 1 '.[0].cpu_s' "$work/summary/odometry.json")"
  else
    row "$1" 'loses track' -
  fi
}

front_end_table() {
  local use
  header 'front end' 'odometry, cm' 'CPU, s'
  for use in none predict switch always joint; do
    front_end_row "spline, IMU use $use" --method spline --imu-use "$use"
  done
  front_end_row ekf --method ekf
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
  local summary=$OUT/work/office/summary/import.json bytes
  bytes=$(stat -c %s "$OUT/recordings/office/walk.bag")
  header 'bag, MB' 'MB/s' 'memory, MB'
  row "$((bytes / 1000000))" "$(number 0 "$bytes / 1e6 / .[0].wall_s" "$summary")" "$(jq .peak_memory_mb "$summary")"
}

# sensor_row NAME: the corridor, with the sensors that the rig of that name has.
sensor_row() {
  local walk=$OUT/sensors/seeing
  walk_row "$1" "$walk/walk.bag" "$walk/truth/trajectory.tum" --rig "$OUT/sensors/$1.yaml"
}

sensor_table() {
  local rig=$ROOT/config/seeing.yaml name
  cp "$rig" "$OUT/sensors/both.yaml"
  sed '/^cameras:/,$d' "$rig" >"$OUT/sensors/lasers.yaml"
  sed '/^lasers:/,/^cameras:/{/^cameras:/!d}' "$rig" >"$OUT/sensors/camera.yaml"
  walk_header
  for name in lasers camera both; do sensor_row "$name"; done
}

lidar_table() {
  local walk=$OUT/sensors/puck method
  walk_header
  for method in ekf cascade; do
    walk_row "$method" "$walk" "$walk/truth/trajectory.tum" --method "$method"
  done
}

take_picture() {
  local flags=(--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --hide-scrollbars "--window-size=1100,620")
  ((EUID == 0)) && flags+=(--no-sandbox)
  chromium "${flags[@]}" --user-data-dir="$OUT/browser" --screenshot="$ROOT/docs/office.png" \
    "file://$OUT/work/office/report.html#view-only" >"$OUT/log" 2>&1
}

results_page() {
  local sensors
  sensors=$(sensor_table)
  cat <<TEXT
# Measured results

All figures on this page are **simulated**, on the walks in \`datasets/\` with seed 1 and default
options. \`scripts/evaluate.sh\` writes the page. It ran on $(nproc) cores of this processor:
$(sed -n 's/^model name\s*: //p;T;q' /proc/cpuinfo).

## The whole chain

Errors are the root mean square of position after a rigid fit. Each rig starts 1.5°, 3 cm and 6 ms
from the truth. Thickness is the median standard deviation of surfaces; the lasers' noise is 10 mm.

$(score_folder "$OUT/recordings")

## Front ends

On \`attic\`, with the calibrated rig.

$(front_end_table)

## A 3D lidar

\`config/puck.yaml\` on \`office\`.

$(lidar_table)

## Lasers, a camera, and both

\`config/seeing.yaml\` on \`corridor\`, each with the IMU. Importing and tracking a 640 × 480 image takes
$(number 1 '.[0] | 1000 * .cpu_s / .counts.messages["/back/image/compressed"]' "$OUT/work/camera/summary/import.json") ms of CPU.

$sensors

## Rigs

\`packmap evaluate rigs\` on \`office\`, for the rigs in \`config/\`. Coverage is the share of all
that any of the three saw.

$(rig_table)

## Import

The plain bag of \`office\`, including the fingerprints of the bag and the log.

$(import_table)
TEXT
}

case ${1-} in
  -h | --help) usage && exit ;;
  -*) usage >&2 && exit 2 ;;
esac
mkdir -p "$OUT"
if (($#)); then
  [[ -d $1 ]] || { echo "evaluate.sh: $1: no such folder" >&2 && exit 2; }
  score_folder "$1"
  exit
fi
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
