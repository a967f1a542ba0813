# shellcheck shell=bash
# What the tests of the command line share: a short simulated walk, and a way to check a refusal.

bats_require_minimum_version 1.5.0
export PATH=$PACKMAP_BUILD/bin:$PATH
export ROOT=$BATS_TEST_DIRNAME/../..
export BAG=$BATS_FILE_TMPDIR/walk/walk.bag RIG=$BATS_FILE_TMPDIR/walk/rig.yaml

setup_file() {
  packmap simulate "$ROOT/datasets/lab.yaml" "$BATS_FILE_TMPDIR/walk" --seconds 16
}

setup() {
  cd "$BATS_TEST_TMPDIR" || return
}

# refuses TEXT ARGUMENT...: packmap exits with 2 and one message that holds the text.
refuses() {
  local message code=0
  message=$(packmap "${@:2}" 2>&1 >/dev/null) || code=$?
  echo "exit code $code: $message"
  [[ $code == 2 && $message == *"$1"* && $(grep -c 'error:' <<<"$message") == 1 ]]
}
