#pragma once

#include <memory>

#include "common/results/odometry.h"
#include "features/observations.h"
#include "packmap/stages.h"

namespace packmap {

/// All that a rig recorded. What it lacks is empty.
struct Recorded {
  const ScanSource& scans;
  const Rig& rig;
  std::span<const ImuSample> imu;
  std::span<const WheelOdometry> wheels;
  const FrameLog& frames;
};

/// A part of the walk without a pause, and what was observed in it.
struct Stretch {
  TimeRange range;
  const Observations& seen;
  /// At the first observation. Without it, the front end finds the tilt and the speed itself.
  std::optional<InertialState> start;
};

/// One way to turn scans into a path.
class FrontEnd {
 public:
  virtual ~FrontEnd() = default;

  /// What it needs and the rig has not, in a user's words. Empty if the rig has all.
  [[nodiscard]] virtual std::string_view lack_in(const Rig& rig) const = 0;
  [[nodiscard]] virtual bool tracks_with(const Rig& rig, size_t scanner) const = 0;
  [[nodiscard]] virtual bool tracks_with_cameras_alone() const { return false; }
  /// Whether it propagates its state by the IMU. A run then begins where that works.
  [[nodiscard]] virtual bool follows_imu(const Rig& rig) const { return rig.imu.has_value(); }
  /// Whether the path's tilt is free of drift.
  [[nodiscard]] virtual bool knows_gravity(const Rig& rig) const { return follows_imu(rig); }
  [[nodiscard]] virtual Extras extras() const = 0;

  /// Stops where it is lost. The path begins at the origin and faces along x.
  [[nodiscard]] virtual Odometry track(const Recorded& recorded, const Stretch& stretch,
                                       const Progress& progress) const = 0;

  [[nodiscard]] bool has_data_in(const Observations& seen, const Rig& rig) const;
};

/// A method, with what it was told or found out about the rig.
struct FrontEndChoice {
  Method method = Method::kAuto;
  std::optional<size_t> level_laser;  ///< for the planar method
  ImuUse imu_use = ImuUse::kJoint;    ///< for the spline
  double bend_sigma = 0;  ///< of the surfaces in metres, for the filter; 0 if it is not known

  [[nodiscard]] bool is_planar() const { return method == Method::kPlanar; }
};

struct BestMethod {
  Method method;
  std::string_view reason;  ///< what the rig has, or has not
};

BestMethod best_method(const Rig& rig, bool has_level_laser);

/// The method must not be `auto`.
std::unique_ptr<FrontEnd> make_front_end(const FrontEndChoice& choice);

}  // namespace packmap
