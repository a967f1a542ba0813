#!/usr/bin/env bats

load common

same_results() {
  diff -r --exclude summary --exclude 'report.*' "$1" "$2"
}

finished_stages() {
  find "$1/summary" -name '*.json' 2>/dev/null | wc -l
}

@test "after kill -9, the same command ends with the same bytes and redoes no finished stage" {
  packmap run "$BAG" whole --rig "$RIG"
  for tenths in 1 4 7 11 16 22; do
    timeout -s KILL "$((tenths / 10)).$((tenths % 10))" packmap run "$BAG" "$tenths" --rig "$RIG" || true
    # The stage dies a moment after its parent.
    [[ ! -e $tenths/packmap-work.json ]] || flock "$tenths/packmap-work.json" true
    finished=$(finished_stages "$tenths")
    [[ $(packmap run "$BAG" "$tenths" --rig "$RIG" | grep -c 'unchanged, skipped') == "$finished" ]]
    same_results whole "$tenths"
  done
}

@test "a full disk and a read-only folder are named, and leave the results whole" {
  unshare --mount true || skip "a small disk of its own takes root"
  packmap run "$BAG" whole --rig "$RIG"
  mkdir disk
  # shellcheck disable=SC2016 # the inner shell expands it
  run -0 unshare --mount bash -ec '
    mount -t tmpfs -o size=$(($(du -sk whole | cut -f1) + 2000))k none disk && cp -r whole disk/work
    packmap cloud disk/work || echo "exit code $?"
    mount -o remount,ro disk
    packmap optimize disk/work || echo "exit code $?"
    diff -r whole disk/work'
  [[ $output == *"No space left on device"*"exit code 2"*"Read-only file system"*"exit code 2" ]]
}

@test "a damaged file between stages is noticed, and made again by run" {
  packmap run "$BAG" whole --rig "$RIG"
  for file in odometry/segments.bin:refine submaps/surfels.bin:loops; do
    rm -rf work && cp -r whole work
    printf 'damage' | dd of="work/${file%:*}" bs=1 seek=2000 conv=notrunc
    refuses 'was damaged or changed' "${file#*:}" work
    packmap run "$BAG" work --rig "$RIG"
    same_results whole work
  done
  truncate --size="$(head -n 900 work/odometry.tum | wc -c)" work/odometry.tum
  run -0 packmap submaps work
  [[ $output == *"odometry.tum is not as 'odometry' wrote it"* ]]
  packmap run "$BAG" work --rig "$RIG"
  same_results whole work
}

@test "every method gives the same bytes on one thread and on two" {
  packmap simulate "$ROOT/datasets/lab.yaml" lidar --rig "$ROOT/config/puck.yaml" --seconds 8
  packmap simulate "$ROOT/datasets/lab.yaml" camera --rig "$ROOT/config/seeing.yaml" --seconds 4
  for case in ekf:camera "ekf:${BAG%/*}" "spline:${BAG%/*}" "planar:${BAG%/*}" cascade:lidar ekf:lidar; do
    for threads in 1 2; do packmap run "${case#*:}" "$threads" --method "${case%%:*}" --threads "$threads"; done
    same_results 1 2
  done
}

@test "two runs on one work folder leave it sound" {
  packmap run "$BAG" whole --rig "$RIG"
  packmap run "$BAG" work --rig "$RIG" &
  packmap run "$BAG" work --rig "$RIG" || true
  wait $! || true
  packmap run "$BAG" work --rig "$RIG"
  same_results whole work
}

@test "Ctrl-C stops the chain" {
  packmap run "$BAG" work --rig "$RIG" --until import
  run ! timeout -s INT 0.2 env --default-signal=INT packmap run "$BAG" work --rig "$RIG"
  flock --wait 60 work/packmap-work.json true
  [[ ! -e work/cloud.ply ]]
}

@test "a full standard output and a limit on file sizes are errors, and leave no draft" {
  packmap run "$BAG" work --rig "$RIG"
  run -2 bash -c 'packmap evaluate map work >/dev/full'
  [[ $output == *"standard output"* ]]
  run ! bash -c 'ulimit -f 100; packmap cloud work --output site.las'
  [[ $output == *error:*site.las* && ! -e site.las.partial && ! -e site.las ]]
}
