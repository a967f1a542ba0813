add_library(packmap_parsers OBJECT parsers.cpp ../support/sample_writers.cpp
            ${PROJECT_SOURCE_DIR}/src/simulation/bag_writer.cpp)
set_target_properties(packmap_parsers PROPERTIES UNITY_BUILD ON)
target_include_directories(packmap_parsers PUBLIC ..)
target_link_libraries(packmap_parsers PUBLIC packmap_headers)

add_custom_target(fuzzers)
foreach(parser ros1_bag mcap sqlite_bag pcap ouster_metadata carmen sensor_csv messages point_files log_records
               rigs tables dxf)
  add_executable(fuzz-${parser} fuzzer.cpp)
  target_compile_definitions(fuzz-${parser} PRIVATE PACKMAP_PARSER="${parser}")
  target_link_libraries(fuzz-${parser} PRIVATE -fsanitize=fuzzer packmap_parsers packmap_common
                        packmap_sensors packmap_io)
  add_dependencies(fuzzers fuzz-${parser})
endforeach()
