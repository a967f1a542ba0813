#include "optimization/batch/refinement.h"
#include "features/lines/line_extraction.h"
#include "odometry/spline/spline_odometry.h"
#include "optimization/batch/surface_merging.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

size_t count_planes(const Model& model, const Vector3d& normal, const Vector3d& point) {
  return static_cast<size_t>(std::ranges::count_if(model.surfaces, [&](const Surface& surface) {
    return surface.support > 50 &&
           surface.plane.normal().dot(normal.normalized()) > std::cos(radians(1.5)) &&
           std::abs(surface.plane.distance(point)) < 0.03 &&
           surface.plane.extent.contains(surface.plane.along(point));
  }));
}

Trajectory shifted(const Trajectory& path, const std::function<Vector3d(double)>& shift_at_ratio) {
  Trajectory result;
  for (const auto& [time, pose] : path.poses()) {
    result.append(time, Pose{.translation = shift_at_ratio(to_seconds(time - path.span().begin) /
                                                           path.span().seconds())} *
                            pose);
  }
  return result;
}

}  // namespace

TEST(Refinement, KeepsSlantedAndNeighbouringSurfacesApart) {
  const Simulation walk(dataset_named("attic"), rig_named("slanted"), 1);
  const Rig& rig = walk.true_rig();
  const SegmentLog scans = extract_segments(walk, rig, walk.scan_span());
  const Refinement result =
      refine({walk.true_trajectory(), scans, walk.imu_samples(), rig, rig}, {});
  EXPECT_TRUE(result.converged);
  EXPECT_EQ(count_planes(result.model, {0, 0.2, -1}, {7, 4, 3.6}), 1) << "ceiling";
  EXPECT_EQ(count_planes(result.model, {-1, 0, 6}, {4, 7.2, 0.25}), 1) << "ramp";
  EXPECT_EQ(count_planes(result.model, {0, 2.2, 0.3}, {6.5, 0.25, 1.1}), 1) << "board";
  EXPECT_EQ(count_planes(result.model, {0, 1, 0}, {3, 0.075, 1}), 1) << "the wall behind it";
  EXPECT_EQ(count_planes(result.model, {0, -1, 0}, {7, 3.98, 1}), 1) << "one face of the partition";
  EXPECT_EQ(count_planes(result.model, {0, 1, 0}, {7, 4.02, 1}), 1) << "the other";
  EXPECT_GT(result.bend_sigma, 0.003);
}

TEST(Refinement, ClosesDriftThatNoLoopRemoved) {
  const Simulation walk(dataset_named("lab"), rig_named("slanted"), 2);
  const Rig& rig = walk.true_rig();
  const Trajectory truth = walk.true_trajectory();
  const Trajectory drifted = shifted(
      truth, [](double ratio) { return Vector3d(0.25 * square(ratio) * Vector3d(1, 0.5, 0.2)); });
  const SegmentLog scans = extract_segments(walk, rig, walk.scan_span());
  const Refinement result = refine({drifted, scans, walk.imu_samples(), rig, rig}, {});
  EXPECT_TRUE(result.converged);
  EXPECT_LT(result.misfit_after, result.misfit_before);
  EXPECT_LT(ate(result.model.path.sample(walk.scan_span()), truth), 0.002);
  EXPECT_EQ(count_planes(result.model, {0, 1, 0}, {2, 0.075, 1}), 1);
}

TEST(SurfaceMerging, JoinsAcrossAGapOnlyIfThePathIsThatUnsure) {
  // A wall is seen at the start and at the end, 10 cm apart. Only the path links the two.
  const auto loops_found = [](double seconds_between) {
    Trajectory still;
    still.append(at_seconds(0), {});
    still.append(at_seconds(seconds_between + 0.2), {});
    Model model{PoseSpline(still, from_seconds(0.05)), {.scanners = {Scanner()}}};
    model.extend_biases();
    const std::array<Segment, 2> lines{
        {{{Beam{2, -0.2F, 0}, Beam{2, 0.2F, 0}}, {0.001F, 0.001F}},
         {{Beam{2.1F, -0.2F, 0}, Beam{2.1F, 0.2F, 0}}, {0.001F, 0.001F}}}};
    const std::array<ScanSegments, 2> scans{{{at_seconds(0)}, {at_seconds(seconds_between)}}};
    std::vector<Correspondence> correspondences;
    Footprints footprints;
    for (int i = 0; i < 2; ++i) {
      const double x = lines[i].points[0].range * std::cos(0.2);
      model.surfaces.push_back({Plane::through({x, 0, 0}, {-1, 0, 0}, PlaneKind::kVertical)});
      correspondences.push_back({&scans[i], &lines[i], i});
      for (int k = -40; k < 40; ++k) {
        footprints.add(i, {x, 0.1 * k, 0}, scans[i].stamp);
        model.surfaces[i].seen.add({x, 0.1 * k, k % 2 == 0 ? 0.0 : 2.0});
      }
    }
    const Adjustment adjustment(model, correspondences, {}, {.surface_noise = 0.002});
    return find_merges(model, footprints, &adjustment, 0.003).loops;
  };
  EXPECT_EQ(loops_found(0), 0);
  EXPECT_EQ(loops_found(2), 1);
}

TEST(SplineOdometry, FollowsAWalkWithEveryUseOfTheImu) {
  const Simulation walk(dataset_named("lab"), rig_named("slanted"), 3, 22);
  const SegmentLog scans = extract_segments(walk, walk.true_rig(), walk.scan_span());
  for (const ImuUse use :
       {ImuUse::kNone, ImuUse::kPredict, ImuUse::kSwitch, ImuUse::kAlways, ImuUse::kJoint}) {
    const Odometry odometry =
        run_spline_odometry(scans, walk.imu_samples(), walk.true_rig(), {use});
    EXPECT_LT(ate(odometry.trajectory, walk.true_trajectory()),
              use == ImuUse::kJoint ? 0.003 : 0.01)
        << static_cast<int>(use);
  }
}

}  // namespace packmap
