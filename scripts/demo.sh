#!/usr/bin/env bash
# Builds packmap, simulates a walk through a two-storey office, and maps it.
set -euo pipefail

if (($# > 1)) || [[ ${1-} == -* ]]; then
  echo "Usage: scripts/demo.sh [FOLDER]"
  echo "Builds packmap and maps a simulated walk into FOLDER, by default build/demo."
  [[ $1 == -h || $1 == --help ]] && exit
  exit 2
fi

root=$(cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd)
demo=${1:-$root/build/demo}
"$root/scripts/setup.sh"
"$root/build/bin/packmap" simulate "$root/datasets/office.yaml" "$demo/recording" --skip-unchanged
"$root/build/bin/packmap" run "$demo/recording/walk.bag" "$demo/work" --rig "$demo/recording/rig.yaml"
