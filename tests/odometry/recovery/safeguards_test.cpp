#include "evaluation/report/verdict.h"
#include "features/lines/line_extraction.h"
#include "odometry/recovery/supervisor.h"
#include "optimization/batch/cost.h"
#include "optimization/batch/surface_map.h"
#include "optimization/pose_graph/walk_graph.h"
#include "sensors/sound_scans.h"
#include "support/commands.h"

namespace packmap {
namespace {

Trajectory straight_walk(int metres) {
  Trajectory path;
  for (int i = 0; i <= metres; ++i) path.append(at_seconds(i), {.translation = {1.0 * i, 0, 0}});
  return path;
}

Evidence sharp_walk() {
  return {.path = straight_walk(50),
          .rig = rig_named("slanted"),
          .refinement = RefinementEvidence(),
          .agreement = Agreement{{.compared = 100, .gap = 0.003, .gap_surfels = 50}},
          .spread = {{{at_seconds(0), {0, 0, 0}, 0.001}, {at_seconds(50), {50, 0, 0}, 0.001}}}};
}

/// One wall fills its view for a moment, and a few more returns match by chance without the IMU.
class WallGazer : public Tracker {
 public:
  explicit WallGazer(double imu_chi_square) : imu_chi_square_(imu_chi_square) {}

  [[nodiscard]] std::unique_ptr<Tracker> clone() const override {
    return std::make_unique<WallGazer>(*this);
  }
  Health advance(Time until) override {
    if (!TimeRange{at_seconds(10), at_seconds(11)}.contains(until))
      return {{{.count = {100, 90}, .support = 30 * Matrix3d::Identity()}}};
    if (is_free_) return {{{.count = {100, 70}, .support = Vector3d(66, 3, 1).asDiagonal()}}};
    return {{{.count = {100, 40}, .support = Vector3d(38, 1, 1).asDiagonal()}},
            {.rotation = imu_chi_square_}};
  }
  void overrule(const SensorFault& /*fault*/) override { is_free_ = true; }
  [[nodiscard]] bool is_lost() const override { return false; }

 private:
  double imu_chi_square_;
  bool is_free_ = false;
};

}  // namespace

TEST(DampedStep, IsHalvedWhileItRaisesTheCostAndRefusedIfItAlwaysDoes) {
  const Simulation walk(dataset_named("lab"), rig_named("slanted"), 1, 4);
  const SegmentLog scans = extract_segments(walk, walk.true_rig(), walk.scan_span());
  Model start{PoseSpline(walk.true_trajectory(), from_seconds(0.1)), walk.true_rig()};
  start.extend_biases();
  SurfaceMap map(start, scans);
  map.rematch(0.012);
  const Adjustment adjustment(start, map.correspondences(), {}, {});
  const auto move_with = [&](const std::function<double(const Model&)>& cost_of) {
    Model model = start;
    return adjustment.damped_step(model, cost_of).value();
  };
  const auto distance_of = [&](const Model& model) {
    return (model.path.knots()[20].translation - start.path.knots()[20].translation).norm();
  };
  Model stepped_fully = start;
  const double full = adjustment.step(stepped_fully).value();
  const AdjustmentSettings settings;
  EXPECT_GT(full, 0);
  EXPECT_EQ(move_with(SampledCost(start, map.correspondences(), {}, settings)), full);
  const double wall = 0.3 * distance_of(stepped_fully);
  EXPECT_NEAR(move_with([&](const Model& at) { return distance_of(at) > wall ? 1e9 : 1e6; }),
              full / 4, full / 100);
  EXPECT_EQ(move_with([&](const Model& at) { return distance_of(at) > 0 ? 1e9 : 1e6; }), 0);
}

TEST(WalkGraph, TakesNoGravityFromAnOdometryThatHadNoImu) {
  Odometry odometry{straight_walk(10)};
  EXPECT_EQ(WalkGraph(odometry, {at_seconds(5)}).graph().gravity.size(), 3);
  odometry.knows_gravity = false;
  EXPECT_TRUE(WalkGraph(odometry, {at_seconds(5)}).graph().gravity.empty());
}

TEST(SoundScans, LeaveOutAFaultyScannerAndALiftedRobotButNotAFaultyImu) {
  const Simulation walk(dataset_named("lab"), rig_named("slanted"), 1, 4);
  const auto second = [&](int first) {
    const Time begin = walk.scan_span().begin + from_seconds(first);
    return TimeRange{begin, begin + from_seconds(1)};
  };
  const SoundScans sound(walk, {{second(0), FaultySensor::kGyro},
                                {second(1), FaultySensor::kScanner, FaultCause::kOutvoted, 1},
                                {second(2), FaultySensor::kWheels, FaultCause::kLifted}});
  const auto count = [&](size_t laser, TimeRange range) {
    int scans = 0;
    sound.read_scans(laser, range, [&](const LaserScan&) { ++scans; });
    return scans;
  };
  EXPECT_NEAR(count(1, second(0)), 40, 1);
  EXPECT_NEAR(count(0, second(1)), 40, 1);
  EXPECT_EQ(count(1, second(1)), 0);
  EXPECT_EQ(count(0, second(2)), 0);
}

TEST(Verdict, IsNotGoodWithoutEvidenceOrWithALargeError) {
  Evidence evidence = sharp_walk();
  EXPECT_EQ(judge(evidence).trust, Trust::kGood);
  evidence.spread.places[0].sigma = 0.1;
  EXPECT_EQ(judge(evidence).trust, Trust::kCaution);
  EXPECT_GT(judge(evidence).accuracy.position, 0.1);
  evidence = sharp_walk();
  evidence.agreement = Agreement(3);
  EXPECT_EQ(judge(evidence).trust, Trust::kCaution);
  evidence.pieces = {{.part = 0}, {.part = 1}};
  EXPECT_FALSE(judge(evidence).accuracy.position);
}

TEST(Verdict, IsNotGoodIfAStageLeftNoRecord) {
  Evidence evidence = sharp_walk();
  evidence.agreement.reset();
  EXPECT_EQ(judge(evidence).trust, Trust::kCaution);
}

TEST(Verdict, IsNotGoodWhileARevisitThatWasTooFarStaysOpen) {
  Evidence evidence = sharp_walk();
  evidence.too_far_loops = {{at_seconds(5), at_seconds(45), {.translation = {40, 0, 0}}}};
  EXPECT_EQ(judge(evidence).trust, Trust::kGood);
  evidence.too_far_loops[0].a_from_b = {};
  EXPECT_EQ(judge(evidence).trust, Trust::kCaution);
  EXPECT_THAT(judge(evidence).findings.at(0).problem, HasSubstr("40.0 m apart"));
}

TEST(Bench, RefusesLinesThatFitARealBackpackWorseThanItsRig) {
  const Path recording = sample_path("fgi-backpack");
  if (!exists(recording)) GTEST_SKIP() << "no sample recordings";
  const CommandResult result =
      run_packmap({"bench", "lines", recording, "--rig", recording / "rig.noimu.yaml"});
  EXPECT_EQ(result.exit_code, 1);
  EXPECT_THAT(result.output, HasSubstr("fit the scans worse than the given ones"));
}

TEST(Supervisor, OverrulesTheImuBeforeABlankWallOnlyIfTheScansContradictIt) {
  const SupervisedRun run{.span = {at_seconds(0), at_seconds(20)},
                          .scan_period = std::chrono::milliseconds(100),
                          .suspects = {.imu = true, .scanners = {0}}};
  EXPECT_THAT(supervise(std::make_unique<WallGazer>(1), run).outvoted, testing::IsEmpty());
  EXPECT_THAT(supervise(std::make_unique<WallGazer>(500), run).outvoted,
              testing::Not(testing::IsEmpty()));
}

}  // namespace packmap
