#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

// One options struct and one function per stage. Each function reads and writes a work folder,
// and throws InputError or DataError (packmap/error.h) without changing any result in it.

namespace packmap {

struct RunControl {
  /// Does nothing if the inputs, the options and the outputs are those of the last run.
  bool skip_unchanged = false;
  /// Is told the share of the work that is done, from 0 to 1.
  std::function<void(double)> progress;
};

struct StageReport {
  bool skipped = false;
  std::vector<std::filesystem::path> outputs;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

struct ImportOptions {
  std::filesystem::path recording;
  std::filesystem::path rig;
};

struct CalibrateOptions {
  double stretch_s = 60;
  bool keep_rig = false;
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
  double surface_noise_m = 0.01;
  double plane_memory_s = 20;
};

struct SubmapsOptions {
  double spacing_m = 3;
  double voxel_m = 0;
};

struct LoopsOptions {
  double max_drift_m = 6;
  double max_drift_deg = 10;
};

struct OptimizeOptions {
  double node_spacing_s = 0.5;
  /// Where the solution of a g2o file goes; by default beside it, as NAME.optimized.g2o.
  std::filesystem::path output;
};

struct RefineOptions {
  double knot_spacing_s = 0.025;
  int max_rounds = 12;
  bool keep_rig = false;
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
  std::vector<double> box;  ///< empty, or xmin, ymin, zmin, xmax, ymax, zmax
  double begin_s = 0;
  double end_s = 0;
  int storey = 0;
};

struct ReportOptions {
  int view_points = 400'000;
};

struct SimulateOptions {
  std::filesystem::path dataset;
  std::filesystem::path rig;
  int seed = 1;
  double seconds = 0;
};

struct InspectOptions {
  std::filesystem::path rig;
  bool json = false;
  bool only_rig = false;
};

using Folder = std::filesystem::path;

StageReport run_import(const Folder& work, const ImportOptions&, const RunControl& = {});
StageReport run_calibrate(const Folder& work, const CalibrateOptions&, const RunControl& = {});
StageReport run_odometry(const Folder& work, const OdometryOptions&, const RunControl& = {});
StageReport run_submaps(const Folder& work, const SubmapsOptions&, const RunControl& = {});
StageReport run_loops(const Folder& work, const LoopsOptions&, const RunControl& = {});
/// Also takes a g2o file in place of the folder.
StageReport run_optimize(const Folder& work, const OptimizeOptions&, const RunControl& = {});
StageReport run_refine(const Folder& work, const RefineOptions&, const RunControl& = {});
StageReport run_cloud(const Folder& work, const CloudOptions&, const RunControl& = {});

StageReport run_report(const Folder& work, const ReportOptions&, const RunControl& = {});

/// Writes a recording, its nominal rig and the truth into `output`.
StageReport run_simulate(const Folder& output, const SimulateOptions&, const RunControl& = {});

/// Describes a recording without writing anything.
std::string inspect(const std::filesystem::path& recording, const InspectOptions&);

std::string version();

}  // namespace packmap
