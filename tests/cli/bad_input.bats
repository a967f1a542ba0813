#!/usr/bin/env bats

load common

@test "a recording that is missing, empty or something else leaves nothing behind" {
  refuses "missing.bag: no such file" run missing.bag work --rig "$RIG"
  : >empty.bag
  refuses "empty.bag: the file is empty" run empty.bag work --rig "$RIG"
  echo "some notes" >notes.bag
  refuses "notes.bag: this is no" run notes.bag work --rig "$RIG"
  [[ ! -e work ]]
}

@test "a wrong topic lists those that there are, and earlier results stay" {
  packmap run "$BAG" work --rig "$RIG" --until calibrate
  cp -r work before
  sed 's|/scan_left|/scan_lift|' "$RIG" >wrong.yaml
  refuses "/scan_left (sensor_msgs/LaserScan" run "$BAG" work --rig wrong.yaml
  diff -r before work
}

@test "mistyped keys, flags and values" {
  sed 's/rpy_deg/rpy_dge/' "$RIG" >wrong.yaml
  refuses "did you mean 'rpy_deg'" run "$BAG" work --rig wrong.yaml
  echo 'cloud: {voxel: 1}' >options.yaml
  refuses "did you mean 'voxel_m'" run "$BAG" work --rig "$RIG" --config options.yaml
  echo 'voxel_m: 1' >options.yaml
  refuses "belongs under its stage, as in 'cloud:" run "$BAG" work --rig "$RIG" --config options.yaml
  echo 'cloud: {output: site.las}' >options.yaml
  refuses "'output' is only a flag" run "$BAG" work --rig "$RIG" --config options.yaml
  refuses "--method must be one of" run "$BAG" work --rig "$RIG" --method magic
  refuses "--until must be one of" run "$BAG" work --until never
  refuses "--rig needs a value" run "$BAG" work --rig
  refuses "no flag --fast" run "$BAG" work --fast
  refuses "--voxel-m must be a number" cloud work --voxel-m=-1
  refuses "no command 'map'" map
  [[ ! -e work ]]
}

@test "a stage before its inputs names the stage to run" {
  refuses "no such work folder" odometry work
  packmap import "$BAG" work --rig "$RIG"
  refuses "run 'packmap calibrate' first" odometry work
}

@test "someone else's folder is not touched" {
  mkdir photos
  echo precious >photos/rig.yaml
  refuses "not from this command" run "$BAG" photos --rig "$RIG"
  refuses "not from this command" simulate "$ROOT/datasets/lab.yaml" photos
  refuses "not a packmap work folder" cloud photos
  [[ $(ls -A photos) == rig.yaml && $(<photos/rig.yaml) == precious ]]
}

@test "a damaged log, results of another recording and a busy folder are noticed" {
  packmap run "$BAG" work --rig "$RIG" --until calibrate
  run -2 flock work/packmap-work.json packmap odometry work
  packmap simulate "$ROOT/datasets/lab.yaml" other --seconds 2
  packmap import other/walk.bag work --rig "$RIG"
  refuses "left from another recording" odometry work
  echo >>work/log/0.records
  refuses "log: this was damaged" calibrate work
}

@test "a sensor that no stage uses is named and left out" {
  cp "$RIG" camera.yaml
  echo 'cameras: [{name: rear, topic: /rear}]' >>camera.yaml
  packmap run "$BAG" work --rig camera.yaml --until calibrate 2>warnings
  grep -q "warning: .*'rear' is left out" warnings
}

@test "no run writes over a user's rig, plan or export" {
  packmap run "$BAG" work --rig "$RIG"
  refuses "would write over this rig" run "$BAG" work --rig work/rig.yaml
  refuses "missing.bag: no such file" run missing.bag work --from cloud
  refuses "belongs to the stage cloud" cloud work --output work/plans/site.las
  echo mine | tee work/plans/edited.dxf >good.ply
  refuses "move the file out of it" cloud work
  run -1 packmap cloud work --output good.ply --begin-s 100
  [[ $(cat good.ply work/plans/edited.dxf) == mine*mine && ! -e good.ply.partial ]]
}

@test "a misspelt file of the user's and a ban that hits nothing are named" {
  packmap run "$BAG" work --rig "$RIG" --until submaps
  start=$(head -n 1 work/odometry.tum | cut -d. -f1)
  printf 'action,time_a,time_b\nforbid,%s,%s\n' "$((start + 1))" "$((start + 9))" >work/manual_loops.csv
  echo 'name,x,y,z' >'work/Control Point.csv.txt'
  run -0 packmap run "$BAG" work --rig "$RIG" --until optimize
  [[ $output == *"forbidding that loop changes nothing"* && $output == *"name it control_points.csv"* ]]
}
