#include "stages/option_table.h"

#include "stages/option_kinds.h"

namespace packmap {

OptionTable options_of(ImportOptions& options) {
  return {
      file_option("rig", options.rig,
                  "A rig, a URDF file or Kalibr's YAML; by default the recording tells the rig")};
}

OptionTable options_of(CalibrateOptions& options) {
  return {number_option("stretch_s", options.stretch_s, 5, 3600,
                        "Seconds of the walk to calibrate from, at most"),
          toggle_option("keep_rig", options.keep_rig, "Take the rig as it is given")};
}

OptionTable options_of(OdometryOptions& options) {
  return {
      choice_option("method", options.method, {"auto", "ekf", "spline", "cascade", "planar"},
                    "The front end; auto picks from the rig"),
      choice_option("imu_use", options.imu_use, {"none", "predict", "switch", "always", "joint"},
                    "How the spline method uses the IMU"),
      number_option("surface_noise_m", options.surface_noise_m, 0, 0.2,
                    "How far walls and floors stray from planes"),
      number_option("plane_memory_s", options.plane_memory_s, 1, 3600,
                    "How long the filter keeps a surface that it does not see")};
}

OptionTable options_of(SubmapsOptions& options) {
  return {number_option("spacing_m", options.spacing_m, 0.5, 100,
                        "Metres walked from one submap to the next"),
          number_option("voxel_m", options.voxel_m, 0, 2,
                        "The size of a submap's pieces of surface; 0 takes it from the ranges")};
}

OptionTable options_of(LoopsOptions& options) {
  return {
      number_option("max_drift_m", options.max_drift_m, 0, 100, "How far to search for a revisit"),
      number_option("max_drift_deg", options.max_drift_deg, 0, 180,
                    "How far to turn it in that search")};
}

OptionTable options_of(OptimizeOptions& options) {
  return {number_option("node_spacing_s", options.node_spacing_s, 0.05, 60,
                        "Seconds between the graph's poses"),
          file_option("output", options.output,
                      "Where the solution of a g2o file goes; by default NAME.optimized.g2o")};
}

OptionTable options_of(RefineOptions& options) {
  return {number_option("knot_spacing_s", options.knot_spacing_s, 0.01, 1,
                        "Seconds between the spline's knots"),
          number_option("max_rounds", options.max_rounds, 1, 100,
                        "Rounds of matching and adjusting, at most"),
          toggle_option("keep_rig", options.keep_rig, "Leave the calibrated rig as it is")};
}

OptionTable options_of(CloudOptions& options) {
  return {
      number_option("voxel_m", options.voxel_m, 0, 100,
                    "Keep one point in each cube of this size; 0 keeps all"),
      number_option("min_range_m", options.min_range_m, 0, 1e4, "Leave out nearer returns"),
      number_option("max_range_m", options.max_range_m, 0, 1e4,
                    "Leave out farther returns; 0 keeps all"),
      number_option("operator_radius_m", options.operator_radius_m, 0, 5,
                    "Leave out returns this near the upright line through the body"),
      choice_option("transients", options.transients, {"remove", "mark", "keep"},
                    "People and moving doors; mark keeps all points and flags these"),
      file_option("output", options.output, "Export to this .ply, .pcd, .xyz or .las file instead"),
      text_option("crs", options.crs,
                  "The coordinate system to name in a LAS file, such as EPSG:32633"),
      numbers_option("box", options.box, 6, "BOX",
                     "Keep only what lies in xmin,ymin,zmin,xmax,ymax,zmax"),
      number_option("begin_s", options.begin_s, 0, 1e6,
                    "Keep only what was scanned after so many seconds of the walk"),
      number_option("end_s", options.end_s, 0, 1e6,
                    "Keep only what was scanned before; 0 keeps all"),
      number_option("storey", options.storey, 0, 1000,
                    "Keep only this storey, where 1 is the lowest; 0 keeps all")};
}

OptionTable options_of(ReportOptions& options) {
  return {number_option("view_points", options.view_points, 1000, 5e6,
                        "How many points the 3D view shows, at most")};
}

OptionTable options_of(SimulateOptions& options) {
  return {number_option("seed", options.seed, 0, 2e9,
                        "Changes the noise, the gait and the rig's errors"),
          number_option("seconds", options.seconds, 0, 1e6,
                        "Stop this far into the walk; 0 walks it all"),
          file_option("rig", options.rig, "Carry this rig instead of the data set's")};
}

OptionTable options_of(InspectOptions& options) {
  return {file_option("rig", options.rig, "A URDF file or Kalibr's YAML to draft the rig from"),
          toggle_option("json", options.json, "Print JSON"),
          toggle_option("only_rig", options.only_rig, "Print nothing but the draft rig")};
}

OptionValues checked_values(const OptionTable& table) {
  OptionValues values;
  for (const Option& option : table) {
    try {
      option.set(values.emplace_back(option.key, option.get()).second);
    } catch (const InputError& error) {
      throw InputError(fmt::format("the option {} {}", option.key, error.what()));
    }
  }
  return values;
}

}  // namespace packmap
