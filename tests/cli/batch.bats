#!/usr/bin/env bats

load common

# Two walks with awkward names, and one that is damaged.
write_list() {
  packmap simulate "$ROOT/datasets/lab.yaml" second --seconds 22 --seed 2
  packmap simulate "$ROOT/datasets/lab.yaml" first --seconds 22
  # shellcheck disable=SC2016 # it must stay text
  AWKWARD='it'\''s "a" $(touch leak) {} %j'
  mv second/walk.bag "$AWKWARD.bag"
  echo damaged >broken.bag
  printf '# the walks\r\nfirst/walk.bag\r\nbroken.bag\r\n\r\n%s.bag\tsecond/rig.yaml\r\n' "$AWKWARD" >list.txt
}

@test "a failed walk stops no other, and only it is repeated" {
  write_list
  run -1 packmap batch list.txt 'out put' --rig "$RIG"
  [[ $output == *"broken.bag failed"* && $output == *"2 of 3 walks"* ]]
  [[ $output =~ good\ +[0-9.]+\ cm\ +walk && $output =~ failed\ +-\ +broken ]]
  [[ -s "out put/site/$AWKWARD/trajectory.tum" && -z $(find . -name leak) ]]

  packmap simulate "$ROOT/datasets/lab.yaml" third --seconds 22 --seed 3
  mv third/walk.bag broken.bag
  packmap batch list.txt 'out put' --rig "$RIG"
  [[ $(grep -c 'unchanged, skipped' 'out put/logs/walk.log') == 9 && -s 'out put/site/broken/trajectory.tum' ]]
}

@test "Slurm gives the same bytes as GNU parallel" {
  unshare --net --uts true || skip "Slurm needs a network of its own, which takes root"
  write_list
  run -1 packmap batch list.txt local --rig "$RIG"
  run -1 "$ROOT/scripts/with_slurm.sh" packmap batch list.txt 'the cluster' --rig "$RIG" --slurm
  echo "$output"
  [[ $output == *"2 of 3 walks"* && -z $(find . -name leak) ]]
  diff -r --exclude summary local/site 'the cluster/site'
}

@test "Slurm is asked for memory, and Ctrl-C cancels the jobs" {
  mkdir mock
  printf '#!/bin/sh\necho "$*" >>"%s/asked"\nwc -l <"%s/asked"\n' "$PWD" "$PWD" >mock/sbatch
  printf '#!/bin/sh\necho "$*" >"%s/cancelled"\n' "$PWD" >mock/scancel
  printf '#!/bin/sh\necho "MaxArraySize = 10"\n' >mock/scontrol
  printf '#!/bin/sh\necho 2100\n' >mock/sinfo
  printf '#!/bin/sh\necho PENDING\n' >mock/squeue
  chmod +x mock/*
  truncate -s 900M large.bag && echo large.bag >list.txt
  PATH=$PWD/mock:$PATH run -130 timeout --preserve-status -s INT 3 env --default-signal=INT packmap batch list.txt out --slurm
  [[ $(<cancelled) == "1 2 3" && $(head -n 1 asked) == *--mem=2100M* ]]
}

@test "a file system without flock gets a folder as its lock" {
  mkdir mock && printf '#!/bin/sh\nexit 65\n' >mock/flock && chmod +x mock/flock
  echo damaged >broken.bag && echo broken.bag >list.txt
  PATH=$PWD/mock:$PATH run -1 packmap batch list.txt out
  [[ $output == *"0 of 1 walks"* ]]
  mkdir out/batch.lock
  PATH=$PWD/mock:$PATH refuses 'remove batch.lock' batch list.txt out
}

@test "a list is refused with its line" {
  printf 'a/x/walk.bag\nb/x/walk.bag\nc/x/walk.bag\n' >list.txt
  refuses 'list.txt:3: line 2 has a recording of this name' batch list.txt out
  refuses 'no such list' batch missing.txt out
  [[ ! -e out ]]
}
