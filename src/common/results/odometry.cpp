#include "common/results/odometry.h"

#include "common/geometry/pieces.h"

namespace packmap {
namespace {

void add_counts(std::vector<MatchCount>& sums, const std::vector<MatchCount>& counts) {
  sums.resize(std::max(sums.size(), counts.size()));
  for (size_t i = 0; i < counts.size(); ++i) sums[i] += counts[i];
}

}  // namespace

Matrix6d rotated_covariance(const Quaterniond& rotation, const Matrix6d& covariance) {
  Matrix6d both = Matrix6d::Zero();
  both.topLeftCorner<3, 3>() = both.bottomRightCorner<3, 3>() = rotation.toRotationMatrix();
  return both * covariance * both.transpose();
}

Odometry moved(Odometry odometry, const Pose& new_from_old) {
  odometry.trajectory = new_from_old * odometry.trajectory;
  for (TimedCovariance& entry : odometry.covariances)
    entry.covariance = rotated_covariance(new_from_old.rotation, entry.covariance);
  for (UnconstrainedStretch& stretch : odometry.unconstrained_stretches)
    stretch.direction = new_from_old.rotation * stretch.direction;
  return odometry;
}

Odometry cut_to(Odometry odometry, TimeRange range) {
  odometry.trajectory = part_of(odometry.trajectory, range);
  std::erase_if(odometry.covariances,
                [&](const auto& entry) { return !range.contains(entry.time); });
  for (UnconstrainedStretch& stretch : odometry.unconstrained_stretches)
    stretch.range = common_part(stretch.range, range);
  std::erase_if(odometry.unconstrained_stretches,
                [](const UnconstrainedStretch& one) { return one.range.begin >= one.range.end; });
  odometry.faults = faults_within(odometry.faults, range);
  std::erase_if(odometry.doubts, [&](Time time) { return !range.contains(time); });
  return odometry;
}

Odometry joined(Odometry earlier, const Odometry& later) {
  const auto append = [](auto& to, const auto& more) {
    to.insert(to.end(), more.begin(), more.end());
  };
  for (const auto& [time, pose] : later.trajectory.poses()) earlier.trajectory.append(time, pose);
  append(earlier.covariances, later.covariances);
  append(earlier.unconstrained_stretches, later.unconstrained_stretches);
  append(earlier.breaks, later.breaks);
  append(earlier.doubts, later.doubts);
  append(earlier.faults, later.faults);
  earlier.faults = merged_faults(std::move(earlier.faults));
  earlier.lost_at = later.lost_at;
  earlier.dropped_updates += later.dropped_updates;
  earlier.assumed_level_floor = earlier.assumed_level_floor || later.assumed_level_floor;
  add_counts(earlier.matches, later.matches);
  add_counts(earlier.camera_matches, later.camera_matches);
  return earlier;
}

}  // namespace packmap
