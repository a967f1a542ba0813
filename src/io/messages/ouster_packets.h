#pragma once

#include "io/files/bytes.h"
#include "io/messages/reading.h"

namespace packmap {

/// An Ouster lidar as its metadata describes it, and its packets as its manual does. Points are in
/// its sensor frame, and times on its own clock.
class OusterSensor {
 public:
  static constexpr size_t kImuPacketBytes = 48;

  /// Takes the flat JSON of firmware 1 and 2, or the nested one. Throws MalformedBytes.
  explicit OusterSensor(Bytes metadata);

  [[nodiscard]] size_t packet_bytes() const;
  [[nodiscard]] const Pose& sensor_from_imu() const { return sensor_from_imu_; }

  /// Each of these takes a packet of the right size. The number changes from sweep to sweep.
  [[nodiscard]] uint16_t sweep_number(Bytes packet) const;
  /// Appends the first returns. The first valid column sets the stamp of an empty cloud.
  void add_points(Bytes packet, RawCloud& cloud) const;
  [[nodiscard]] static ImuSample imu_sample(Bytes packet);

  /// Where the fields of a packet lie. All are in bytes.
  struct Profile {
    std::string_view name;
    size_t header = 32;  ///< the footer is as long
    size_t column_header = 12;
    size_t column_footer = 0;
    size_t pixel = 0;
    size_t sweep_number_at = 2;
    size_t reflectivity_at = 0;
    uint32_t range_mask = 0;
    double millimetres_per_count = 1;
  };

 private:
  [[nodiscard]] size_t column_bytes() const;

  Profile profile_;
  size_t columns_in_a_packet_ = 0;
  size_t columns_in_a_sweep_ = 0;
  std::vector<Vector3d> beams_;  ///< at the encoder's angle 0, in the lidar's frame
  Vector3d beam_origin_;
  Pose sensor_from_lidar_;
  Pose sensor_from_imu_;
};

}  // namespace packmap
