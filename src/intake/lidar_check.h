#pragma once

#include "intake/repairs.h"
#include "recordings/recording.h"

namespace packmap {

/// Gives each point of a lidar's scans its delay in seconds, whatever the driver's habits.
class LidarCheck {
 public:
  void clean(RawCloud& cloud, Repairs& repairs);
  void conclude(Duration period, StreamInfo& info) const;

 private:
  double timed_sweep_ = 0;
  double longest_turns_ = 0;
};

}  // namespace packmap
