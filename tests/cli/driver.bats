#!/usr/bin/env bats

load common

@test "every command has help and the version" {
  for app in "$ROOT"/apps/*.cpp; do
    name=$(basename "$app" .cpp)
    packmap "$name" --help | grep -q "Usage: packmap $name"
    packmap --help | grep -q "^  $name "
  done
  packmap run --help | grep -q -- --until
  [[ $(packmap --version) == "packmap "[0-9]* ]]
}

@test "a second run skips what is unchanged, and redoes what is not" {
  packmap run "$BAG" work --rig "$RIG"
  [[ $(packmap run "$BAG" work --rig "$RIG" | grep -c ': done') == 0 ]]

  echo 'cloud: {voxel_m: 0.05}' >options.yaml
  [[ $(packmap run "$BAG" work --rig "$RIG" --config options.yaml | grep ': done') == cloud:*report:* ]]
  (($(jq .counts.points work/summary/cloud.json) < $(jq .counts.returns work/summary/cloud.json) / 4))

  rm work/optimized.tum
  [[ $(packmap run "$BAG" work --rig "$RIG" --config options.yaml | grep ': done') == optimize:* ]]
  [[ $(packmap run "$BAG" work --from loops --until optimize | grep -c '^[a-z]*: ') == 2 ]]
}

@test "one thread and two give the same bytes, in a folder with an awkward name" {
  packmap run "$BAG" one --rig "$RIG" --threads 1
  packmap run --rig="$RIG" --threads 2 -- "$BAG" "-two \$(ö) 'x'"
  # The summaries and the report hold how long each stage took.
  diff -r --exclude summary --exclude 'report.*' -- one "-two \$(ö) 'x'"
}

@test "a terminal gets a progress bar, and a pipe does not" {
  # shellcheck disable=SC2016 # the shell that script starts expands them
  script -qec 'packmap run "$BAG" work --rig "$RIG" --until import' /dev/null | grep -q '\[###'
  [[ $(packmap run "$BAG" other --rig "$RIG" --until import 2>&1) != *'[#'* ]]
}

@test "setup.sh refuses a system that is too old before it installs anything" {
  command -v dpkg >/dev/null || skip "this system has no Debian packages"
  printf 'ID=ubuntu\nVERSION_ID=22.04\nPRETTY_NAME="Ubuntu 22.04"\n' >os-release
  run -2 env -u CONDA_PREFIX PACKMAP_OS_RELEASE="$PWD/os-release" "$ROOT/scripts/setup.sh"
  [[ $output == *"Ubuntu 22.04 is too old"*environment.yml*"Nothing was installed." ]]
}
