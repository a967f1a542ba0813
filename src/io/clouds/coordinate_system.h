#pragma once

#include <memory>
#include <string>

#include "common/geometry/rotation.h"

namespace packmap {

/// A map projection in metres, by way of PROJ.
class CoordinateSystem {
 public:
  /// Takes what PROJ does, such as "EPSG:25832". Throws InputError for anything else, and for a
  /// system in degrees or feet.
  explicit CoordinateSystem(const std::string& name);

  /// In the first version of well-known text, which LAS 1.4 asks for.
  [[nodiscard]] std::string wkt() const;
  /// Easting and northing of a WGS 84 position.
  [[nodiscard]] Vector2d project(double latitude_deg, double longitude_deg) const;

  /// The name of the UTM zone of a WGS 84 position.
  static std::string utm_zone(double latitude_deg, double longitude_deg);

 private:
  struct Handles;
  std::shared_ptr<Handles> proj_;
};

}  // namespace packmap
