#include "calibration/screening/spin_search.h"
#include "calibration/self/rig_screening.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

/// A brisk walk with an exact rig, and no warm-up.
Dataset exact_lab() {
  Dataset dataset = dataset_named("lab");
  dataset.route.warm_up = false;
  dataset.rig_error = {};
  dataset.rates.laser_hz = 20;
  return dataset;
}

Rig with_stated_sweeps(Rig rig, const Simulation& walk) {
  for (size_t i = 0; i < rig.scanners.size(); ++i)
    rig.scanners[i].sweep_time = walk.stated_sweep(i);
  return rig;
}

Screening screened(const Rig& carried, const Rig& given) {
  const Simulation walk(exact_lab(), carried, 3, 25);
  return screen_rig({walk, walk.imu_samples(), with_stated_sweeps(given, walk), walk.scan_span()});
}

}  // namespace

TEST(Screening, MeasuresTheNoiseOfLasersAndLidars) {
  for (const char* name : {"level", "puck"}) {
    Rig rig = rig_named(name);
    for (const double noise : {0.005, 0.04}) {
      rig.scanners[0].range_noise = noise;
      const RangeNoise found =
          measure_range_noise(Simulation(exact_lab(), rig, 1, 10), rig_named(name), 0).value();
      EXPECT_NEAR(found.usual / noise, 1, 0.2) << name;
      EXPECT_EQ(found.growth, 0) << name;
    }
  }
}

TEST(Screening, FindsEachClockAndLeavesARightRigAlone) {
  const Rig given = rig_named("slanted");
  const Screening clean = screened(given, given);
  EXPECT_THAT(clean.clock_shifts, testing::Each(0));
  EXPECT_FALSE(clean.negated_accelerometer);
  EXPECT_TRUE(clean.misreadings.empty());
  Rig carried = given;
  const std::array offsets{0.04, -0.6, 3.1};
  for (size_t i = 0; i < 3; ++i) carried.scanners[i].time_offset = offsets[i];
  EXPECT_THAT(screened(carried, given).clock_shifts,
              testing::Pointwise(testing::DoubleNear(0.02), offsets));
}

TEST(Screening, FindsTheSignsOfAnImu) {
  const Rig given = rig_named("slanted");
  Rig carried = given;
  carried.imu->accel_matrix *= -1;
  EXPECT_EQ(screened(carried, given).rig.imu->accel_matrix, carried.imu->accel_matrix);
  carried.imu->gyro_matrix = carried.imu->accel_matrix = Vector3d(1, 1, -1).asDiagonal();
  const Imu found = screened(carried, given).misreadings.at(0).rig.imu.value();
  EXPECT_EQ(found.gyro_matrix, carried.imu->gyro_matrix);
  EXPECT_EQ(found.accel_matrix, carried.imu->accel_matrix);
}

TEST(Screening, FindsTheOrderOfALasersBeamsWithoutAnImu) {
  for (const double sweep : {0.075, -0.075}) {
    Rig rig = rig_named("level");
    rig.imu.reset();
    rig.scanners[0].sweep_time = sweep;
    Dataset dataset = exact_lab();
    dataset.rates.laser_hz = 10;
    const Simulation walk(dataset, rig, 4);
    rig.scanners[0].sweep_time = 0.075;
    correct_beam_orders(walk, rig);
    EXPECT_EQ(rig.scanners[0].sweep_time, sweep);
  }
}

TEST(Screening, FindsTheSpinOfPointsThatAreListedAgainstIt) {
  Rig rig = rig_named("puck");
  const Simulation walk(exact_lab(), rig, 5, 18);
  std::vector<LidarPoint> points;
  walk.read_clouds(0, {walk.scan_span().begin, walk.scan_span().begin},
                   [&](const LidarScan& cloud) { points = cloud.points; });
  rig.scanners[0].sweep_time = -0.1;
  const Spin spin = with_best_point_times(walk, walk.imu_samples(), rig, 0, 0.1).spin.value();
  for (const size_t i : {points.size() / 4, points.size() * 3 / 4})
    EXPECT_NEAR(phase_in(spin, std::atan2(points[i].position.y(), points[i].position.x())),
                points[i].delay / 0.1, 0.05);
}

}  // namespace packmap
