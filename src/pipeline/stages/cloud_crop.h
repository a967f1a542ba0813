#pragma once

#include "common/results/cloud_point.h"
#include "common/results/floor_plan.h"
#include "common/results/ground_frame.h"
#include "packmap/stages.h"

namespace packmap {

/// Throws InputError for a number beyond the walk's storeys.
void check_storey_number(int number, size_t storeys);

/// The part of the cloud that the options ask for. Points come in the ground frame.
class CloudCrop {
 public:
  /// Throws InputError for a storey that there is not, or an empty box or time.
  CloudCrop(const CloudOptions& options, const std::vector<Storey>& storeys,
            const GroundFrame& ground, Time start);

  [[nodiscard]] bool crops() const { return crops_; }
  [[nodiscard]] PointSink before(PointSink next) const;

 private:
  Eigen::AlignedBox3d box_;
  TimeRange time_;
  bool crops_ = false;
};

}  // namespace packmap
