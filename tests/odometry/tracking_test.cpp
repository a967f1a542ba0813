#include "odometry/frozen_scans.h"
#include "odometry/piece_tracking.h"
#include "odometry/time_reversal.h"
#include "support/fixtures.h"

namespace packmap {

using FaultKind = SimulatedFault::Kind;
using FaultSensor = SimulatedFault::Sensor;

/// A short walk in the lab, tracked with the true rig.
class Tracking : public testing::Test {
 protected:
  Tracking() {
    lab_.rig_error = {};
    lab_.route.warm_up = false;
    lab_.route.stand_s = 0.5;
  }

  std::vector<Odometry> track_pieces(Method method, const Rig& rig, double seconds = 16,
                                     double from_s = 0) {
    const Simulation walk(lab_, rig, 3, seconds);
    truth_ = walk.true_trajectory();
    const std::unique_ptr<FrontEnd> front_end = make_front_end({method, 0});
    const TimeRange range{walk.scan_span().begin + from_seconds(from_s), walk.scan_span().end};
    const Observations seen = observe(walk, {}, walk.true_rig(), range, front_end->extras());
    return track_in_pieces(*front_end,
                           {walk, walk.true_rig(), walk.imu_samples(), walk.wheel_samples(), {}},
                           {range, seen});
  }

  /// Expects one piece that covers the walk.
  Odometry track(Method method, const Rig& rig, double seconds = 16, double from_s = 0) {
    const std::vector<Odometry> pieces = track_pieces(method, rig, seconds, from_s);
    EXPECT_EQ(pieces.size(), 1);
    EXPECT_GT(pieces.at(0).trajectory.span().seconds(), seconds - from_s - 1);
    return pieces.at(0);
  }

  [[nodiscard]] double error_of(const Odometry& odometry) const {
    return ate(odometry.trajectory, truth_);
  }
  [[nodiscard]] Time second(double seconds) const {
    return truth_.span().begin + from_seconds(seconds);
  }
  [[nodiscard]] bool overrules(const Odometry& odometry, FaultySensor sensor, double at_s) const {
    return find_overlap(outages_of(odometry.faults, sensor), {second(at_s), second(at_s)}) !=
           nullptr;
  }

  Dataset lab_ = dataset_named("lab");
  Trajectory truth_;
};

struct MethodSetup {
  const char* name;
  Method method;
  const char* rig;
  double error;
};

class EachMethod : public Tracking, public testing::WithParamInterface<MethodSetup> {
 protected:
  Odometry track_well() {
    Odometry odometry = track(GetParam().method, rig_named(GetParam().rig));
    EXPECT_LT(error_of(odometry), GetParam().error);
    return odometry;
  }
};

Rig level_laser_on_wheels() {
  Rig rig = rig_named("level");
  rig.imu.reset();
  rig.odometer_topic = "/odom";
  return rig;
}

// Names the setup in the list of tests.
std::ostream& operator<<(std::ostream& out, const MethodSetup& setup) { return out << setup.name; }

INSTANTIATE_TEST_SUITE_P(Recovery, EachMethod,
                         testing::Values(MethodSetup{"lasers", Method::kEkf, "slanted", 0.01},
                                         MethodSetup{"lidar", Method::kEkf, "puck", 0.02},
                                         MethodSetup{"spline", Method::kSpline, "slanted", 0.02},
                                         MethodSetup{"cascade", Method::kCascade, "puck", 0.03}));

TEST_P(EachMethod, OverrulesNothingInASoundWalk) { EXPECT_TRUE(track_well().faults.empty()); }

TEST_P(EachMethod, OutvotesAnImuThatWorksLoose) {
  lab_.faults = {{FaultSensor::kGyro, FaultKind::kSwing, {8, 9.5}, {0.3, -0.2, 0.6}},
                 {FaultSensor::kAccelerometer, FaultKind::kSwing, {8, 9.5}, {1, -3, 0}}};
  const Odometry odometry = track_well();
  EXPECT_TRUE(overrules(odometry, FaultySensor::kGyro, 8.7));
  EXPECT_FALSE(overrules(odometry, FaultySensor::kGyro, 5));
  EXPECT_FALSE(overrules(odometry, FaultySensor::kGyro, 15));
}

TEST_P(EachMethod, CarriesThePathWhileTheImuIsLateFrozenOrDead) {
  lab_.faults = {{FaultSensor::kImu, FaultKind::kSilent, {-1, 4}},
                 {FaultSensor::kImu, FaultKind::kFrozen, {9, 10}},
                 {FaultSensor::kImu, FaultKind::kSilent, {12, 99}}};
  // The IMU works for less than half of this walk.
  const Odometry odometry = track(GetParam().method, rig_named(GetParam().rig));
  EXPECT_LT(error_of(odometry), 2 * GetParam().error);
  for (const double time : {2.0, 9.5, 14.0})
    EXPECT_TRUE(overrules(odometry, FaultySensor::kAccelerometer, time)) << time;
}

TEST_P(EachMethod, RunsBackwardsAsWellAsForwards) {
  const Simulation walk(lab_, rig_named(GetParam().rig), 3, 10);
  const Trajectory truth = walk.true_trajectory();
  const Time end = walk.scan_span().end;
  const Vector3d velocity =
      (truth.at(end).translation - truth.at(end - from_seconds(0.01)).translation) / 0.01;
  const std::optional<Odometry> back = track_backwards(
      *make_front_end({GetParam().method}), {walk, walk.true_rig(), walk.imu_samples(), {}, {}},
      {end, truth.at(end), velocity}, walk.scan_span().begin);
  EXPECT_GT(back.value().trajectory.span().seconds(), 9.5);
  EXPECT_LT(ate(back.value().trajectory, truth), GetParam().error);
}

TEST_P(EachMethod, StartsAtARun) {
  lab_.route.speed = 3;
  EXPECT_LT(error_of(track(GetParam().method, rig_named(GetParam().rig), 10, 2.5)),
            2 * GetParam().error);
}

TEST_F(Tracking, BlamesOnlyTheHalfOfTheImuThatIsWrong) {
  lab_.faults = {{FaultSensor::kAccelerometer, FaultKind::kOffset, {5, 12}, {0, 2, 0}}};
  const Odometry odometry = track(Method::kEkf, rig_named("slanted"), 24);
  EXPECT_LT(error_of(odometry), 0.01);
  EXPECT_TRUE(overrules(odometry, FaultySensor::kAccelerometer, 6));
  EXPECT_FALSE(overrules(odometry, FaultySensor::kAccelerometer, 23));
  EXPECT_TRUE(outages_of(odometry.faults, FaultySensor::kGyro).empty());
}

TEST_F(Tracking, TrustsTheImuAgainAfterItsBiasesHaveJumped) {
  lab_.faults = {{FaultSensor::kGyro, FaultKind::kOffset, {5, 99}, {0.02, -0.03, 0.06}},
                 {FaultSensor::kAccelerometer, FaultKind::kOffset, {5, 99}, {0.8, -0.5, 0.3}}};
  const Odometry odometry = track(Method::kEkf, rig_named("slanted"), 30);
  EXPECT_LT(error_of(odometry), 0.01);
  EXPECT_TRUE(faults_within(odometry.faults, {second(22), second(29)}).empty());
}

TEST_F(Tracking, ALevelLaserOutvotesAGyroThatStraysGently) {
  lab_.faults = {{FaultSensor::kGyro, FaultKind::kSwing, {8, 9}, {0.1, -0.05, 0.3}}};
  const Odometry odometry = track(Method::kPlanar, rig_named("level"));
  EXPECT_LT(error_of(odometry), 0.05);
  EXPECT_TRUE(overrules(odometry, FaultySensor::kGyro, 8.5));
}

TEST_F(Tracking, LeavesOutAScannerThatRepeatsOneScan) {
  const Simulation walk(lab_, rig_named("slanted"), 3, 10);
  truth_ = walk.true_trajectory();
  Observations seen = observe(walk, {}, walk.true_rig(), walk.scan_span());
  EXPECT_TRUE(remove_frozen_scans(seen, walk.imu_samples()).empty());
  const TimeRange frozen{second(5), second(8)};
  std::vector<Segment> last;
  for (ScanSegments& scan : seen.scans) {
    if (scan.scanner == 1 && !scan.segments.empty())
      last = scan.segments = frozen.contains(scan.stamp) ? last : scan.segments;
  }
  EXPECT_TRUE(remove_frozen_scans(seen, {}).empty());
  const std::vector<SensorFault> faults = remove_frozen_scans(seen, walk.imu_samples());
  ASSERT_EQ(faults.size(), 1);
  EXPECT_EQ(faults[0].scanner, 1);
  EXPECT_NEAR(faults[0].range.seconds(), 3, 0.1);
  EXPECT_EQ(std::ranges::count(stamped_within(seen.scans, {second(5.1), second(7.9)}), 1,
                               &ScanSegments::scanner),
            0);
}

TEST_F(Tracking, SurvivesAFaultInItsFirstSecond) {
  lab_.faults = {{FaultSensor::kGyro, FaultKind::kSwing, {0.3, 1.3}, {0.3, 0.2, -0.5}}};
  EXPECT_LT(error_of(track(Method::kEkf, rig_named("slanted"))), 0.01);
}

TEST_F(Tracking, FollowsSlowSensors) {
  lab_.rates = {.imu_hz = 200, .laser_hz = 2};
  EXPECT_LT(error_of(track(Method::kEkf, rig_named("slanted"), 25)), 0.03);
  lab_.rates = {.imu_hz = 10, .laser_hz = 40};
  EXPECT_LT(error_of(track(Method::kEkf, rig_named("slanted"), 25)), 0.03);
}

TEST_F(Tracking, StartsANewPieceWhereNothingTellsTheMotion) {
  lab_.faults = {{FaultSensor::kImu, FaultKind::kSilent, {8, 12}}};
  lab_.outages.blind_s = {8, 12};
  const std::vector<Odometry> pieces = track_pieces(Method::kEkf, rig_named("slanted"), 22);
  double seconds = 0;
  for (const Odometry& piece : pieces) {
    EXPECT_LT(error_of(piece), 0.01);
    seconds += piece.trajectory.span().seconds();
  }
  EXPECT_GT(seconds, 16);
}

TEST_F(Tracking, OutvotesWheelsThatStallSlipOrJump) {
  lab_.route.speed = 1.2;
  lab_.rates.laser_hz = 5;
  const double sound = error_of(track(Method::kPlanar, level_laser_on_wheels(), 22));
  lab_.faults = {{FaultSensor::kWheels, FaultKind::kFrozen, {7.5, 9.5}},
                 {FaultSensor::kWheels, FaultKind::kOffset, {12, 12.02}, {1.5, 0, 1.2}},
                 {FaultSensor::kWheels, FaultKind::kOffset, {17, 18}, {1.5, 0, 0}}};
  const Odometry odometry = track(Method::kPlanar, level_laser_on_wheels(), 22);
  EXPECT_LT(error_of(odometry), sound + 0.03);
  EXPECT_TRUE(overrules(odometry, FaultySensor::kWheels, 12.1));
  EXPECT_FALSE(overrules(odometry, FaultySensor::kWheels, 4));
}

}  // namespace packmap
