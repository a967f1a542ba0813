# shellcheck shell=bash
# The data sets that benchmark.sh makes up. Each function prints one.

# A gallery with pilasters and cupboards at random places, and a walk of 15 m in it. Each starts 5 m on.
write_gallery() {
  local x side from=$((5 * $1))
  echo "format: 1"
  echo "rig: $ROOT/config/slanted.yaml"
  echo "building:"
  echo "- blocks:"
  echo "  - {from: [$((from - 40)), 0], to: [$((from + 55)), 0], width: 7, z: [-0.2, 0]}"
  echo "  - {from: [$((from - 40)), 0], to: [$((from + 55)), 0], width: 7, z: [2.8, 3]}"
  for side in - ""; do
    echo "  - {from: [$((from - 40)), ${side}3], to: [$((from + 55)), ${side}3], z: [0, 2.8]}"
    for ((x = from - 40; x < from + 55; x += 5)); do
      RANDOM=$((7919 * (x + 100) + ${#side}))
      local at=$((10 * x + RANDOM % 35))
      echo "  - {from: [${at}e-1, ${side}3], to: [$((at + 3 + RANDOM % 12))e-1, ${side}3], width: $((6 + RANDOM % 26))e-1, z: [0, 2.8]}"
    done
  done
  echo "walk: {path: [[$from, 0.4, 0], [$((from + 7)), -0.4, 0], [$((from + 15)), 0.3, 0]]}"
}

# Rows of ten rooms, of random lengths and with a cupboard each. The walk goes through every room once.
write_rooms() {
  local rows=$1 row room y x door corner ahead path=() stops
  RANDOM=1
  printf '%s\n' "format: 1" "rig: $ROOT/config/slanted.yaml" "bow_m: 0.002" "building:" "- blocks:"
  for ((row = 0; row < rows; row++)); do
    y=$((7 * row)) stops=()
    echo "  - {from: [0, $y], to: [80, $y], z: [0, 2.8], doors: [$((row == 0 ? 40 : row % 2 ? 77 : 3))]}"
    for x in 0 80; do echo "  - {from: [$x, $y], to: [$x, $((y + 7))], z: [0, 2.8]}"; done
    for x in "-0.2, 0" "2.8, 3"; do echo "  - {from: [0, $((y + 3)).5], to: [80, $((y + 3)).5], width: 7, z: [$x]}"; done
    for ((room = 1; room < 10; room++)); do
      x=$((80 * room - 15 + RANDOM % 30)) door=$((25 + RANDOM % 20)) corner=$((10 * y + (RANDOM % 2 ? 5 : 65)))
      echo "  - {from: [${x}e-1, $y], to: [${x}e-1, $((y + 7))], z: [0, 2.8], doors: [${door}e-1]}"
      echo "  - {from: [$((x + 5))e-1, ${corner}e-1], to: [$((x + 10 + RANDOM % 15))e-1, ${corner}e-1], width: 0.6, z: [0, 2]}"
      for ahead in -12 12; do stops+=("[$((x + ahead))e-1, $((10 * y + door))e-1, 0]"); done
    done
    stops=("[3, $((y + 3)).5, 0]" "${stops[@]}" "[77, $((y + 3)).5, 0]")
    for room in "${!stops[@]}"; do path+=("${stops[row % 2 ? -1 - room : room]}"); done
  done
  echo "  - {from: [0, $((7 * rows))], to: [80, $((7 * rows))], z: [0, 2.8]}"
  (IFS=, && echo "walk: {path: [${path[*]}]}")
}
