#pragma once

#include <functional>
#include <span>

#include <array>
#include "common/geometry/rotation.h"
#include "packmap/time.h"

namespace packmap {

using Colour = std::array<uint8_t, 3>;  ///< red, green, blue

constexpr Colour kUnseenGrey = {128, 128, 128};

struct CloudPoint {
  Vector3d position;
  Time time;
  float intensity = 0;
  uint8_t sensor = 0;
  bool transient = false;  ///< something that was not there for the whole walk
  Colour colour = kUnseenGrey;
  std::array<int16_t, 3> packed_normal{};  ///< zero unless normals were asked for

  static constexpr float kNormalUnit = 32767;
  [[nodiscard]] Vector3f normal() const {
    return Eigen::Vector3<int16_t>(packed_normal.data()).cast<float>() / kNormalUnit;
  }
  void set_normal(const Vector3f& unit) {
    Eigen::Vector3<int16_t>::Map(packed_normal.data()) =
        (kNormalUnit * unit).array().round().cast<int16_t>();
  }
};

/// Takes a cloud batch by batch, so that no step holds all of it.
using PointSink = std::function<void(std::span<const CloudPoint>)>;

/// An origin to subtract from coordinates near this location, so that floats keep 0.1 mm. Zero if
/// they do so anyway.
inline Vector3d origin_near(const Vector3d& location) {
  constexpr double kReachOfFloats = 1000;
  return location.norm() > kReachOfFloats ? Vector3d(location.array().round()) : Vector3d::Zero();
}

}  // namespace packmap
