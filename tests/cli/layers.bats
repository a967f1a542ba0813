#!/usr/bin/env bats
# The check that keeps each layer of src/ to what it lists.

load common

setup_file() { :; }

# check LAYERS: on a tree in which high includes low.
check() {
  mkdir -p src/low src/high
  touch src/low/a.h
  echo '#include "low/a.h"' >src/high/b.cpp
  printf 'packmap_layer(%s)\n' "$@" >src/layers.cmake
  cmake -DSOURCES="$PWD/src" -P "$ROOT/cmake/check_layers.cmake"
}

@test "a layer must list just what it includes, and only lower layers" {
  check low 'high USES low'
  run -1 check low high
  [[ $output == *'high/b.cpp includes low'* ]]
  run -1 check 'high USES low' low
  [[ $output == *'no lower layer'* ]]
  run -1 check low
  [[ $output == *'no layer for high'* ]]
  run -1 check other low 'high USES low other'
  [[ $output == *'lists other for high'* ]]
}

@test "no stage depends on the simulator" {
  run -1 grep -r '"simulation/' "$ROOT"/src/{calibration,pipeline/stages}
}

@test "no two headers may define the same type" {
  check low 'high USES low'
  echo 'struct Twin {' | tee src/low/c.h >src/high/d.h
  run -1 check low 'high USES low'
  [[ $output == *'Twin'* ]]
}
