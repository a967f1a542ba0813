#!/usr/bin/env bats

load common

@test "a list is run once, and the same runs give the same report" {
  echo 'odometry: {method: spline}' >spline.yaml
  echo damaged >broken.bag
  printf 'Name;Recording;Rig;Options\n=1+<b>;%s;%s\n;%s;%s;spline.yaml\n' "$BAG" "$RIG" "$BAG" "$RIG" >list.csv
  packmap evaluate report out --list list.csv --title '<i>two</i>'
  [[ $(sed -n 2p out/results.csv) == "\"'=1+<b>\","* && $(wc -l <out/results.csv) == 3 ]]
  awk -F, 'NR > 1 && !($8 > 0 && $8 < 0.01) { exit 1 }' out/results.csv
  [[ $(ls out/plots) == *drift_1.svg*error_by_time_1.svg*paths_1.svg* && ! -e out/plots/paths_2.svg ]]
  run -1 grep -E '<[bi]>' out/index.html out/plots/paths_1.svg out/results.md
  cp -r out first
  packmap evaluate report out --list list.csv --title '<i>two</i>'
  diff -r --exclude work first out

  packmap evaluate report clouds out/work/*-spline --reference-cloud out/work/=*'>'/cloud.ply
  awk -F, 'NR > 1 && !($19 > 0 && $19 < 0.02) { exit 1 }' clouds/results.csv
  echo 'broken;broken.bag' >>list.csv
  run -1 packmap evaluate report out --list list.csv
  [[ $output == *"'broken' failed"* && $(tail -n 1 out/results.csv) == broken,*,failed,,,* ]]
  refuses 'not from this command' evaluate report . out/work/*-spline
}

@test "a path is aligned as asked, shifted in time, and its errors are listed" {
  printf '%s 0 0 0 1\n' '1 0 0 0' '2 1 0 0' '3 1 1 0' '4 1 1 1' >true.tum
  printf '%s 0 0 0 1\n' '11 5 0 0' '12 7 0 0' '13 7 2 0' '14 7 2 2' >large.tum
  score() { packmap evaluate trajectory large.tum true.tum --time-offset-s=-10 --json "$@"; }
  score --align scale | jq -ne 'input | .ate_rms_m < 1e-9 and (.scale - 0.5 | fabs) < 1e-9'
  score --align first | jq -ne 'input | (.ate_max_m - (3 | sqrt) | fabs) < 1e-9'
  score --align none --errors errors.csv | jq -ne 'input | .ate_max_m > 6'
  [[ $(sed -n 2p errors.csv) == 1.000000000,0.000,5.000000,0.000000,0.000000,5.000000,0.00000 ]]
  refuses 'would replace' evaluate trajectory large.tum large.tum --errors large.tum
}
