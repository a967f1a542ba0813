#pragma once

#include <optional>
#include "io/clouds/coordinate_system.h"
#include "io/files/json_file.h"
#include "packmap/trajectory.h"

namespace packmap {

/// Takes a walk's own frame to the coordinates in which it is delivered: rigidly into a Cartesian
/// frame of the site, and from there by a map projection, if there is one. The estimators never see
/// that projection.
class SiteFrame {
 public:
  /// The walk stays in its own frame.
  SiteFrame() = default;

  /// The site is the tangent frame at `origin`. Throws InputError if the system does not reach
  /// there, or distorts shapes.
  static SiteFrame on_earth(const Geodetic& origin, const std::string& crs);
  /// For surveyed points near this one. Their grid is taken as flat unless `crs` tells better.
  static SiteFrame of_grid(const Vector3d& point, const std::string& crs);
  static SiteFrame from_json(const Json& json);
  [[nodiscard]] Json to_json() const;

  /// The same place in another system; empty unless fixes tie it to the earth.
  [[nodiscard]] std::optional<SiteFrame> in_system(const std::string& crs) const;

  [[nodiscard]] const std::string& crs() const { return crs_; }
  /// Of level lengths: in the grid, over on the ground.
  [[nodiscard]] double grid_scale() const;

  [[nodiscard]] Vector3d site_of(const Vector3d& delivered) const;
  [[nodiscard]] Vector3d deliver(const Vector3d& in_path) const {
    return project(site_from_path * in_path);
  }
  [[nodiscard]] Pose deliver(const Pose& path_from_body) const;
  [[nodiscard]] Trajectory deliver(const Trajectory& path) const;
  /// The inverse.
  [[nodiscard]] Trajectory recover(const Trajectory& delivered) const;

  Pose site_from_path;

 private:
  struct Projection {
    TangentFrame site;
    CoordinateSystem grid;
    CoordinateSystem::Heights heights;
  };
  SiteFrame(const Geodetic& origin, const std::string& crs, CoordinateSystem::Heights heights);

  [[nodiscard]] Vector3d project(const Vector3d& on_site) const;
  /// Where a step east, and one north, lead in the grid.
  [[nodiscard]] Eigen::Matrix<double, 3, 2> jacobian_at(const Vector3d& on_site) const;
  [[nodiscard]] Quaterniond grid_from_site_at(const Vector3d& on_site) const;
  [[nodiscard]] bool is_conformal() const;

  std::string crs_;
  std::optional<Projection> projection_;
};

}  // namespace packmap
