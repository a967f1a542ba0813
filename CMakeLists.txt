cmake_minimum_required(VERSION 3.25)
project(packmap VERSION 1.0.0 LANGUAGES C CXX
        DESCRIPTION "Offline SLAM for mapping backpacks")

option(PACKMAP_TESTS "Build the tests" OFF)
option(PACKMAP_BENCHMARKS "Build the benchmarks of the hot kernels" OFF)
option(PACKMAP_WERROR "Make warnings errors, as CI does" OFF)
set(PACKMAP_SANITIZE "" CACHE STRING "What -fsanitize gets; needs clang. CMakePresets.json has the usual choices")
option(PACKMAP_FUZZ "Build the fuzzers, with sanitizers; needs clang" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
add_compile_options(-Wall -Wextra $<$<BOOL:${PACKMAP_WERROR}>:-Werror> -Wno-missing-field-initializers
                    -fno-math-errno -fno-trapping-math -fno-semantic-interposition)

if(PACKMAP_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all -O1 -g1
                      -D_GLIBCXX_ASSERTIONS -Wno-deprecated-declarations)
  add_link_options(-fsanitize=address,undefined)
endif()

if(PACKMAP_SANITIZE)
  add_compile_options(-fsanitize=${PACKMAP_SANITIZE} -fno-sanitize-recover=all -Wno-deprecated-declarations
                      -fsanitize-ignorelist=${PROJECT_SOURCE_DIR}/tests/sanitizer_ignore.txt)
  add_link_options(-fsanitize=${PACKMAP_SANITIZE})
endif()

include(GNUInstallDirs)
set(CMAKE_INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")

include(cmake/dependencies.cmake)
include(cmake/groups.cmake)
add_subdirectory(src)
add_subdirectory(apps)
if(PACKMAP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(PACKMAP_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
if(PACKMAP_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
include(cmake/packaging.cmake)
