#include "pipeline/tools/site.h"

#include "common/geometry/pieces.h"

namespace packmap {
namespace {

Vector3d centre_of(const MapPlane& plane) { return (plane.corners[0] + plane.corners[2]) / 2; }

bool covers(const MapPlane& plane, const MapPlane& other) {
  if (plane.normal.dot(other.normal) < 0.998 ||
      std::abs(plane.normal.dot(centre_of(other) - centre_of(plane))) > 0.03)
    return false;
  return std::ranges::all_of(std::array{1, 3}, [&](int corner) {
    const Vector3d side = plane.corners[corner] - plane.corners[0];
    return std::ranges::all_of(other.corners, [&](const Vector3d& point) {
      return std::abs(side.normalized().dot(point - centre_of(plane))) < side.norm() / 2 + 0.3;
    });
  });
}

std::vector<MapPlane> distinct_planes(std::vector<MapPlane> all) {
  const auto diagonal = [](const MapPlane& plane) {
    return (plane.corners[2] - plane.corners[0]).norm();
  };
  std::ranges::stable_sort(all, std::greater(), diagonal);
  std::vector<MapPlane> distinct;
  VoxelMap<std::vector<size_t>> kept(20);
  for (const MapPlane& plane : all) {
    if (std::ranges::any_of(kept.at(centre_of(plane)),
                            [&](size_t other) { return covers(distinct[other], plane); }))
      continue;
    kept.for_voxels_near(centre_of(plane), diagonal(plane) / 2 + 0.5,
                         [&](const Voxel& voxel) { kept[voxel].push_back(distinct.size()); });
    distinct.push_back(plane);
  }
  return distinct;
}

}  // namespace

void Site::add(const FinishedWalk& folder, Walk walk) {
  const TimeRange own = walk.path.span();
  const Duration shift =
      listed.empty() ? Duration() : listed.back().span.end + kGapBetweenWalks - own.begin;
  listed.push_back({folder.folder(),
                    folder.name(),
                    {own.begin + shift, own.end + shift},
                    shift,
                    fingerprint(folder.folder() / work_file::kTrajectory.name)});
  folders.push_back(folder);
  walks.push_back(std::move(walk));
}

void Site::move(const std::function<Pose(const Pose&)>& new_pose) {
  for (Walk& walk : walks) std::ranges::transform(walk.poses, walk.poses.begin(), new_pose);
}

Trajectory Site::path() const {
  Trajectory whole;
  for (size_t i = 0; i < walks.size(); ++i) {
    const Trajectory own = walks[i].bent_path();
    for (const auto& [time, pose] : own.poses()) whole.append(time + listed[i].clock_shift, pose);
  }
  return whole;
}

std::vector<TimeRange> Site::breaks() const {
  std::vector<TimeRange> gaps;
  for (size_t i = 1; i < listed.size(); ++i)
    gaps.push_back({listed[i - 1].span.end, listed[i].span.begin});
  return gaps;
}

std::vector<Submap> Site::submaps() const {
  std::vector<Submap> all;
  for (size_t i = 0; i < walks.size(); ++i) {
    const Duration shift = listed[i].clock_shift;
    const auto own = walks[i].surfaces();
    for (const Submap& submap : *own)
      all.push_back({submap.time + shift,
                     {submap.span.begin + shift, submap.span.end + shift},
                     submap.voxel_m,
                     submap.surfels});
  }
  return all;
}

std::vector<Loop> Site::ties_as_loops() const {
  const auto time_of = [&](size_t walk, size_t submap) {
    return walks[walk].submaps[submap].time + listed[walk].clock_shift;
  };
  std::vector<Loop> loops(ties.size());
  std::ranges::transform(ties, loops.begin(), [&](const Tie& tie) {
    return Loop{time_of(tie.walk_a, tie.submap_a), time_of(tie.walk_b, tie.submap_b), tie.a_from_b,
                LoopStatus::kAccepted};
  });
  return loops;
}

std::vector<MapPlane> Site::planes() const {
  std::vector<MapPlane> all;
  for (size_t i = 0; i < walks.size(); ++i) {
    const Walk& walk = walks[i];
    const Pose site_from_walk = walk.poses[0] * walk.path.at(walk.submaps[0].time).inverse();
    for (MapPlane plane : folders[i].planes()) {
      for (Vector3d& corner : plane.corners) corner = carried_along(walk, corner);
      plane.normal = site_from_walk.rotation * plane.normal;
      all.push_back(plane);
    }
  }
  return distinct_planes(std::move(all));
}

}  // namespace packmap
