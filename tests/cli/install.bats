#!/usr/bin/env bats

load common

setup() {
  cd "$BATS_TEST_TMPDIR" || return
  cmake --install "$PACKMAP_BUILD" --prefix prefix >/dev/null
}

# offers WORD...: what completing the last word of that command line gives.
offers() {
  # shellcheck disable=SC2034 # the completion reads them
  local COMP_WORDS=(packmap "$@") COMP_CWORD=$# COMPREPLY
  _packmap || true
  echo "${COMPREPLY[*]}"
}

@test "an installed packmap runs outside the checkout" {
  prefix/bin/packmap simulate prefix/share/packmap/datasets/lab.yaml walk --seconds 5
  prefix/bin/packmap run walk/walk.bag work --rig walk/rig.yaml
  [[ -s work/cloud.ply && $(ldd prefix/bin/packmap-cloud) != *"$PACKMAP_BUILD"* ]]
}

@test "the example finds the installed library, and gives the command's path" {
  cmake -S prefix/share/doc/packmap/examples -B example -G Ninja -DCMAKE_PREFIX_PATH="$PWD/prefix" \
    -DCMAKE_CXX_FLAGS="${PACKMAP_SANITIZE:+-fsanitize=$PACKMAP_SANITIZE}"
  cmake --build example
  run -0 example/map_walk "${BAG%/*}" linked
  [[ $output == *"the walk ends at"*"left sits at"* ]]
  packmap run "${BAG%/*}" work --until refine
  cmp linked/trajectory.tum work/trajectory.tum
  run -2 example/map_walk missing.bag other
}

@test "Bash completes commands, kinds, flags and choices" {
  # shellcheck disable=SC1091 # it is installed by now
  source prefix/share/bash-completion/completions/packmap
  [[ $(offers re) == "refine report" ]]
  [[ $(offers evaluate tr) == trajectory ]]
  [[ $(offers evaluate plan --st) == --storey ]]
  [[ $(offers run a b --u) == --until ]]
  [[ $(offers run a b --until o) == "odometry optimize" ]]
  [[ $(offers batch --method c) == cascade ]]
  [[ $(offers cloud work --transients '') == "remove mark keep" ]]
  [[ -z $(offers cloud work --output '') ]]
}

@test "the manual page is well formed, and has every flag" {
  groff -man -ww -Tascii -P-cbou -rLL=400n prefix/share/man/man1/packmap.1 >page 2>complaints
  [[ ! -s complaints ]]
  while read -r flag; do
    grep -q -- "$flag" page
  done < <(grep -o -- '--[a-z-]*' "$ROOT/tests/fixtures/commands.txt" | sort -u)
}
