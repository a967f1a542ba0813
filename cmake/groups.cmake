# packmap_group(NAME [LIBRARIES library...] [APART layer...])
#
# Compiles src/NAME and its sub-folders into the one shared library. Parsing and instantiating Eigen
# is most of a build, so a group is one translation unit. The layers set APART form a second.
function(packmap_group name)
  cmake_parse_arguments(GROUP "" "" "LIBRARIES;APART" ${ARGN})
  set(folder ${PROJECT_SOURCE_DIR}/src/${name})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP first)
  foreach(layer ${GROUP_APART})
    file(GLOB apart ${folder}/${layer}/*.cpp)
    set_source_files_properties(${apart} PROPERTIES UNITY_GROUP second)
  endforeach()

  add_library(packmap_${name} OBJECT ${sources})
  set_target_properties(packmap_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  target_link_libraries(packmap_${name} PRIVATE packmap_headers ${GROUP_LIBRARIES})
  add_dependencies(packmap_${name} packmap_layers)
  target_link_libraries(packmap PRIVATE packmap_${name} ${GROUP_LIBRARIES})
endfunction()

# packmap_embed(GROUP LAYER file...)
#
# Lets the layer say `#include "FILE.inc"` where it wants the file's text as a string literal.
function(packmap_embed group layer)
  set(folder ${PROJECT_BINARY_DIR}/embedded/${layer})
  foreach(name ${ARGN})
    cmake_path(ABSOLUTE_PATH name BASE_DIRECTORY ${PROJECT_SOURCE_DIR}/src/${group}/${layer} OUTPUT_VARIABLE source)
    cmake_path(GET source FILENAME name)
    file(READ ${source} text)
    file(CONFIGURE OUTPUT ${folder}/${name}.inc CONTENT "R\"embedded(@text@)embedded\"\n" @ONLY)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  endforeach()
  target_include_directories(packmap_${group} PRIVATE ${folder})
endfunction()
