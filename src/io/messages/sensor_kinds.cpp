#include "io/messages/sensor_kinds.h"

namespace packmap {

std::span<const SensorKindInfo> sensor_kinds() {
  static const std::array kKinds{camera_kind(),   lidar_kind(),     laser_kind(),   imu_kind(),
                                 odometer_kind(), barometer_kind(), encoder_kind(), gnss_kind()};
  return kKinds;
}

const SensorKindInfo& info_of(SensorKind kind) {
  return *std::ranges::find(sensor_kinds(), kind, &SensorKindInfo::kind);
}

}  // namespace packmap
