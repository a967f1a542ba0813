#include "loop_closure/search/loop_closer.h"
#include "loop_closure/search/loop_search.h"
#include "loop_closure/verification/agreement.h"
#include "loop_closure/verification/submap_pair.h"
#include "mapping/submaps/level_submaps.h"
#include "mapping/submaps/submap_builder.h"
#include "optimization/pose_graph/graph_solver.h"
#include "optimization/pose_graph/walk_graph.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

/// Adds this much error of position and heading by the end, step by step as odometry does.
Odometry with_drift(const Trajectory& truth, const Vector3d& shift, double turn) {
  Odometry odometry;
  const auto steps = static_cast<double>(truth.poses().size());
  Pose before = truth.poses()[0].world_from_body;
  Pose drifted = before;
  for (const auto& [time, pose] : truth.poses()) {
    drifted = drifted * (std::exchange(before, pose).inverse() * pose);
    drifted = {exp_rotation(turn / steps * Vector3d::UnitZ()) * drifted.rotation,
               drifted.translation + shift / steps};
    odometry.trajectory.append(time, drifted);
  }
  return odometry;
}

std::vector<Loop> accepted_of(std::vector<Loop> loops) {
  std::erase_if(loops, [](const Loop& loop) { return loop.status != LoopStatus::kAccepted; });
  return loops;
}

Loop true_loop(const Trajectory& truth, double a, double b) {
  const Time time_a = truth.span().begin + from_seconds(a);
  const Time time_b = truth.span().begin + from_seconds(b);
  return {.time_a = time_a,
          .time_b = time_b,
          .a_from_b = truth.at(time_a).inverse() * truth.at(time_b),
          .status = LoopStatus::kAccepted,
          .sigma_m = 0.005,
          .sigma_rad = 0.001};
}

}  // namespace

TEST(Loops, CloseFourMetresAndFiveDegreesOfDriftWithoutJoiningTheStoreys) {
  const Simulation walk(dataset_named("office"), rig_named("slanted"), 1);
  const Trajectory truth = walk.true_trajectory();
  const Odometry odometry = with_drift(truth, {3.2, -2.4, 0}, radians(5));
  const std::vector<Submap> submaps =
      build_submaps({walk, walk.true_rig(), odometry.trajectory}, 0.15);
  const std::vector<Loop> loops =
      accepted_of(find_loops(odometry, submaps, {odometry.trajectory, {}, {}}, {}));
  ASSERT_GT(loops.size(), 5);
  std::vector<Time> times;
  times.reserve(submaps.size());
  for (const Submap& submap : submaps) times.push_back(submap.time);
  WalkGraph graph(odometry, times);
  for (const Loop& loop : loops) {
    EXPECT_LT(loop_gap(loop, truth), 0.25);
    graph.add_loop(loop);
  }
  graph.solve();
  EXPECT_GT(ate(odometry.trajectory, truth), 0.7);
  // From setting off to arriving; no loop can see the drift that was added while standing still.
  const Loop whole_walk = true_loop(truth, 13, truth.span().seconds() - 4);
  EXPECT_GT(loop_gap(whole_walk, odometry.trajectory), 3);
  EXPECT_LT(loop_gap(whole_walk, graph.full_trajectory()), 0.2);
}

TEST(Loops, RecogniseAPlaceAfterASlipBeyondTheSearch) {
  Dataset laps = dataset_named("lab");
  const std::vector<Vector3d> lap(laps.route.waypoints.begin() + 1, laps.route.waypoints.end() - 1);
  laps.route.waypoints.pop_back();
  laps.route.waypoints.insert(laps.route.waypoints.end(), lap.begin(), lap.end());
  const Simulation walk(laps, rig_named("slanted"), 1);
  const Trajectory truth = walk.true_trajectory();
  const Time slip = truth.span().begin + from_seconds(truth.span().seconds() / 2);
  const Pose slipped =
      truth.at(slip) * Pose{exp_rotation(radians(12) * Vector3d::UnitZ()), {4, -3, 0}};
  const Pose level_slip{
      exp_rotation(radians(12) * Vector3d::UnitZ()),
      {slipped.translation.x(), slipped.translation.y(), truth.at(slip).translation.z()}};
  const Pose wrong_from_true = level_slip * Pose{.translation = -truth.at(slip).translation};
  Odometry odometry;
  for (const auto& [time, pose] : truth.poses())
    odometry.trajectory.append(time, time < slip ? pose : wrong_from_true * pose);
  const std::vector<Submap> submaps = build_submaps({walk, walk.true_rig(), truth}, 0.15);
  size_t across = 0;
  for (const Loop& loop :
       accepted_of(find_loops(odometry, submaps, {odometry.trajectory, {}, {}}, {}))) {
    EXPECT_LT(loop_gap(loop, truth), 0.1);
    across += loop.time_a < slip && loop.time_b > slip ? 1 : 0;
  }
  EXPECT_GE(across, 3);
}

TEST(Loops, CloseATwistThatTheLengthOfThePathDoesNotExplain) {
  Dataset circles = dataset_named("lab");
  const Vector3d centre = circles.route.waypoints[0];
  circles.route = {.warm_up = false};
  for (int i = 0; i < 80; ++i)
    circles.route.waypoints.emplace_back(
        centre + 0.7 * Vector3d(std::cos(i * kPi / 4), std::sin(i * kPi / 4), 0));
  const Simulation walk(circles, rig_named("slanted"), 1);
  const Trajectory truth = walk.true_trajectory();
  Odometry odometry;
  const Vector3d axis = truth.poses()[0].world_from_body.translation;
  for (const auto& [time, pose] : truth.poses()) {
    const Quaterniond twist =
        exp_rotation(radians(0.2) * to_seconds(time - truth.span().begin) * Vector3d::UnitZ());
    odometry.trajectory.append(time,
                               {twist * pose.rotation, axis + twist * (pose.translation - axis)});
  }
  const std::vector<Submap> submaps =
      build_submaps({walk, walk.true_rig(), odometry.trajectory}, 0.15);
  const std::vector<Loop> loops =
      accepted_of(find_loops(odometry, submaps, {odometry.trajectory, {}, {}}, {}));
  EXPECT_GE(loops.size(), 3);
  for (const Loop& loop : loops) EXPECT_LT(loop_gap(loop, truth), 0.1);
}

TEST(Loops, RefuseABlankCorridor) {
  const Simulation walk(dataset_named("corridor"), rig_named("orthogonal"), 1, 50);
  const Trajectory truth = walk.true_trajectory();
  const std::vector<Submap> submaps = build_submaps({walk, walk.true_rig(), truth}, 0.15);
  const SubmapPair pair(submaps.at(9), submaps.at(13), truth.at(submaps[9].time),
                        truth.at(submaps[9].time));
  EXPECT_EQ(pair.align_directly({0.5, 0.3, 0.05}).status, LoopStatus::kUnconstrained);
}

TEST(Loops, RefuseALookAlikeByItsFreeSpace) {
  const Simulation walk(dataset_named("office"), rig_named("slanted"), 1, 35);
  const Trajectory truth = walk.true_trajectory();
  const Submap real = build_submaps({walk, walk.true_rig(), truth}, 0.15).at(2);
  const Pose pose = truth.at(real.time);
  EXPECT_EQ(SubmapPair(real, real, pose, pose).align_directly({0.5, 0.3, 0.05}).status,
            LoopStatus::kAccepted);
  Submap walled = real;
  const Vector3f facing = (pose.rotation.conjugate() * -Vector3d::UnitX()).cast<float>();
  for (int k = 0; k < 26 * 26; ++k) {
    const int row = k / 26;
    const Vector3d place =
        pose.inverse() * Vector3d(pose.translation.x() + 0.5, 0.1 * (k % 26), 0.1 * row);
    walled.surfels.push_back({place.cast<float>(), facing, Vector3f::Zero()});
  }
  EXPECT_EQ(SubmapPair(real, walled, pose, pose).align_directly({0.5, 0.3, 0.05}).status,
            LoopStatus::kFreeSpace);
}

TEST(Loops, AreClosedInPlanIfTheSubmapsAreTwoDimensional) {
  const Simulation walk(dataset_named("lab"), rig_named("level"), 1, 25);
  const Trajectory truth = walk.true_trajectory();
  const PosedScans posed{walk, walk.true_rig(), truth};
  EXPECT_TRUE(are_two_dimensional(build_level_submaps(level_scans(posed, 0), truth, 3)));
  EXPECT_FALSE(are_two_dimensional(build_submaps(posed, 0.15)));
}

TEST(Loops, ObeyTheUser) {
  const Simulation walk(dataset_named("lab"), rig_named("slanted"), 1);
  const Odometry odometry{walk.true_trajectory()};
  const std::vector<Submap> submaps =
      build_submaps({walk, walk.true_rig(), odometry.trajectory}, 0.15);
  const Loop found =
      accepted_of(find_loops(odometry, submaps, {odometry.trajectory, {}, {}}, {})).back();
  const auto outcome = [&](const ManualLoop& wish) {
    return find_loops(odometry, submaps, {odometry.trajectory, std::array{wish}, {}}, {});
  };

  const std::vector<Loop> banned =
      outcome({ManualLoop::Action::kForbid, found.time_b, found.time_a});
  const auto same = std::ranges::find(banned, found.time_b, &Loop::time_b);
  ASSERT_NE(same, banned.end());
  EXPECT_EQ(same->status, LoopStatus::kForbidden);
  const Loop added = outcome({ManualLoop::Action::kAdd, found.time_a, found.time_b}).at(0);
  EXPECT_TRUE(added.manual);
  EXPECT_EQ(added.status, LoopStatus::kAccepted);
  EXPECT_LT(loop_gap(added, odometry.trajectory), 0.02);
}

TEST(Loops, AFalseOneIsOutvotedAndDoesNotBendTheGraph) {
  const Trajectory truth =
      Simulation(dataset_named("lab"), rig_named("single"), 1).true_trajectory();
  std::vector<Loop> loops{true_loop(truth, 12, 42), true_loop(truth, 13, 43),
                          true_loop(truth, 14, 44), true_loop(truth, 15, 45)};
  loops[1].a_from_b.translation.x() += 2;

  const Odometry odometry = with_drift(truth, {0.05, 0, 0}, 0);
  std::vector<Time> times;
  times.reserve(48);
  for (int second = 0; second < 48; ++second)
    times.push_back(truth.span().begin + from_seconds(second));
  WalkGraph graph(odometry, times);
  for (const Loop& loop : loops) graph.add_loop(loop);
  graph.solve();
  EXPECT_LT(ate(graph.full_trajectory(), truth), 0.01);
  const std::vector<GraphEdge>& edges = graph.graph().edges;
  EXPECT_GT(chi_square(graph.graph(), edges[edges.size() - 3]), 1e4);

  LoopAgreement(truth).refuse_outvoted(loops);
  EXPECT_EQ(loops[1].status, LoopStatus::kInconsistent);
  EXPECT_EQ(accepted_of(loops).size(), 3);
}

}  // namespace packmap
