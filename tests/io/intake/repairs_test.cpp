#include "io/intake/intake.h"
#include "io/intake/stamps.h"
#include "support/inspection.h"
#include "support/sample_writers.h"

namespace packmap {
namespace {

/// Takes 100 readings of each sensor into a log, with arrivals 100 ms apart.
struct FedLog {
  using Maker = std::function<decltype(Reading::value)(Time)>;

  FedLog(SensorKind kind, const Maker& make)
      : intake(scratch / "", [](const Topic&) { return true; }) {
    const Topic topic{"/sensor", "", kind};
    const Topic imu{"/reference", "", SensorKind::kImu};
    intake.on_topic(topic);
    intake.on_topic(imu);
    for (int i = 0; i < 100; ++i) {
      const Time time = at_seconds(1000 + 0.1 * i);
      intake.on_message(
          {imu, time, [&] { return Reading{"", ImuSample{time, {0, 0, 0}, {0, 0, 9.8}}}; }});
      intake.on_message({topic, time + from_seconds(0.1), [&] { return Reading{"", make(time)}; }});
    }
    intake.finish();
  }

  template <class Measurement>
  [[nodiscard]] Measurement tenth(SensorKind kind) const {
    return Log(scratch / "", {}).stream("/sensor", kind).read_all<Measurement>().at(10);
  }
  [[nodiscard]] size_t count(Repair repair) const {
    return intake.topics().at("/sensor").stream->repairs().count(repair);
  }

  Scratch scratch;
  Intake intake;
};

RawCloud spin(Time time, const std::function<double(double)>& stated_time) {
  RawCloud cloud{{time}};
  for (int i = 0; i < 3600; ++i) {
    const int column = i / 4;
    const double angle = 1 - 2 * kPi * column / 900;
    cloud.points.push_back(
        {Vector3d(5 * std::cos(angle), 5 * std::sin(angle), i % 4).cast<float>()});
    if (stated_time) cloud.times.push_back(stated_time(0.1 * column / 900));
  }
  return cloud;
}

}  // namespace

TEST(Intake, NamesCloudsThatAreEmptyOrInAnotherFrame) {
  const auto defect_of = [](const FedLog::Maker& make) {
    return FedLog(SensorKind::kLidar, make).intake.topics().at("/sensor").stream->defect();
  };
  EXPECT_EQ(defect_of([](Time time) { return spin(time, {}); }), "");
  EXPECT_THAT(defect_of([](Time time) { return RawCloud{{time}}; }), HasSubstr("empty"));
  const auto in_map_frame = [](Time time) {
    RawCloud cloud = spin(time, {});
    for (LidarPoint& point : cloud.points) point.position += Vector3f(300, -80, 0);
    return cloud;
  };
  EXPECT_THAT(defect_of(in_map_frame), HasSubstr("not in the sensor's frame"));
}

TEST(Repairs, StampsReturnToWhereTheyWere) {
  const std::map<Repair, std::function<int64_t(int64_t)>> faults{
      {Repair::kRepeatedStamps, [](int64_t ms) { return ms - ms % 20; }},
      {Repair::kBackwardStamps, [](int64_t ms) { return ms % 400 == 100 ? ms - 6 : ms; }},
      {Repair::kBurstStamps, [](int64_t ms) { return ms - ms % 20 + 12 + ms % 20 / 5; }},
      {Repair::kStrayStamps, [](int64_t ms) { return ms == 500 ? 999'000 : ms; }}};
  for (const auto& [repair, fault] : faults) {
    Ticks ticks;
    for (int64_t ms = 0; ms < 4000; ms += 5)
      ticks.push_back({Time(std::chrono::milliseconds(fault(ms)))});
    Repairs repairs;
    const Duration period = period_of(ticks);
    repair_strays(ticks, period, from_seconds(1), repairs);
    restore_order(ticks, period, repairs);
    repair_stamps(ticks, period, repairs);
    EXPECT_EQ(repairs.counts().size(), 1) << name_of(repair);
    EXPECT_GT(repairs.count(repair), 0) << name_of(repair);
    for (int i = 0; i < 800; ++i)
      ASSERT_NEAR(to_seconds(ticks[i].stamp.time_since_epoch()), 0.005 * i, 5e-4)
          << name_of(repair);
  }
}

TEST(Repairs, ImuUnits) {
  const FedLog log(SensorKind::kImu,
                   [](Time time) { return ImuSample{time, {0, 0, 45}, {0, 0, 1}}; });
  const auto sample = log.tenth<ImuSample>(SensorKind::kImu);
  EXPECT_NEAR(sample.gyro.z(), kPi / 4, 1e-6);
  EXPECT_NEAR(sample.accel.z(), 9.80665, 1e-6);
  EXPECT_EQ(log.intake.repair_notes().size(), 2);
}

TEST(Repairs, ALaserThatIsReversedOnItsOwnClockAndMarksNoReturnWithItsMaximum) {
  const FedLog log(SensorKind::kLaser, [](Time time) {
    return RawScan{
        {time - from_seconds(899.9), 1, -0.5, -0.05, {81.9F, 2.5F, 1.25F}, {1, 2, 3.5F}}};
  });
  const auto scan = log.tenth<LaserScan>(SensorKind::kLaser);
  EXPECT_EQ(scan.time, at_seconds(1001));
  EXPECT_EQ(scan.angle(0), 0);
  EXPECT_THAT(scan.ranges, testing::ElementsAre(1.25F, 2.5F, 0));
  EXPECT_THAT(scan.intensities, testing::ElementsAre(3.5F, 2, 1));
  for (const Repair repair : {Repair::kReversedBeams, Repair::kOwnClock, Repair::kNoReturnValue})
    EXPECT_EQ(log.count(repair), 100);
}

TEST(Repairs, BeamTimesComeFromTheScanRate) {
  const FedLog log(SensorKind::kLaser,
                   [](Time time) { return RawScan{{time, 0, radians(1), 0, {1, 2, 3}}}; });
  EXPECT_NEAR(log.tenth<LaserScan>(SensorKind::kLaser).time_step, 0.1 / 360, 1e-9);
}

TEST(Repairs, PointTimesAreTheSameHoweverTheyAreStated) {
  const auto since_epoch = [](Time time) { return to_seconds(time.time_since_epoch()); };
  for (const FedLog::Maker& make : std::vector<FedLog::Maker>{
           [](Time time) { return spin(time, [](double t) { return t; }); },
           [](Time time) { return spin(time, [](double t) { return 1e3 * t; }); },
           [](Time time) { return spin(time, [](double t) { return 1e9 * t; }); },
           [&](Time time) { return spin(time, [&](double t) { return since_epoch(time) + t; }); },
           [&](Time time) {
             return spin(time, [&](double t) { return 1e6 * (since_epoch(time) + t); });
           },
           [](Time time) {
             return spin(time + from_seconds(0.1), [](double t) { return t - 0.1; });
           },
           [](Time time) { return spin(time, nullptr); }}) {
    const auto scan = FedLog(SensorKind::kLidar, make).tenth<LidarScan>(SensorKind::kLidar);
    EXPECT_NEAR(since_epoch(scan.time), 1001, 1e-6);
    EXPECT_NEAR(scan.points.at(2700).delay, 0.075, 1e-5);
  }
}

TEST(DraftRig, ComesFromTransformsAndCameraModels) {
  const Scratch scratch;
  const Path recording = scratch.file("walk.mcap", mcap_file(sample_messages(true, 3), false));
  const Rig rig = drafted_rig(recording);
  EXPECT_EQ(rig.imu->topic, "/imu");
  EXPECT_EQ(rig.scanners.at(0).body_from_sensor.translation, Vector3d(0.1, 0.2, 0.3));
  EXPECT_THAT(rig.cameras.at(0).intrinsics, testing::ElementsAre(300, 310, 1, 0.5));
  EXPECT_THAT(inspected(recording)["warnings"].dump(),
              HasSubstr("no transform leads from 'imu' to 'lidar'"));

  const Path urdf = scratch.file("robot",
                                 "<robot><joint><parent link='laser'/><child link='imu'/><origin "
                                 "xyz='1 0 0'/></joint></robot>");
  EXPECT_EQ(drafted_rig(recording, urdf).scanners.at(0).body_from_sensor.translation,
            Vector3d(-1, 0, 0));
}

}  // namespace packmap
