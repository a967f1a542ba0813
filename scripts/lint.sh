#!/usr/bin/env bash
# Runs clang-format, ShellCheck, ESLint, tsc and clang-tidy over all code.
# Needs scripts/setup.sh --tests --lint.
set -euo pipefail

if [[ ${1-} == -h || ${1-} == --help ]]; then
  echo "Usage: scripts/lint.sh [--fix]"
  echo "Checks all code with clang-format, ShellCheck, ESLint, tsc and clang-tidy; --fix only formats it."
  exit
fi

cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.."
export CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/packmap-tidy

# A unit that passed is not checked again until it, a file that it includes, or the rules change.
tidy_unit() {
  local unit=$1 command stamp
  command=$(jq -r --arg file "$unit" '.[] | select(.file == $file) | .command' build/compile_commands.json)
  stamp=$CACHE/$(
    set -o pipefail
    cd build && { eval "${command% -o *} -E -C -P ${unit@Q}" && cat ../.clang-tidy ../tests/.clang-tidy &&
      clang-tidy-19 --version; } | sha256sum | cut -d' ' -f1
  ) || return
  [[ -e $stamp ]] && return
  local rules=.clang-tidy
  [[ $unit == */tests/* ]] && rules=tests/.clang-tidy
  # PCL's headers include some of Boost's that Clang would refuse.
  clang-tidy-19 -p build --quiet --config-file "$rules" --extra-arg=-Wno-enum-constexpr-conversion "$unit" 2>&1 | sed '/ generated\.$/d'
  ((PIPESTATUS[0] == 0)) && touch "$stamp"
}
export -f tidy_unit

mapfile -d '' sources < <(find apps benchmarks examples include src tests \( -name '*.cpp' -o -name '*.h' \) -print0)
if [[ ${1-} == --fix ]]; then
  clang-format-19 -i "${sources[@]}"
  exit
fi
clang-format-19 --dry-run --Werror "${sources[@]}"
shellcheck -x .ci/run scripts/* tests/cli/*
# The page's scripts share one scope, so ESLint reads them as one text.
page_scripts=(src/evaluation/report/page/*.js)
cat "${page_scripts[@]}" | NODE_PATH=/usr/share/nodejs eslint --format unix --stdin
tsc --allowJs --checkJs --noEmit --noImplicitAny --target es2022 "${page_scripts[@]}"
mkdir -p "$CACHE"
# shellcheck disable=SC2016 # the inner shell expands it
jq -r '.[].file' build/compile_commands.json | xargs -d '\n' -n 1 -P "$(nproc)" bash -c 'tidy_unit "$1"' tidy
echo "All code is clean."
