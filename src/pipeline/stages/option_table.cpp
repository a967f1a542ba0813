#include "pipeline/stages/option_table.h"

#include "io/clouds/coordinate_system.h"
#include "pipeline/work/option_kinds.h"

namespace packmap {
namespace {

/// It goes with `output`, and so is only a flag.
Option of_export(Option option) {
  option.fits_options_file = false;
  return addition(std::move(option));
}

Option quick_option(bool& quick, const std::string& saving) {
  return addition(toggle_option("quick", quick, "For a quick look: " + saving));
}

Option grid_option(std::string& crs) {
  Option option = text_option(
      "crs", crs,
      "The grid for fixes and control points, such as EPSG:25832; by default their own, or UTM");
  option.set = [&crs](const std::string& text) {
    if (!text.empty()) std::ignore = CoordinateSystem(text);
    crs = text;
  };
  return option;
}

}  // namespace

OptionTable options_of(ImportOptions& options) {
  return {
      file_option("rig", options.rig,
                  "A rig, a URDF file or Kalibr's YAML; by default the recording tells the rig"),
      number_option("begin_s", options.begin_s, 0, 1e6,
                    "Map only what comes after so many seconds of the recording"),
      number_option("end_s", options.end_s, 0, 1e6, "Map only what comes before; 0 keeps all"),
      text_option("without", options.without,
                  "Leave out these sensors, by name or topic, with commas between them")};
}

OptionTable options_of(CalibrateOptions& options) {
  return {toggle_option("keep_rig", options.keep_rig, "Take the rig as it is given"),
          quick_option(options.quick, "use one window, and look for no sensor that moved")};
}

OptionTable options_of(OdometryOptions& options) {
  return {
      choice_option("method", options.method, {kMethodNames.begin(), kMethodNames.end()},
                    "The front end; auto picks from the rig"),
      choice_option("imu_use", options.imu_use, {"none", "predict", "switch", "always", "joint"},
                    "How the spline method uses the IMU"),
      quick_option(options.quick, "use fewer scans and points")};
}

OptionTable options_of(SubmapsOptions& options) {
  return {quick_option(options.quick, "use fewer scans")};
}

OptionTable options_of(LoopsOptions& options) {
  return {
      number_option("max_drift_m", options.max_drift_m, 0, 100, "How far to search for a revisit"),
      number_option("max_drift_deg", options.max_drift_deg, 0, 180,
                    "How far to turn it in that search")};
}

OptionTable options_of(OptimizeOptions& options) {
  return {output_option(options.output,
                        "Where the solution of a g2o file goes; by default NAME.optimized.g2o"),
          addition(grid_option(options.crs))};
}

OptionTable options_of(RefineOptions& options) {
  return {number_option("max_rounds", options.max_rounds, 1, 100,
                        "Rounds of matching and adjusting, at most"),
          toggle_option("keep_rig", options.keep_rig, "Leave the calibrated rig as it is"),
          quick_option(options.quick, "find the planes, but keep the pose graph's path")};
}

OptionTable frame_options(CloudOptions& options) {
  OptionTable table{
      numbers_option("shift", options.shift, "X,Y,Z",
                     "Take this off all coordinates, for programs that read only floats"),
      toggle_option("auto_shift", options.auto_shift, "Pick such a shift, and say it"),
      toggle_option("building_axes", options.building_axes,
                    "Turn the result so that the main walls run along x and y")};
  std::ranges::transform(table, table.begin(), of_export);
  return table;
}

OptionTable options_of(CloudOptions& options) {
  OptionTable table{
      number_option("voxel_m", options.voxel_m, 0, 100,
                    "Keep one point in each cube of this size; 0 keeps all"),
      number_option("min_range_m", options.min_range_m, 0, 1e4, "Leave out nearer returns"),
      number_option("max_range_m", options.max_range_m, 0, 1e4,
                    "Leave out farther returns; 0 keeps all"),
      number_option("operator_radius_m", options.operator_radius_m, 0, 5,
                    "Leave out returns this near the upright line through the body"),
      choice_option("transients", options.transients, {"remove", "mark", "keep"},
                    "People and moving doors; mark keeps all points and flags these"),
      output_option(options.output,
                    "Export to this .ply, .pcd, .xyz, .las, .laz or .e57 file instead"),
      text_option("crs", options.crs,
                  "The coordinate system of an export, such as EPSG:32633; a map with fixes is "
                  "converted to it"),
      numbers_option("box", options.box, "BOX",
                     "Keep only what lies in xmin,ymin,zmin,xmax,ymax,zmax"),
      number_option("begin_s", options.begin_s, 0, 1e6,
                    "Keep only what was scanned after so many seconds of the walk"),
      number_option("end_s", options.end_s, 0, 1e6,
                    "Keep only what was scanned before; 0 keeps all"),
      number_option("storey", options.storey, 0, 1000,
                    "Keep only this storey, where 1 is the lowest; 0 keeps all"),
      addition(toggle_option("normals", options.normals,
                             "Give each point a normal that faces the scanner")),
      addition(number_option("outlier_sigmas", options.outlier_sigmas, 0, 100,
                             "Leave out lone points, and those this many standard deviations off "
                             "their surface; 0 keeps all")),
      of_export(number_option(
          "tile_m", options.tile_m, 0, 1e5,
          "Export one file for each square of this size, from 1 m up; 0 makes one file")),
      quick_option(options.quick, "place only some of the scans")};
  std::ranges::move(frame_options(options), std::back_inserter(table));
  return table;
}

OptionTable options_of(ReportOptions& options) {
  return {number_option("view_points", options.view_points, 1000, 5e6,
                        "How many points the page holds, at most"),
          addition(text_option("title", options.title, "The page's title")),
          addition(toggle_option(
              "tiles", options.tiles,
              "Write all points into a folder beside the page, for close views and sections"))};
}

}  // namespace packmap
