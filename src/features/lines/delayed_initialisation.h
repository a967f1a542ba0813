#pragma once

#include <optional>
#include <vector>

#include "common/geometry/moments.h"
#include "features/lines/plane.h"

namespace packmap {

/// The times suit a walker's sway and pace.
struct DelayedInitialisationOptions {
  /// A person stays planar for about this long, so a younger strip proves nothing.
  Duration min_age = std::chrono::milliseconds(250);
  /// A narrow strip gets this long to widen, before it is taken for a wall or a floor.
  Duration patience = std::chrono::milliseconds(600);
  /// The path drifts too much within an older strip. Slow lasers get ten scans.
  Duration max_age = std::chrono::milliseconds(3000);
  /// A strip that is not continued for this long has ended. Slow lasers may miss one scan.
  Duration max_absence = std::chrono::milliseconds(250);
};

/// One line does not determine a plane. So each unassociated line is tracked from scan to scan, and
/// a plane is initialised once the strip that it sweeps determines the normal. Lines on people,
/// plants and swinging doors sweep no flat strip, and never become planes.
class DelayedPlaneInitialiser {
 public:
  struct PlaneCandidate {
    Plane plane;
    Moments moments;  ///< of the points that showed it
  };

  /// How far the path strays within a strip while an IMU guides it, in metres.
  static constexpr double kGuidedPathNoise = 0.003;

  /// The slower the scans come, the longer it waits for them.
  explicit DelayedPlaneInitialiser(Duration scan_period = {},
                                   const DelayedInitialisationOptions& options = {});

  /// Returns a plane once this segment's strip has shown one.
  std::optional<PlaneCandidate> add(const DeskewedSegment& segment,
                                    double path_noise = kGuidedPathNoise);

 private:
  struct Strip {
    Time start;
    DeskewedSegment last;
    Moments moments;
    double variance_sum = 0;
  };

  Strip& strip_for(const DeskewedSegment& segment);

  DelayedInitialisationOptions options_;
  Duration longest_absence_;
  Duration oldest_strip_;
  std::vector<Strip> strips_;
};

/// The likeliest plane through one segment, for when there is no time to wait: a floor or a
/// ceiling if the line is level to within `tilt_sigma`, and otherwise a wall.
std::optional<Plane> guess_plane(const DeskewedSegment& segment, double tilt_sigma);

/// The plane of the simplest kind that fits points with this much noise. Empty if they leave the
/// normal open, or fit no plane.
std::optional<Plane> classify_plane(const Moments& moments, double noise,
                                    const DeskewedSegment& seen);

}  // namespace packmap
