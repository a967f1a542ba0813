#pragma once

#include <array>

#include "io/files/files.h"

namespace packmap {

/// A file or folder within the work folder, and the one stage that writes it.
struct WorkFile {
  std::string_view name;
  std::string_view writer;
  /// Users may edit or replace the other files. A change to this one is damage.
  bool is_sealed = false;
};

namespace work_file {
constexpr WorkFile kLog{"log", "import", true};
constexpr WorkFile kTracks{"tracks.bin", "import", true};
constexpr WorkFile kStoreys{"storeys.csv", "import"};
constexpr WorkFile kPieces{"pieces.csv", "import"};
constexpr WorkFile kInitialRig{"rig.initial.yaml", "import"};
constexpr WorkFile kCalibratedRig{"rig.calibrated.yaml", "calibrate"};
constexpr WorkFile kPriorRig{"rig.prior.yaml", "calibrate"};
constexpr WorkFile kSurfaces{"surfaces.json", "calibrate"};
constexpr WorkFile kOdometry{"odometry.tum", "odometry"};
constexpr WorkFile kOdometryDetails{"odometry", "odometry", true};
constexpr WorkFile kSubmaps{"submaps", "submaps", true};
constexpr WorkFile kLoops{"loops.csv", "loops"};
constexpr WorkFile kGraph{"graph.g2o", "optimize"};
constexpr WorkFile kOptimized{"optimized.tum", "optimize"};
constexpr WorkFile kSiteTransform{"site_transform.json", "optimize", true};
constexpr WorkFile kPartList{"parts.csv", "optimize", true};
constexpr WorkFile kPicks{"picks.json", "optimize", true};
constexpr WorkFile kTrajectory{"trajectory.tum", "refine"};
constexpr WorkFile kRig{"rig.yaml", "refine"};
constexpr WorkFile kJobRig{"rig.job.yaml", "refine"};
constexpr WorkFile kPlanes{"planes.json", "refine"};
constexpr WorkFile kControl{"control.json", "refine"};
constexpr WorkFile kSpread{"spread.json", "refine", true};
constexpr WorkFile kAgreement{"agreement.json", "cloud", true};
constexpr WorkFile kCloud{"cloud.ply", "cloud"};
constexpr WorkFile kPlans{"plans", "cloud"};
constexpr WorkFile kColmap{"colmap", "cloud"};
constexpr WorkFile kParts{"parts", "cloud"};
constexpr WorkFile kReportPage{"report.html", "report"};
constexpr WorkFile kReportData{"report.json", "report"};
constexpr WorkFile kReportTiles{"report_tiles", "report"};
// Only in a site.
constexpr WorkFile kWalkList{"walks.json", "merge"};
constexpr WorkFile kChanges{"changes.csv", "merge"};
constexpr WorkFile kGone{"gone.surfels", "merge", true};

// Within kOdometryDetails.
constexpr std::string_view kCovariances = "covariance.csv";
constexpr std::string_view kUnconstrainedStretches = "blind.csv";
constexpr std::string_view kBreaks = "breaks.csv";
constexpr std::string_view kFaults = "faults.csv";
constexpr std::string_view kFrontEnd = "front_end.json";
constexpr std::string_view kSegments = "segments.bin";

// The user writes these.
constexpr std::string_view kControlPoints = "control_points.csv";
constexpr std::string_view kManualLoops = "manual_loops.csv";
constexpr std::string_view kHints = "hints.csv";
constexpr std::string_view kLengths = "lengths.csv";

// Within a site: what each walk costs only once. It may be deleted.
constexpr std::string_view kSiteCache = ".cache";
}  // namespace work_file

inline constexpr std::array kStagesBeforeReport = {"import", "calibrate", "odometry", "submaps",
                                                   "loops",  "optimize",  "refine",   "cloud"};

/// Throws InputError if writing there would replace a result within any folder of packmap's.
void refuse_work_file(const Path& target);

/// For those who only read a work folder. Throws InputError, naming the stage to run, if the file
/// is missing.
Path finished_file(const Path& work, const WorkFile& file);

/// Whether `merge` made this folder.
bool is_site(const Path& folder);
/// The rig that goes with a finished walk's trajectory: the job's own if control points or fixes
/// made one, unless the user has edited rig.yaml since.
Path rig_of_trajectory(const Path& work);

/// A folder that is marked as packmap's, and locked against other runs while this object lives.
class WorkFolder {
 public:
  enum class Kind { kWork, kSimulation, kSite, kLocalization, kEvaluation };
  enum class Missing { kCreate, kRefuse };

  /// Never takes over a folder that holds someone else's files.
  WorkFolder(Path root, Kind kind, Missing if_missing);
  /// Takes back a folder that it made, if nothing came of it.
  ~WorkFolder();
  WorkFolder(const WorkFolder&) = delete;
  WorkFolder& operator=(const WorkFolder&) = delete;

  [[nodiscard]] const Path& root() const { return root_; }

 private:
  void claim();

  Path root_;
  Path marker_;
  bool made_folder_ = false;
  bool made_marker_ = false;
  std::unique_ptr<std::FILE, FileCloser> lock_;
};

}  // namespace packmap
