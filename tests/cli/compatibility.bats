#!/usr/bin/env bats
# What a release has promised. The fixtures only ever grow: no line or file in them may change.

load common

setup_file() { :; }

readonly FIXTURES=$ROOT/tests/fixtures

# shellcheck source=scripts/completion.bash
source "$ROOT/scripts/completion.bash"

# A line for the command's arguments, and one for each flag and each of its choices.
surface_of() {
  local help
  help=$(packmap "$@" --help)
  echo "$*: $(sed -nE "s/^(Usage:)? +packmap $* (\[OPTIONS\] )?([][A-Z. ]*[]A-Z.]).*/\3/p" <<<"$help")"
  sed -nE "/^  --version/d; s/^  (--[a-z-]+)( [a-z]+(\|[a-z]+)+)?.*/$*: \1\2/p" <<<"$help"
}

whole_surface() {
  local command kind kinds
  surface_of run
  for command in $(_packmap_names packmap); do
    kinds=$(_packmap_names packmap "$command")
    [[ -n $kinds ]] || surface_of "$command"
    for kind in $kinds; do surface_of "$command" "$kind"; done
  done
}

@test "the commands, their arguments and their flags are the pinned ones" {
  diff <(sort "$FIXTURES/commands.txt") <(whole_surface | sort)
}

@test "every option key of version 1 is taken, with its value" {
  cp -r "$FIXTURES/version_1/work" work
  packmap run "$FIXTURES/version_1/work" work --from calibrate --config "$FIXTURES/version_1/options.yaml"
  [[ $(jq -c '.options | [.voxel_m, .transients, .box]' work/summary/cloud.json) == '["0.25","mark","-30,-30,-5,30,30,5"]' ]]
  run diff <(grep -oE '^ *[a-z_]+:' "$FIXTURES/version_1/options.yaml") <(grep -oE '^ *[a-z_]+:' "$ROOT/config/options.yaml")
  [[ $output != *'<'* ]]
}

@test "each stage goes on from a work folder of version 1, and finds nothing amiss in it" {
  for stage in calibrate odometry submaps loops optimize refine cloud report; do
    rm -rf work && cp -r "$FIXTURES/version_1/work" work
    run -0 packmap "$stage" work
    [[ $output != *edited* && $output != *damaged* ]]
    packmap evaluate trajectory work/trajectory.tum "$FIXTURES/version_1/work/trajectory.tum" --json | jq -e '.ate_rms_m < 0.01'
  done
  packmap evaluate map "$FIXTURES/version_1/work"
}

@test "a newer format is refused by name" {
  cp -r "$FIXTURES/version_1/work" work
  echo '{"format": 99}' >work/packmap-work.json
  refuses "this is format 99" cloud work
}
