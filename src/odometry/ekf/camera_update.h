#pragma once

#include <array>
#include <map>
#include <vector>

#include "features/visual/bundle.h"
#include "odometry/ekf/filter_state.h"
#include "registration/degeneracy_monitor.h"

namespace packmap {

/// The multi-state constraint update (MSCKF): a track ties the cloned poses from which it was seen,
/// and its landmark never enters the state.
class CameraUpdate {
 public:
  /// Adds the cameras to the state.
  CameraUpdate(const std::vector<Camera>& cameras, const CameraSigmas& sigmas, FilterState& state);

  /// Images that follow each other closely add cost and no parallax.
  [[nodiscard]] bool wants(const Frame& frame) const;

  /// The state must stand near the frame's time.
  void apply(const Frame& frame, const Vector3d& gyro, FilterState& state,
             DegeneracyMonitor& degeneracy);

  /// Of each camera's tracks.
  [[nodiscard]] std::vector<MatchCount> matches() const;

 private:
  struct Window {
    size_t frames = 0;
    Time last_stamp = Time::min();
    std::array<CameraClone, FilterCamera::kClones> clones;  ///< a ring, as the clones are
    std::map<uint32_t, Track> tracks;  ///< whose clones count from the first frame
    MatchCount matches;

    std::vector<Track> take_due_tracks();
  };

  std::vector<Window> windows_;
};

}  // namespace packmap
