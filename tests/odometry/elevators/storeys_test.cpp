#include "io/tables/trajectory_files.h"
#include "odometry/elevators/barometric_storeys.h"
#include "odometry/elevators/lift_rides.h"
#include "support/chain.h"

namespace packmap {
namespace {

using testing::ElementsAre;

std::vector<int> storeys_of(const std::vector<StoreyVisit>& visits) {
  std::vector<int> storeys;
  std::ranges::transform(visits, std::back_inserter(storeys), &StoreyVisit::storey);
  storeys.erase(std::ranges::unique(storeys).begin(), storeys.end());
  return storeys;
}

}  // namespace

TEST(Barometer, TellsStoreysWhileTheWeatherDriftsByMoreThanOne) {
  for (int seed = 0; seed < 5; ++seed) {
    Random random(seed);
    const std::array heights{0.0, 3.2, 6.4, 3.2, 0.0, 0.0};
    std::vector<PressureSample> samples;
    for (int second = 0; second < 1490; ++second) {
      const double climbed = std::max(second % 300 - 290, 0) / 10.0;
      const double height =
          std::lerp(heights.at(second / 300), heights.at(second / 300 + 1), climbed);
      samples.push_back(
          {at_seconds(second), 100'000 - 11.7 * height + 0.03 * second + random.normal(2)});
      // A garbled reading must not matter.
      if (second % 400 == 77) samples.back().pressure = second < 800 ? 0 : NAN;
    }
    EXPECT_THAT(storeys_of(find_storey_visits(samples)), ElementsAre(1, 2, 3, 2, 1));
  }
}

TEST(Barometer, TellsTheStoreysOfRealWalks) {
  if (!exists(sample_path("barometer"))) GTEST_SKIP() << "no sample recordings";
  const std::map<std::string, std::vector<int>> walks{{"01", {1, 2, 3, 4, 5}},
                                                      {"02", {1}},
                                                      {"13", {1, 2, 1}},
                                                      {"16", {3, 2, 1}},
                                                      {"18", {1, 3, 2, 1}}};
  for (const auto& [name, storeys] : walks) {
    const Scratch scratch;
    ASSERT_EQ(
        run_packmap({"import", sample_path("barometer/advio-" + name), scratch / "work"}).exit_code,
        0);
    EXPECT_EQ(storeys_of(read_storey_visits(scratch / "work/storeys.csv")), storeys) << name;
  }
}

TEST(Barometer, AStepOfPressureIsNoRideIfTheWalkGoesOnOverALevelFloor) {
  const std::array visits{StoreyVisit{{at_seconds(0), at_seconds(20)}, 1, 0},
                          StoreyVisit{{at_seconds(25), at_seconds(45)}, 2, 3}};
  const auto rides_at = [&](double speed) {
    Odometry odometry;
    odometry.trajectory.append(at_seconds(0), {});
    odometry.trajectory.append(at_seconds(45), {.translation = {45 * speed, 0, 0}});
    return LiftRides(visits, {}).lift(odometry).rides.size();
  };
  EXPECT_EQ(rides_at(0), 1);
  EXPECT_EQ(rides_at(1), 0);
}

TEST_F(Chain, RidesALiftToTheRightStorey) {
  simulate(source_path("datasets/lift.yaml"), "orthogonal");
  for (const char* method : {"ekf", "planar"}) {
    const CommandResult result = map(nominal_rig(), {"--method", method, "--until", "refine"});
    ASSERT_EQ(result.exit_code, 0) << result.output;
    EXPECT_THAT(storeys_of(read_storey_visits(scratch / "work/storeys.csv")), ElementsAre(1, 3, 2));
    EXPECT_LT(error_of("trajectory.tum"), 0.1) << method;
  }
}

TEST_F(Chain, MapsWithOneLevelLaser) {
  simulate(source_path("datasets/lab.yaml"), "level");
  const CommandResult result = map(nominal_rig());
  ASSERT_EQ(result.exit_code, 0) << result.output;
  EXPECT_THAT(result.output, HasSubstr("method planar"));
  EXPECT_LT(error_of("trajectory.tum"), 0.08);
}

TEST_F(Chain, NamesTheMethodThatFitsARigWithNoLevelLaser) {
  simulate(source_path("datasets/lab.yaml"), rig_named("puck"), 8);
  const CommandResult result =
      map(true_rig(), {"--method", "planar", "--config",
                       scratch.file("options.yaml", "calibrate: {keep_rig: true}")});
  EXPECT_EQ(result.exit_code, 2);
  EXPECT_THAT(result.output,
              HasSubstr("needs a level 2D laser, and the rig has none; use --method ekf"));
}

}  // namespace packmap
