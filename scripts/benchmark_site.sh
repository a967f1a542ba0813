#!/usr/bin/env bash
# Measures how the cost of a merge grows with the number of walks.
set -euo pipefail

if [[ ${1-} == -h || ${1-} == --help ]]; then
  echo "Usage: scripts/benchmark_site.sh"
  echo "Maps 20 simulated walks through one hall into build/benchmark, and merges 10 and 20 of them."
  exit
fi

cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.."
export PATH=$PWD/build/bin:$PATH
readonly OUT=build/benchmark
mkdir -p "$OUT"
seq 20 | parallel --will-cite --halt now,fail=1 \
  "packmap simulate datasets/lab.yaml $OUT/recorded/{} --seed {} --skip-unchanged && packmap run $OUT/recorded/{} $OUT/walks/{}" >"$OUT/log"
echo '| walks | CPU, s | wall, s | memory, MB |'
echo '| --- | --- | --- | --- |'
for count in 10 20; do
  mapfile -t walks < <(seq -f "$OUT/walks/%g" "$count")
  rm -rf "$OUT/site"
  packmap merge "$OUT/site" "${walks[@]}" >>"$OUT/log"
  jq -r --arg count "$count" '"| \($count) | \(.cpu_s | round) | \(.wall_s | round) | \(.peak_memory_mb) |"' "$OUT/site/summary/merge.json"
done
