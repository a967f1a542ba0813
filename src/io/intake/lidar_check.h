#pragma once

#include "io/intake/repairs.h"
#include "io/recordings/recording.h"

namespace packmap {

/// Gives each point of a lidar's scans its delay in seconds, whatever the driver's habits.
class LidarCheck {
 public:
  void clean(RawCloud& cloud, Repairs& repairs);
  void conclude(Duration period, StreamInfo& info) const;

  /// As most scans' point times state it; 0 if they have none.
  [[nodiscard]] double stated_sweep() const;
  /// Whether all points have z = 0, as those made from a 2D scan do.
  [[nodiscard]] bool is_flat() const {
    return filled_clouds_ > 0 && flat_clouds_ == filled_clouds_;
  }

  /// Why the clouds cannot be mapped; empty if they can.
  [[nodiscard]] std::string defect() const;

 private:
  void check_frame(const RawCloud& cloud);

  size_t clouds_ = 0;
  size_t filled_clouds_ = 0;
  size_t clouds_far_from_origin_ = 0;

  size_t flat_clouds_ = 0;
  std::vector<double> timed_sweeps_;
  std::vector<double> turns_;  ///< of the scans without times
};

}  // namespace packmap
