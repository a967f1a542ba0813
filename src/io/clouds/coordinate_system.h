#pragma once

#include <memory>
#include <string>

#include "common/geometry/rotation.h"
#include "common/results/gnss_fix.h"

namespace packmap {

/// A map projection in metres, by way of PROJ. It serves one thread at a time.
class CoordinateSystem {
 public:
  enum class Heights {
    kAsGiven,
    kByGeoid  ///< converted, if the system has a vertical datum
  };

  /// Takes what PROJ does, such as "EPSG:25832". Throws InputError for anything else, for a system
  /// in degrees or feet, and for a geoid that is needed and that PROJ lacks.
  explicit CoordinateSystem(const std::string& name, Heights heights = Heights::kAsGiven);

  /// In the first version of well-known text, which LAS 1.4 asks for.
  [[nodiscard]] std::string wkt() const;
  /// Easting, northing and height. Neither is finite outside the system.
  [[nodiscard]] Vector3d project(const Geodetic& position) const;
  [[nodiscard]] Geodetic unproject(const Vector3d& point) const;

  /// The name of the UTM zone of a WGS 84 position.
  static std::string utm_zone(double latitude_deg, double longitude_deg);

 private:
  struct Handles;
  std::shared_ptr<Handles> proj_;
};

/// East, north and up about a point of the WGS 84 ellipsoid. It is Cartesian, so it bends nothing.
class TangentFrame {
 public:
  explicit TangentFrame(const Geodetic& origin);

  [[nodiscard]] const Geodetic& origin() const { return origin_; }
  [[nodiscard]] Vector3d to_local(const Geodetic& position) const;
  [[nodiscard]] Geodetic to_geodetic(const Vector3d& point) const;

 private:
  Geodetic origin_;
  struct Handles;
  std::shared_ptr<Handles> proj_;
};

}  // namespace packmap
