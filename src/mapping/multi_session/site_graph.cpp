#include "mapping/multi_session/site_graph.h"

#include <map>
#include "common/base/parallel.h"
#include "loop_closure/verification/submap_pair.h"
#include "mapping/multi_session/shared_planes.h"
#include "optimization/pose_graph/graph_solver.h"

namespace packmap {
namespace {

constexpr double kTieRadius = 3;
constexpr double kTieHeight = 1.2;
constexpr DriftBounds kTieBounds{.level = 1.1, .height = 0.4, .heading = radians(3)};
constexpr double kSharedPatchInVoxels = 4;

/// Each submap with the nearest of an earlier walk.
std::vector<Tie> tie_candidates(std::span<const Walk> walks) {
  VoxelMap<std::vector<Tie>> locations(2 * kTieRadius);
  std::vector<Tie> candidates;
  for (size_t b = 0; b < walks.size(); ++b) {
    for (size_t i = 0; i < walks[b].poses.size(); ++i) {
      const Vector3d& here = walks[b].poses[i].translation;
      std::optional<Tie> nearest;
      double least = kTieRadius;
      locations.for_voxels_near(here, kTieRadius, [&](const Voxel& voxel) {
        for (const Tie& other : locations[voxel]) {
          const Vector3d offset = walks[other.walk_a].poses[other.submap_a].translation - here;
          if (other.walk_a == b || offset.norm() > least || std::abs(offset.z()) > kTieHeight)
            continue;
          nearest = {other.walk_a, other.submap_a, b, i, {}};
          least = offset.norm();
        }
      });
      if (nearest) candidates.push_back(*nearest);
      locations.at(here).push_back({.walk_a = b, .submap_a = i});
    }
  }
  return candidates;
}

void add_verified(const Walk& a, const Walk& b, std::span<const Tie> candidates,
                  std::vector<Tie>& ties) {
  const auto submaps_a = a.surfaces();
  const auto submaps_b = b.surfaces();
  std::vector<Loop> loops(candidates.size());
  for_each_index(loops.size(), [&](size_t i) {
    const Tie& tie = candidates[i];
    loops[i] = SubmapPair((*submaps_a)[tie.submap_a], (*submaps_b)[tie.submap_b],
                          a.poses[tie.submap_a], b.poses[tie.submap_b])
                   .align_directly(kTieBounds);
  });
  for (size_t i = 0; i < loops.size(); ++i) {
    if (loops[i].status == LoopStatus::kAccepted)
      ties.emplace_back(candidates[i]).a_from_b = loops[i].a_from_b;
  }
}

}  // namespace

std::vector<Tie> find_ties(std::span<const Walk> walks) {
  std::map<std::pair<size_t, size_t>, std::vector<Tie>> by_walks;
  for (const Tie& tie : tie_candidates(walks)) by_walks[{tie.walk_b, tie.walk_a}].push_back(tie);
  std::vector<Tie> ties;
  for (const auto& [numbers, candidates] : by_walks)
    add_verified(walks[numbers.second], walks[numbers.first], candidates, ties);
  return ties;
}

void solve_site_graph(std::span<Walk> walks, std::span<const Tie> ties,
                      std::span<const WalkAnchor> anchors) {
  PoseGraph graph;
  std::vector<size_t> firsts;
  for (const Walk& walk : walks) {
    const size_t first = firsts.emplace_back(graph.nodes.size());
    // Holds a walk that has no tie of its own where its placement put it.
    if (first > 0)
      graph.edges.push_back({.a = 0,
                             .b = first,
                             .a_from_b = graph.nodes[0].inverse() * walk.poses[0],
                             .information = edge_information(10, 1)});
    for (size_t i = 0; i < walk.poses.size(); ++i) {
      const Pose own = walk.path.at(walk.submaps[i].time);
      graph.nodes.push_back(walk.poses[i]);
      graph.gravity.push_back(
          {first + i, own.rotation.conjugate() * Vector3d::UnitZ(), kUprightSigma});
      if (i == 0) continue;
      const Pose step = walk.path.at(walk.submaps[i - 1].time).inverse() * own;
      const double root_metres = std::sqrt(step.translation.norm() + 0.5);
      graph.edges.push_back({.a = first + i - 1,
                             .b = first + i,
                             .a_from_b = step,
                             .information = edge_information(kShapeTranslation * root_metres,
                                                             kShapeRotation * root_metres)});
    }
  }
  for (const Tie& tie : ties)
    graph.edges.push_back({.a = firsts[tie.walk_a] + tie.submap_a,
                           .b = firsts[tie.walk_b] + tie.submap_b,
                           .a_from_b = tie.a_from_b,
                           .information = edge_information(0.005, radians(0.05)),
                           .is_loop = true});
  for (const auto& [number, anchor] : anchors) {
    const Walk& walk = walks[number];
    const auto submap = std::ranges::lower_bound(walk.submaps.begin(), walk.submaps.end() - 1,
                                                 anchor.time, {}, &Submap::time);
    const size_t node = firsts[number] + static_cast<size_t>(submap - walk.submaps.begin());
    graph.anchors.push_back(anchor_at_node(node, submap->time, anchor, walk.path));
  }
  solve(graph);
  for (size_t i = 0; i < walks.size(); ++i)
    std::copy_n(&graph.nodes[firsts[i]], walks[i].poses.size(), walks[i].poses.begin());
}

void adjust_site(std::span<Walk> walks, const GoneSurfaces& gone) {
  SurfelMap patches(kSharedPatchInVoxels * walks[0].submaps[0].voxel_m);
  for (const Walk& walk : walks) patches.add(walk);
  std::vector<SharedPlane> planes;
  std::vector<bool> is_gone;
  for (const Surfel& patch : patches.as_submap().surfels) {
    planes.push_back({.centre = patch.position.cast<double>(),
                      .normal = patch.normal.cast<double>(),
                      .offset_sigma = 0.05,
                      .tilt_sigma = 0.02});
    is_gone.push_back(gone.contains(planes.back().centre));
  }
  const auto plane_of = [&](const Surfel& surfel) {
    const std::optional<size_t> plane = patches.find(surfel);
    return plane && is_gone[*plane] ? std::nullopt : plane;
  };
  // The graph has set the site's frame and overall shape.
  adjust_to_planes(walks, planes, plane_of, 0.004, 0.01);
}

}  // namespace packmap
