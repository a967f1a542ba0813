add_library(packmap_headers INTERFACE)
target_include_directories(packmap_headers INTERFACE ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(packmap_headers INTERFACE Eigen3::Eigen fmt::fmt tsl::robin_map)

add_library(packmap SHARED)
target_include_directories(packmap INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(packmap PUBLIC Eigen3::Eigen PRIVATE packmap_headers)
target_compile_features(packmap PUBLIC cxx_std_20)
# A program's source keeps working with later versions, but must be compiled again.
set_target_properties(packmap PROPERTIES VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
install(TARGETS packmap EXPORT packmap)

file(GLOB_RECURSE all_sources CONFIGURE_DEPENDS *.cpp *.h)
set(layer_check ${PROJECT_SOURCE_DIR}/cmake/check_layers.cmake)
add_custom_command(OUTPUT layers.checked DEPENDS ${all_sources} layers.cmake ${layer_check}
                   COMMAND ${CMAKE_COMMAND} -DSOURCES=${CMAKE_CURRENT_SOURCE_DIR} -P ${layer_check}
                   COMMAND ${CMAKE_COMMAND} -E touch layers.checked COMMENT "Checking the layers" VERBATIM)
add_custom_target(packmap_layers DEPENDS layers.checked)

packmap_group(common LIBRARIES TBB::tbb)
set_source_files_properties(common/base/parallel.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(PACKMAP_SANITIZE STREQUAL thread)
  set_source_files_properties(common/base/parallel.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=thread
                              COMPILE_DEFINITIONS PACKMAP_THREAD_SANITIZER)
endif()
packmap_group(sensors)
packmap_group(io APART recordings intake
              LIBRARIES yaml-cpp::yaml-cpp nlohmann_json::nlohmann_json PkgConfig::xxhash tinyxml2::tinyxml2 PNG::PNG
                        PkgConfig::proj PkgConfig::turbojpeg opencv BZip2::BZip2 PkgConfig::lz4 PkgConfig::zstd
                        ZLIB::ZLIB Iconv::Iconv SQLite::SQLite3 PkgConfig::pcap ${CMAKE_DL_LIBS})
packmap_group(features LIBRARIES opencv)
packmap_group(registration)
packmap_group(optimization LIBRARIES Ceres::ceres)
packmap_group(odometry)
packmap_group(loop_closure)
packmap_group(calibration LIBRARIES opencv Ceres::ceres)
packmap_group(mapping APART floor_plans LIBRARIES Ceres::ceres opencv)
packmap_group(evaluation LIBRARIES nlohmann_json::nlohmann_json)
file(GLOB page CONFIGURE_DEPENDS evaluation/report/page/*)
packmap_embed(evaluation report ${page} ${D3_SCRIPT} ${THREE_SCRIPT})
packmap_group(simulation LIBRARIES embree_rays)
packmap_group(pipeline APART tools cli LIBRARIES nlohmann_json::nlohmann_json CLI11::CLI11)
target_compile_definitions(packmap_pipeline PRIVATE PACKMAP_VERSION="${PROJECT_VERSION}")

# Apart from the library, so that only `packmap mesh` loads PCL.
file(GLOB meshing CONFIGURE_DEPENDS meshing/*.cpp)
add_library(packmap_meshing OBJECT ${meshing})
target_link_libraries(packmap_meshing PUBLIC packmap_headers pcl_surface)
add_dependencies(packmap_meshing packmap_layers)
