#pragma once

#include "io/intake/repairs.h"
#include "io/recordings/recording.h"

namespace packmap {

/// Gives each point of a lidar's scans its delay in seconds, whatever the driver's habits.
class LidarCheck {
 public:
  void clean(RawCloud& cloud, Repairs& repairs);
  void conclude(Duration period, StreamInfo& info) const;

  /// Why the clouds cannot be mapped; empty if they can.
  [[nodiscard]] std::string defect() const;

 private:
  void check_frame(const RawCloud& cloud);

  size_t clouds_ = 0;
  size_t filled_clouds_ = 0;
  size_t clouds_far_from_origin_ = 0;

  double timed_sweep_ = 0;
  double longest_turns_ = 0;
};

}  // namespace packmap
