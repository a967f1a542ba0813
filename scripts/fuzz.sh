#!/usr/bin/env bash
# Fuzzes every parser under the address and undefined-behaviour sanitizers.
set -euo pipefail

if [[ ${1-} == -* ]]; then
  echo "Usage: scripts/fuzz.sh [SECONDS [JOBS]]"
  echo "Runs each fuzzer for SECONDS (600), JOBS at a time. Needs scripts/setup.sh --sanitizers."
  echo "Corpora, logs and failing inputs go to build-fuzz/runs."
  exit
fi

cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.."
cmake -S . -B build-fuzz -G Ninja -DPACKMAP_FUZZ=ON -DCMAKE_CXX_COMPILER=clang++-19 --log-level=WARNING
cmake --build build-fuzz --target fuzzers --parallel "$(nproc)"

fuzz_one() {
  local run=build-fuzz/runs/${1##*/}
  mkdir -p "$run/corpus"
  if "$1" -max_total_time="$FUZZ_SECONDS" -timeout=60 -artifact_prefix="$run/" "$run/corpus" 2>"$run/log"; then
    echo "${1##*/}: $(tail -n 1 "$run/log")"
  else
    echo "${1##*/}: FAILED, see $run/log" && return 1
  fi
}
export -f fuzz_one
export FUZZ_SECONDS=${1:-600}
# shellcheck disable=SC2016 # the inner shell expands it
printf '%s\0' build-fuzz/bin/fuzz-* | xargs -0 -n 1 -P "${2:-$(nproc)}" bash -c 'fuzz_one "$1"' fuzz
