# A program of your own that links an installed packmap.
cmake_minimum_required(VERSION 3.25)
project(map_walk LANGUAGES CXX)

find_package(packmap 1.0 REQUIRED)
add_executable(map_walk map_walk.cpp)
target_link_libraries(map_walk PRIVATE packmap::packmap)
