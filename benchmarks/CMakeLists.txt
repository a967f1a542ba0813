find_package(benchmark REQUIRED)

add_executable(packmap-kernels kernels.cpp)
set_target_properties(packmap-kernels PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_compile_definitions(packmap-kernels PRIVATE PACKMAP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(packmap-kernels PRIVATE packmap packmap_headers benchmark::benchmark_main)
