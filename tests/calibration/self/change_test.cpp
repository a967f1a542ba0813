#include "calibration/self/change_detection.h"
#include "calibration/self/rig_watch.h"
#include "calibration/self/window_queue.h"
#include "sensors/extrinsic_change.h"
#include "support/chain.h"

namespace packmap {
namespace {

SensorHistory history_of(int seed, const std::function<double(double)>& turn_deg) {
  Random random(seed);
  SensorHistory history;
  for (int second = 0; second < 300; ++second) {
    const Vector3d turn =
        radians(turn_deg(second)) * Vector3d::UnitY() + random.normal_vector(radians(0.05));
    history.push_back({at_seconds(second),
                       {turn.x(), turn.y(), turn.z(), 0},
                       square(radians(0.1)) * Eigen::Matrix4d::Identity()});
  }
  return history;
}

std::vector<ExtrinsicChange> moves_in(const SensorHistory& history) {
  return extrinsic_changes_of({.changes = detect_changes(history)});
}

double degrees_off(const MountedSensor& found, const MountedSensor& truth, Time time) {
  return degrees(body_from_sensor_at(found, time)
                     .rotation.angularDistance(body_from_sensor_at(truth, time).rotation));
}

}  // namespace

TEST(ChangeDetection, TellsKnocksFromDriftsAndNoise) {
  for (int seed = 0; seed < 20; ++seed) {
    EXPECT_TRUE(moves_in(history_of(seed, [](double) { return 0; })).empty());
    const auto knocks = moves_in(history_of(seed, [](double t) { return t < 100 ? 0 : 2; }));
    ASSERT_EQ(knocks.size(), 1);
    EXPECT_TRUE(knocks[0].is_abrupt());
    EXPECT_NEAR(to_seconds(knocks[0].range.end - Time()), 100, 1);
    const auto drifts =
        moves_in(history_of(seed, [](double t) { return std::clamp((t - 50) / 20, 0.0, 3.0); }));
    ASSERT_EQ(drifts.size(), 1);
    EXPECT_TRUE(drifts[0].range.contains(at_seconds(52)) &&
                drifts[0].range.contains(at_seconds(108)));
    EXPECT_NEAR(degrees(drifts[0].amount.norm()), 3, 0.2);
  }
}

TEST(SegmentQueue, KeepsTheTurnsAboutEachAxisBeforeMoreOfTheSame) {
  std::vector<ImuSample> samples;
  for (int i = 0; i < 12'000; ++i) {
    const double t = i / 100.0;
    const Vector3d axis = t < 60 ? Vector3d(0, 0, 2) : Vector3d(t > 90 && t < 100 ? 0.7 : 0, 0, 0);
    samples.push_back({at_seconds(t), axis * std::sin(3 * t)});
  }
  const auto queue = informative_windows({samples, {}}, {}, {at_seconds(0), at_seconds(119)},
                                         std::chrono::seconds(10), 2);
  EXPECT_EQ(
      std::ranges::count_if(queue, [](TimeRange one) { return one.contains(at_seconds(95)); }), 1);
}

TEST(RigChanges, SurviveTheFileAndMustBeInOrder) {
  const Scratch scratch;
  Rig rig = rig_named("seeing");
  EXPECT_THAT(format_rig(rig), Not(HasSubstr("changes")));
  const Time start = at_seconds(1.7e9) + Duration(123);
  rig.cameras[0].changes = {{start},
                            {start + std::chrono::seconds(2), {0, 0.02, 0}, {0.01, 0, 0}, 0.1}};
  const Camera read = read_rig(scratch.file("rig.yaml", format_rig(rig))).cameras[0];
  EXPECT_EQ(read.changes.at(0).time, start);
  EXPECT_LT((2 * values_of(change_at(read, start + std::chrono::seconds(1))) -
             values_of(rig.cameras[0].changes[1]))
                .norm(),
            1e-5);
  const Camera next_day =
      without_foreign_changes(rig, {at_seconds(1.8e9), at_seconds(1.9e9)}).cameras[0];
  EXPECT_TRUE(next_day.changes.empty());
  EXPECT_LT(degrees_off(next_day, rig.cameras[0], Time::max()), 1e-6);
  std::ranges::reverse(rig.cameras[0].changes);
  EXPECT_THAT(message_of<InputError>([&] { read_rig(scratch.file("rig.yaml", format_rig(rig))); }),
              HasSubstr("in order of time"));
}

TEST_F(Chain, FindsAndFollowsAKnockedLaser) {
  simulate(dataset_with("lab", "mishap: {sensor: right, at_s: 31, turn_deg: [1.5, 0, -2]}\n"));
  const CommandResult result = map(nominal_rig());
  ASSERT_EQ(result.exit_code, 0) << result.output;
  const Rig rig = read_rig(scratch / "work/rig.yaml");
  for (size_t i = 0; i < rig.scanners.size(); ++i) {
    EXPECT_EQ(rig.scanners[i].changes.size(), true_rig().scanners[i].changes.size())
        << result.output;
    for (const double second : {0.0, 30.5, 31.5, 50.0})
      EXPECT_LT(degrees_off(rig.scanners[i], true_rig().scanners[i],
                            truth().span().begin + from_seconds(second)),
                0.1);
  }
  EXPECT_LT(error_of("trajectory.tum"), 0.003);
  EXPECT_EQ(read_json(scratch / "work/report.json", 1)["changes"].at(0)["name"], "right");
}

TEST_F(Chain, FindsACameraOfUnknownMountingAndFollowsItsKnockAndZoom) {
  simulate(
      dataset_with("lab", "mishap: {sensor: back, at_s: 29, turn_deg: [0, 1.5, 2], zoom: 1.06}\n"),
      seeing_rig());
  Rig given = nominal_rig();
  given.cameras[0].body_from_sensor.rotation.setIdentity();
  const CommandResult result = map(given, {"--until", "refine"});
  ASSERT_EQ(result.exit_code, 0) << result.output;
  const Camera found = read_rig(scratch / "work/rig.yaml").cameras[0];
  for (const double second : {5.0, 48.0}) {
    const Time time = truth().span().begin + from_seconds(second);
    EXPECT_LT(degrees_off(found, true_rig().cameras[0], time), 0.4) << result.output;
    EXPECT_NEAR(found.intrinsics[1] * std::exp(change_at(found, time).zoom),
                second < 29 ? 200 : 212, 2);
  }
}

TEST_F(Chain, FindsALidarOfUnknownMounting) {
  simulate(source_path("datasets/lab.yaml"), rig_named("puck"), 20);
  Rig given = nominal_rig();
  given.scanners[0].body_from_sensor = {from_rpy({2, -0.7, 1}), {0, 0, 0.4}};
  const CommandResult result = map(given, {"--until", "calibrate"});
  ASSERT_EQ(result.exit_code, 0) << result.output;
  EXPECT_LT(degrees_off(read_rig(scratch / "work/rig.calibrated.yaml").scanners[0],
                        true_rig().scanners[0], {}),
            0.2);
}

}  // namespace packmap
