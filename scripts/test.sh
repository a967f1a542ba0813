#!/usr/bin/env bash
# Builds packmap with its tests, and runs them. Arguments go to ctest.
set -euo pipefail

if [[ ${1-} == -h || ${1-} == --help ]]; then
  echo "Usage: scripts/test.sh [CTEST ARGUMENTS]"
  echo "Builds packmap with its tests and runs them; '-R PATTERN' picks some."
  exit
fi

cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.."
scripts/setup.sh --tests
ctest --test-dir build --output-on-failure --parallel "$(nproc)" "$@"
