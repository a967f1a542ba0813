#pragma once

#include <optional>
#include <string>

#include "common/geometry/rotation.h"
#include "packmap/time.h"

namespace packmap {

/// A point that moved with the body at one time, and where in the world it should be.
struct Anchor {
  Time time;
  Vector3d in_body = Vector3d::Zero();
  Vector3d in_world = Vector3d::Zero();
  double sigma = 0.005;
  double height_factor = 1;  ///< how many times less sure its height is

  [[nodiscard]] Vector3d sigmas() const { return sigma * Vector3d(1, 1, height_factor); }
};

/// A surveyed point. Its anchor's world is the site.
struct ControlPoint {
  enum class Role { kControl, kCheck, kRejected };
  /// What tells when the body was at it.
  enum class Link { kTime, kPick, kStop };

  std::string name;
  Role role = Role::kControl;
  Anchor anchor;
  /// Where it was picked in the cloud, if that and not a time ties it to the walk.
  std::optional<Vector3d> picked;
  Link link = Link::kTime;
  /// If not, a point that is linked by a stop lies on the ground below the body.
  bool has_offset = false;
};

struct ControlSurvey {
  std::vector<ControlPoint> points;
  std::string crs;  ///< empty for a site grid of the user's own
  bool states_unit = false;
};

}  // namespace packmap
