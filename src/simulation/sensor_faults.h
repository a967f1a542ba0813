#pragma once

#include <span>

#include "io/files/yaml_value.h"
#include "sensors/measurements.h"

namespace packmap {

/// Something that goes wrong with the IMU or the wheels of a simulated walk.
struct SimulatedFault {
  enum class Sensor { kImu, kGyro, kAccelerometer, kWheels };
  enum class Kind {
    kSilent,
    kFrozen,   ///< repeats its last reading; wheels then catch up
    kClipped,  ///< no axis reads more than `by`
    kOffset,   ///< reads `by` too much; for wheels, x, y and heading, added over the time for good
    kSwing     ///< an offset that comes and goes as half a sine, as when a sensor works loose
  };

  Sensor sensor = Sensor::kImu;
  Kind kind = Kind::kSilent;
  Vector2d seconds = Vector2d::Zero();  ///< the first and the last, of the walk
  Vector3d by = Vector3d::Zero();
};

SimulatedFault read_fault(const YamlValue& entry);

/// The faults' seconds count from `epoch`.
std::vector<ImuSample> with_faults(std::span<const ImuSample> samples,
                                   std::span<const SimulatedFault> faults, Time epoch);
std::vector<WheelOdometry> with_faults(std::span<const WheelOdometry> samples,
                                       std::span<const SimulatedFault> faults, Time epoch);

}  // namespace packmap
