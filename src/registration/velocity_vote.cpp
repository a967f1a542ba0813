#include "registration/velocity_vote.h"

#include "common/geometry/moments.h"
#include "common/geometry/voxel_map.h"
#include "features/surfels/sweep_extraction.h"

namespace packmap {
namespace {

constexpr Duration kVoteBaseline = std::chrono::milliseconds(290);
constexpr double kMaxVotedSpeed = 35;  // m/s
// Returns above each other by this much, in metres, lie on a wall, a trunk or a post.
constexpr double kMinUprightHeight = 0.3;
constexpr size_t kMinVotes = 15;

/// The middles of the cells, in plan, that hold something upright.
std::vector<Vector3d> uprights_of(const Sweep& sweep, const SweepMotion& motion, double cell) {
  VoxelMap<Eigen::AlignedBox3d> columns(cell);
  for (const DeskewedBeam& beam : motion.deskew_all(sweep.beams))
    columns.at({beam.point().x(), beam.point().y(), 0}).extend(beam.point());
  std::vector<Vector3d> uprights;
  for (const Eigen::AlignedBox3d& column : columns.values()) {
    if (column.sizes().z() > kMinUprightHeight)
      uprights.emplace_back(column.center().x(), column.center().y(), 0);
  }
  return uprights;
}

}  // namespace

std::optional<Vector3d> vote_on_velocity(std::span<const Sweep> sweeps, const Rig& rig,
                                         const InertialState& start, const ImuSeries& readings) {
  const Sweep& first = sweeps.front();
  const auto later = std::ranges::find_if(sweeps, [&](const Sweep& one) {
    return one.scanner == first.scanner && one.stamp - first.stamp > kVoteBaseline;
  });
  if (later == sweeps.end()) return std::nullopt;
  const double cell = finest_voxel(sweeps, rig);
  const auto uprights = [&](const Sweep& sweep) {
    return uprights_of(sweep, {sweep, rig.scanners[sweep.scanner], start, readings}, cell);
  };
  const double seconds = to_seconds(later->stamp - first.stamp);
  const std::vector<Vector3d> before = uprights(first);
  VoxelMap<Moments> votes(cell);
  for (const Vector3d& after : uprights(*later)) {
    for (const Vector3d& earlier : before) {
      const Vector3d shift = earlier - after;
      if (shift.norm() < kMaxVotedSpeed * seconds) votes.at(shift).add(shift);
    }
  }
  const auto winner = std::ranges::max_element(votes.values(), {}, &Moments::weight);
  if (winner == votes.values().end() || winner->weight() < kMinVotes) return std::nullopt;
  return start.velocity + winner->mean() / seconds;
}

}  // namespace packmap
