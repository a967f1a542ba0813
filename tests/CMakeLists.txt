find_package(GTest REQUIRED)
find_library(RAPIDCHECK_LIBRARY rapidcheck REQUIRED)
find_program(BATS_PROGRAM bats REQUIRED)
include(GoogleTest)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp support/*.cpp fuzz/parsers.cpp)
add_executable(packmap-tests ${sources})
set_target_properties(packmap-tests PROPERTIES
                      UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 8
                      RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_include_directories(packmap-tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_options(packmap-tests PRIVATE -O1)
target_compile_definitions(packmap-tests PRIVATE
                           PACKMAP_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                           PACKMAP_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
target_link_libraries(packmap-tests PRIVATE packmap packmap_headers GTest::gmock GTest::gtest_main
                      ${RAPIDCHECK_LIBRARY} SQLite::SQLite3 PkgConfig::zstd opencv pcl_io)
gtest_discover_tests(packmap-tests DISCOVERY_MODE PRE_TEST PROPERTIES ENVIRONMENT RC_PARAMS=seed=1)

# The tests build the example against an install. This is for the linters, and builds nothing.
add_library(example_for_lint OBJECT EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/examples/map_walk.cpp)
target_link_libraries(example_for_lint PRIVATE packmap)

set(environment PACKMAP_BUILD=${PROJECT_BINARY_DIR} PACKMAP_SANITIZE=${PACKMAP_SANITIZE} CXX=${CMAKE_CXX_COMPILER})
file(GLOB scripts CONFIGURE_DEPENDS cli/*.bats)
foreach(script ${scripts})
  cmake_path(GET script STEM name)
  add_test(NAME cli.${name} COMMAND ${BATS_PROGRAM} ${script})
  set_tests_properties(cli.${name} PROPERTIES ENVIRONMENT "${environment}")
endforeach()
