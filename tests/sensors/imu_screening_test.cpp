#include "sensors/inertial.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

using Kind = SimulatedFault::Kind;
using Sensor = SimulatedFault::Sensor;

std::vector<ImuSample> imu_with(std::vector<SimulatedFault> faults, double rate = 200,
                                uint64_t seed = 1) {
  Dataset lab = dataset_named("lab");
  lab.faults = std::move(faults);
  lab.rates.imu_hz = rate;
  return Simulation(lab, rig_named("slanted"), seed, 30).imu_samples();
}

std::vector<SensorFault> faults_in(const std::vector<ImuSample>& imu) {
  return faults_within(screen_imu(imu), {imu.front().time, imu.back().time});
}

auto is_fault(FaultySensor sensor, FaultCause cause, Time begin, double seconds) {
  return testing::Truly([=](const SensorFault& fault) {
    return fault.sensor == sensor && fault.cause == cause &&
           std::abs(to_seconds(fault.range.begin - begin)) < 0.011 &&
           std::abs(fault.range.seconds() - seconds) < 0.016;
  });
}

}  // namespace

TEST(ImuScreening, FindsNothingInASoundImuAtAnyRate) {
  for (const double rate : {10, 50, 200, 1000}) {
    for (uint64_t seed = 0; seed < 5; ++seed)
      EXPECT_THAT(faults_in(imu_with({}, rate, seed)), testing::IsEmpty()) << rate;
  }
}

TEST(ImuScreening, TellsEachFaultAndItsTime) {
  const std::vector<ImuSample> imu =
      imu_with({{Sensor::kGyro, Kind::kOffset, {5, 5.004}, {0, 0, 30}},
                {Sensor::kAccelerometer, Kind::kOffset, {8, 8.009}, {150, 0, 0}},
                {Sensor::kImu, Kind::kFrozen, {12, 12.5}},
                {Sensor::kImu, Kind::kSilent, {20, 23}}});
  const auto at = [&](double seconds) { return imu[0].time + from_seconds(seconds); };
  EXPECT_THAT(faults_in(imu),
              testing::UnorderedElementsAre(
                  is_fault(FaultySensor::kGyro, FaultCause::kSpike, at(5), 0.005),
                  is_fault(FaultySensor::kAccelerometer, FaultCause::kSpike, at(8), 0.01),
                  is_fault(FaultySensor::kGyro, FaultCause::kFrozen, at(12), 0.5),
                  is_fault(FaultySensor::kAccelerometer, FaultCause::kFrozen, at(12), 0.5),
                  is_fault(FaultySensor::kGyro, FaultCause::kSilent, at(20), 3),
                  is_fault(FaultySensor::kAccelerometer, FaultCause::kSilent, at(20), 3)));
}

TEST(ImuScreening, MarksEveryClippedSampleAndNoOther) {
  const std::vector<ImuSample> imu =
      imu_with({{Sensor::kGyro, Kind::kClipped, {0, 100}, Vector3d::Constant(0.5)}});
  const ImuOutages outages(faults_in(imu));
  ASSERT_FALSE(outages.gyro.empty());
  EXPECT_TRUE(outages.accelerometer.empty());
  for (const ImuSample& sample : imu) {
    const double rate = sample.gyro.cwiseAbs().maxCoeff();
    const bool is_marked = find_overlap(outages.gyro, {sample.time, sample.time}) != nullptr;
    EXPECT_TRUE(rate == 0.5 ? is_marked : rate > 0.4 || !is_marked) << rate;
  }
}

TEST(ImuSeries, IntegratesAcrossASpikeAsIfItWereNotThere) {
  const std::vector<ImuSample> sound = imu_with({});
  const auto turn_of = [&](const std::vector<ImuSample>& imu) {
    return integrated({.time = sound[900].time}, ImuSeries(imu, {}), sound[1100].time)
        .world_from_body.rotation;
  };
  EXPECT_LT(turn_of(imu_with({{Sensor::kGyro, Kind::kOffset, {5, 5.004}, {0, 0, 30}}}))
                .angularDistance(turn_of(sound)),
            1e-3);
}

TEST(ImuScreening, UpsamplesASlowImuButNotItsSilences) {
  const std::vector<ImuSample> slow = imu_with({{Sensor::kImu, Kind::kSilent, {10, 12}}}, 10);
  const std::vector<ImuSample> dense = upsampled(slow);
  EXPECT_NEAR(sample_period(dense), 0.01, 1e-3);
  const Time start = slow[0].time;
  EXPECT_TRUE(
      samples_within(dense, {start + from_seconds(10), start + from_seconds(11.9)}).empty());
  EXPECT_EQ(upsampled(imu_with({})).size(), imu_with({}).size());
}

}  // namespace packmap
