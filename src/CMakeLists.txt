add_library(packmap_base INTERFACE)
target_include_directories(packmap_base INTERFACE ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(packmap_base INTERFACE Eigen3::Eigen fmt::fmt TBB::tbb tsl::robin_map)

add_library(packmap SHARED)
target_link_libraries(packmap PUBLIC packmap_base)
set_target_properties(packmap PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
install(TARGETS packmap)

# Lowest layer first.
packmap_layer(core)
packmap_layer(formats USES core LIBRARIES yaml-cpp nlohmann_json::nlohmann_json PkgConfig::xxhash
              tinyxml2::tinyxml2 PNG::PNG PkgConfig::proj PkgConfig::turbojpeg opencv)
packmap_layer(recordings USES formats LIBRARIES BZip2::BZip2 PkgConfig::lz4 PkgConfig::zstd
              ZLIB::ZLIB SQLite::SQLite3)
packmap_layer(intake USES recordings)
packmap_layer(tracking USES formats LIBRARIES opencv)
packmap_layer(vision USES core)
packmap_layer(features USES core)
packmap_layer(matching USES core)
packmap_layer(graph USES core LIBRARIES Ceres::ceres)
packmap_layer(lidar USES features matching)
packmap_layer(adjustment USES lidar vision)
packmap_layer(filter USES lidar vision)
packmap_layer(cascade USES filter)
packmap_layer(calibration USES adjustment cascade)
packmap_layer(loops USES matching graph)
packmap_layer(mapping USES core)
packmap_layer(control USES core)
packmap_layer(plans USES core)
packmap_layer(evaluation USES matching)
packmap_layer(report USES formats LIBRARIES nlohmann_json::nlohmann_json)
packmap_embed(report page.html page.css charts.js view.js page.js)
packmap_layer(simulation USES recordings LIBRARIES ${EMBREE_LIBRARY})
packmap_layer(stages USES intake tracking calibration loops mapping control plans evaluation
              report simulation
              LIBRARIES nlohmann_json::nlohmann_json)
packmap_layer(cli USES stages LIBRARIES CLI11::CLI11)
target_compile_definitions(packmap_stages PRIVATE PACKMAP_VERSION="${PROJECT_VERSION}")
