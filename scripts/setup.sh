#!/usr/bin/env bash
# Checks the system, installs the packages that are missing, and builds packmap into build/bin.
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
  libgtest-dev libgmock-dev libbenchmark-dev librapidcheck-dev bats jq slurmctld slurmd
  slurm-client munge iproute2 groff-base poppler-utils
)
# Ubuntu has Chromium only as a snap. The tests of the report's page skip without it.
readonly BROWSER_PACKAGE=chromium
readonly -A OLDEST_RELEASE=([debian]=12 [ubuntu]=24.04)
readonly -A OLDEST_PACKAGE=([g++]=4:12 [cmake]=3.25 [libeigen3-dev]=3.4 [libceres-dev]=2.1 [libpcl-dev]=1.13)
readonly OTHER_WAY="Build in a conda environment instead; environment.yml says how."
readonly MEGABYTES_PER_COMPILER=2500
readonly SANITIZER_PACKAGES=(clang-19 libclang-rt-19-dev llvm-19)
readonly LINT_PACKAGES=(clang-format-19 clang-tidy-19 shellcheck eslint node-typescript)

usage() {
  echo "Usage: scripts/setup.sh [--tests] [--lint] [--readers] [--sanitizers]"
  echo "Installs missing Debian or Ubuntu packages, and builds packmap into build/bin."
  echo "In the active environment of environment.yml, it installs no system package."
  echo "  --tests       also build the tests and benchmarks"
  echo "  --lint        also install what scripts/lint.sh needs, and make warnings errors, as CI does"
  echo "  --readers     also get PDAL and LASzip from conda-forge, for the tests of the exports"
  echo "  --sanitizers  also install the compiler for the sanitizers and the fuzzers"
}

refuse() {
  printf 'setup.sh: error: %s Nothing was installed.\n' "$1" >&2
  exit 2
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Conda's compilers set CXX, which tells this environment from a base one that is always active.
is_in_conda() { [[ -n ${CONDA_PREFIX-} && ${CXX-} == *conda* && -d $CONDA_PREFIX/include/ceres ]]; }

is_older() { dpkg --compare-versions "$1" lt "$2"; }

check_release() {
  local ID='' VERSION_ID='' PRETTY_NAME='' file=${PACKMAP_OS_RELEASE:-/etc/os-release}
  # shellcheck source=/dev/null
  [[ ! -r $file ]] || source "$file"
  local oldest=${OLDEST_RELEASE[${ID:-linux}]-}
  [[ -n $oldest && -n $VERSION_ID ]] && is_older "$VERSION_ID" "$oldest" || return 0
  refuse "$PRETTY_NAME is too old: packmap needs Debian 12, Ubuntu 24.04, or a later one. $OTHER_WAY"
}

candidate_of() { LC_ALL=C apt-cache policy "$1" | sed -n '/(none)/d; s/^ *Candidate: //p'; }

check_candidates() {
  local package version
  for package; do
    version=$(candidate_of "$package")
    [[ -n $version ]] || refuse "this system offers no package $package. On Ubuntu, enable 'universe'. $OTHER_WAY"
    ! is_older "$version" "${OLDEST_PACKAGE[$package]-0~}" ||
      refuse "this system's $package is $version, and ${OLDEST_PACKAGE[$package]} is needed. $OTHER_WAY"
  done
}

install_missing() {
  local package missing=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This system has no Debian packages, so nothing is installed. If the build fails: $OTHER_WAY" >&2
    return
  fi
  check_release
  for package; do
    [[ $package == "$BROWSER_PACKAGE" ]] && grep -qis '^id.*ubuntu' /etc/os-release && continue
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || command -v sudo >/dev/null || refuse "without sudo, ask for these packages: ${missing[*]}. $OTHER_WAY"
  as_root apt-get update
  check_candidates "${missing[@]}"
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${missing[@]}"
}

# conda-forge has neither. These are Debian's versions, from their makers.
install_page_libraries() {
  [[ -d $CONDA_PREFIX/lib/node_modules/three ]] ||
    npm install --global --prefix "$CONDA_PREFIX" --ignore-scripts d3@5.16.0 three@0.111.0
}

# A laptop with many cores would run out of memory.
count_jobs() {
  local jobs
  jobs=$(($(sed -n 's/^MemTotal: *\([0-9]*\).*/\1/p' /proc/meminfo) / 1024 / MEGABYTES_PER_COMPILER))
  echo $((jobs < 1 ? 1 : jobs < $(nproc) ? jobs : $(nproc)))
}

# The tests that need them skip without them.
install_readers() {
  [[ -x build/readers/bin/pdal ]] && return
  command -v micromamba >/dev/null && micromamba create -q -y -p "$PWD/build/readers" --override-channels -c conda-forge pdal libpdal-e57 laszip && return
  echo "PDAL and LASzip could not be had from conda-forge with micromamba, so their tests will skip." >&2
}

packages=("${BUILD_PACKAGES[@]}")
tests=OFF readers=0 settings=()
for argument; do
  case $argument in
    --tests) packages+=("${TEST_PACKAGES[@]}" "$BROWSER_PACKAGE") && tests=ON ;;
    --lint) packages+=("${LINT_PACKAGES[@]}") && settings+=(-DPACKMAP_WERROR=ON) ;;
    --readers) readers=1 ;;
    --sanitizers) packages+=("${SANITIZER_PACKAGES[@]}") ;;
    -h | --help) usage && exit ;;
    *) usage >&2 && exit 2 ;;
  esac
done

cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.."
if is_in_conda; then
  install_page_libraries
  settings+=("-DCMAKE_PREFIX_PATH=$CONDA_PREFIX")
else
  install_missing "${packages[@]}"
fi
((!readers)) || install_readers
[[ -f build/CMakeCache.txt ]] || settings+=(-G Ninja)
cmake -S . -B build "${settings[@]}" -DPACKMAP_TESTS="$tests" -DPACKMAP_BENCHMARKS="$tests" --log-level=WARNING
cmake --build build --parallel "$(count_jobs)"
