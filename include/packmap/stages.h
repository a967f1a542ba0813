#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

// One options struct and one function per stage. Each function reads and writes a work folder,
// and throws InputError or DataError (packmap/error.h) without changing any result in it.
// share/packmap/config/options.yaml says what each option means.

namespace packmap {

/// How large a run will be, as `import` expects it.
struct Forecast {
  double seconds = 0;  ///< of the recording
  uint64_t returns = 0;
  /// Each of these is what the work folder will still grow by.
  uint64_t log_bytes = 0;
  uint64_t cloud_bytes = 0;  ///< with all returns in it
  uint64_t other_bytes = 0;
};

struct RunControl {
  /// Does nothing if the inputs, the options and the outputs are those of the last run.
  bool skip_unchanged = false;
  /// Is told the share of the work that is done, from 0 to 1.
  std::function<void(double)> progress;
  /// Takes inputs that were made from files that have changed since, with a warning.
  bool allow_stale = false;
  /// `import` calls it from the start of a large bag, and again once it has read all. An exception
  /// from it stops the stage.
  std::function<void(const Forecast&)> forecast;
};

struct StageReport {
  bool skipped = false;
  std::vector<std::filesystem::path> outputs;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

struct ImportOptions {
  /// A rig, a URDF file or Kalibr's YAML. If empty, the recording tells the rig.
  std::filesystem::path rig;
  /// What is mapped, in seconds from the start of the recording. An end of 0 keeps all.
  double begin_s = 0;
  double end_s = 0;
  /// The names or topics of sensors to leave out, with commas between them.
  std::string without;
};

struct CalibrateOptions {
  bool keep_rig = false;
  /// In each stage that has it: spend less time, for a first look at a walk.
  bool quick = false;
};

enum class Method { kAuto, kEkf, kSpline, kCascade, kPlanar };

/// How the spline method uses an IMU.
enum class ImuUse {
  kNone,
  kPredict,  ///< to predict where the next scans lie
  kSwitch,   ///< also to take over where the lasers are blind
  kAlways,   ///< its prediction always stands in place of the lasers' pose
  kJoint     ///< its readings are adjusted together with the lasers'
};

struct OdometryOptions {
  Method method = Method::kAuto;
  ImuUse imu_use = ImuUse::kJoint;
  bool quick = false;
};

struct SubmapsOptions {
  bool quick = false;
};

struct LoopsOptions {
  double max_drift_m = 6;
  double max_drift_deg = 10;
};

struct OptimizeOptions {
  /// Where the solution of a g2o file goes; by default beside it, as NAME.optimized.g2o.
  std::filesystem::path output;
  /// The grid of the results. If empty, it is that of the control points, or the UTM zone of the
  /// first fix.
  std::string crs;
};

struct RefineOptions {
  int max_rounds = 12;
  bool keep_rig = false;
  bool quick = false;
};

/// What to do with people and moving doors.
enum class Transients { kRemove, kMark, kKeep };

struct CloudOptions {
  double voxel_m = 0;
  double min_range_m = 0;
  double max_range_m = 0;
  double operator_radius_m = 0.4;
  Transients transients = Transients::kRemove;
  /// If set, the cloud goes here, in the format of the name's ending, and cloud.ply stays as it is.
  std::filesystem::path output;
  std::string crs;
  std::optional<std::array<double, 6>> box;  ///< xmin, ymin, zmin, xmax, ymax, zmax
  double begin_s = 0;
  double end_s = 0;
  int storey = 0;
  bool normals = false;
  double outlier_sigmas = 0;
  // These need `output`.
  double tile_m = 0;
  std::optional<std::array<double, 3>> shift;  ///< is taken off all coordinates
  bool auto_shift = false;
  bool building_axes = false;

  bool quick = false;
};

struct ReportOptions {
  int view_points = 2'200'000;
  std::string title;
  bool tiles = false;
};

StageReport run_import(const std::filesystem::path& recording, const std::filesystem::path& work,
                       const ImportOptions&, const RunControl& = {});
StageReport run_calibrate(const std::filesystem::path& work, const CalibrateOptions&,
                          const RunControl& = {});
StageReport run_odometry(const std::filesystem::path& work, const OdometryOptions&,
                         const RunControl& = {});
StageReport run_submaps(const std::filesystem::path& work, const SubmapsOptions&,
                        const RunControl& = {});
StageReport run_loops(const std::filesystem::path& work, const LoopsOptions&,
                      const RunControl& = {});
/// Also takes a g2o file in place of the folder.
StageReport run_optimize(const std::filesystem::path& work, const OptimizeOptions&,
                         const RunControl& = {});
StageReport run_refine(const std::filesystem::path& work, const RefineOptions&,
                       const RunControl& = {});
StageReport run_cloud(const std::filesystem::path& work, const CloudOptions&,
                      const RunControl& = {});

StageReport run_report(const std::filesystem::path& work, const ReportOptions&,
                       const RunControl& = {});

std::string version();

}  // namespace packmap
