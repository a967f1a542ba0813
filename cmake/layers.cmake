# packmap_layer(NAME [USES layer...] [LIBRARIES library...])
#
# Compiles src/NAME into the one shared library. A layer finds headers only through a folder that
# holds a link to itself and through those of the layers it USES, so including any other layer
# does not compile.
function(packmap_layer name)
  cmake_parse_arguments(LAYER "" "" "USES;LIBRARIES" ${ARGN})
  set(view ${PROJECT_BINARY_DIR}/layers/${name})
  file(MAKE_DIRECTORY ${view})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/src/${name} ${view}/${name} SYMBOLIC)
  file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${name}/*.cpp)
  list(TRANSFORM LAYER_USES PREPEND packmap_)

  add_library(packmap_${name}_headers INTERFACE)
  list(TRANSFORM LAYER_USES APPEND _headers)
  target_include_directories(packmap_${name}_headers INTERFACE ${view})
  target_link_libraries(packmap_${name}_headers INTERFACE packmap_base ${LAYER_USES})

  add_library(packmap_${name} OBJECT ${sources})
  target_link_libraries(packmap_${name} PRIVATE packmap_${name}_headers ${LAYER_LIBRARIES})
  # Parsing Eigen is most of a build, so it is done once per layer rather than once per file.
  set_target_properties(packmap_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(packmap PRIVATE packmap_${name} ${LAYER_LIBRARIES})
endfunction()

# packmap_embed(LAYER file...)
#
# Lets the layer say `#include "FILE.inc"` where it wants the file's text as a string literal.
function(packmap_embed layer)
  set(folder ${PROJECT_BINARY_DIR}/embedded/${layer})
  foreach(name ${ARGN})
    set(source ${PROJECT_SOURCE_DIR}/src/${layer}/${name})
    file(READ ${source} text)
    file(CONFIGURE OUTPUT ${folder}/${name}.inc CONTENT "R\"embedded(@text@)embedded\"\n" @ONLY)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  endforeach()
  target_include_directories(packmap_${layer} PRIVATE ${folder})
endfunction()
