# What packmap needs on a Linux that has no Debian packages:
#
#   conda env create -f environment.yml && conda activate packmap && scripts/demo.sh
#
# The upper bounds keep out versions that it was not built with.
name: packmap
channels: [conda-forge, nodefaults]
dependencies:
  - gcc_linux-64 >=12,<15
  - gxx_linux-64 >=12,<15
  - cmake >=3.25
  - ninja
  - pkg-config
  - eigen >=3.4,<4
  - ceres-solver >=2.1,<3 cpu*
  - tbb-devel
  - fmt >=9
  - yaml-cpp
  - nlohmann_json
  - cli11
  - tsl_robin_map
  - nanoflann
  - embree >=3,<5
  - bzip2
  - lz4-c
  - zstd
  - zlib
  - libiconv
  - xxhash
  - libsqlite
  - tinyxml2
  - libpng
  - proj
  - libjpeg-turbo
  - libopencv >=4.6,<5
  - libpcap
  - pcl >=1.13
  - libboost-headers
  - laszip
  - nodejs  # scripts/setup.sh gets D3 and three.js with its npm
  - parallel
