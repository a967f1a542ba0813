#!/usr/bin/env bash
# Installs the Debian 12 packages that are missing, and builds packmap into build/bin.
set -euo pipefail

readonly BUILD_PACKAGES=(
  g++ cmake ninja-build ccache pkg-config dpkg-dev file libeigen3-dev libceres-dev libtbb-dev
  libfmt-dev libyaml-cpp-dev nlohmann-json3-dev libcli11-dev robin-map-dev libnanoflann-dev
  libembree-dev libbz2-dev liblz4-dev libzstd-dev zlib1g-dev libxxhash-dev libsqlite3-dev
  libtinyxml2-dev libpng-dev libproj-dev libturbojpeg0-dev libopencv-core-dev
  libopencv-imgproc-dev libopencv-video-dev libopencv-calib3d-dev libopencv-contrib-dev
  libpcap-dev libpcl-dev node-d3 libjs-three parallel
)
readonly TEST_PACKAGES=(
  libgtest-dev libgmock-dev libbenchmark-dev librapidcheck-dev bats jq chromium slurmctld slurmd
  slurm-client munge iproute2 groff-base poppler-utils
)
readonly SANITIZER_PACKAGES=(clang-19 libclang-rt-19-dev llvm-19)
readonly LINT_PACKAGES=(clang-format-19 clang-tidy-19 shellcheck eslint node-typescript)

usage() {
  echo "Usage: scripts/setup.sh [--tests] [--lint] [--readers] [--sanitizers]"
  echo "Installs missing Debian 12 packages and builds packmap into build/bin."
  echo "  --tests       also build the tests and benchmarks"
  echo "  --lint        also install what scripts/lint.sh needs"
  echo "  --readers     also get PDAL and LASzip from conda-forge, for the tests of the exports"
  echo "  --sanitizers  also install the compiler for the sanitizers and the fuzzers"
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

install_missing() {
  local package missing=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. The build needs the like of: $*" >&2
    return
  fi
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  as_root apt-get update
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${missing[@]}"
}

# The tests that need them skip without them.
install_readers() {
  [[ -x build/readers/bin/pdal ]] && return
  command -v micromamba >/dev/null && micromamba create -q -y -p "$PWD/build/readers" --override-channels -c conda-forge pdal libpdal-e57 laszip && return
  echo "PDAL and LASzip could not be had from conda-forge with micromamba, so their tests will skip." >&2
}

packages=("${BUILD_PACKAGES[@]}")
tests=OFF readers=0
for argument; do
  case $argument in
    --tests) packages+=("${TEST_PACKAGES[@]}") && tests=ON ;;
    --lint) packages+=("${LINT_PACKAGES[@]}") ;;
    --readers) readers=1 ;;
    --sanitizers) packages+=("${SANITIZER_PACKAGES[@]}") ;;
    -h | --help) usage && exit ;;
    *) usage >&2 && exit 2 ;;
  esac
done

cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.."
install_missing "${packages[@]}"
((!readers)) || install_readers
generator=(-G Ninja)
[[ -f build/CMakeCache.txt ]] && generator=()
cmake -S . -B build "${generator[@]}" -DPACKMAP_TESTS="$tests" -DPACKMAP_BENCHMARKS="$tests" --log-level=WARNING
cmake --build build --parallel "$(nproc)"
