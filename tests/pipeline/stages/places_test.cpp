#include <fmt/ranges.h>

#include "support/chain.h"

namespace packmap {
namespace {

constexpr int kStepsInATurn = 16;
constexpr double kStepAngle = 2 * kPi / kStepsInATurn;
constexpr double kRise = 0.19;

std::string place_at(double radius, double step, double height) {
  return fmt::format("[{:.4f}, {:.4f}, {:.4f}]", radius * std::cos(step * kStepAngle),
                     radius * std::sin(step * kStepAngle), height);
}

std::string on_rough_wall(int quarter_step, int row) {
  const double step = quarter_step / 4.0;
  return place_at(
      1.7 + 0.012 * std::sin(11 * step * kStepAngle + 3 * std::sin(2 * row * kStepAngle)) +
          0.008 * std::sin((17 * step + 5 * row) * kStepAngle),
      step, row * kRise);
}

/// The wall, and each step's tread, riser and underside.
std::string panels_of_a_turn() {
  std::string panels;
  for (int i = 0; i < kStepsInATurn; ++i) {
    for (int j = 0; j < 4 * kStepsInATurn; ++j)
      panels += fmt::format("  - [{}, {}, {}, {}]\n", on_rough_wall(j, i), on_rough_wall(j + 1, i),
                            on_rough_wall(j + 1, i + 1), on_rough_wall(j, i + 1));
    const auto add = [&](double from, int end, double to) {
      panels +=
          fmt::format("  - [{}, {}, {}, {}]\n", place_at(0.15, i, from), place_at(1.8, i, from),
                      place_at(1.8, end, to), place_at(0.15, end, to));
    };
    const double tread = (i + 1) * kRise;
    add(tread, i + 1, tread);
    add(tread - kRise, i, tread);
    add(tread - 0.35, i + 1, tread - 0.35 + kRise);
  }
  return panels;
}

std::string one_way_up_a_tower() {
  std::vector<std::string> path;
  path.reserve(40);
  for (int i = 0; i < 40; ++i) path.push_back(place_at(1.05, i - 0.5, i * kRise));
  return fmt::format(R"(format: 1
rig: carried.yaml
rig_error: {{rotation_deg: 3, translation: 0.06, time_offset: 0.006}}
walk: {{speed: 0.8, warm_up: false, path: [{}]}}
building:
- copies: [[0, 0, -3.04], [0, 0, 0], [0, 0, 3.04], [0, 0, 6.08], [0, 0, 9.12], [0, 0, 12.16]]
  columns: [{{at: [0, 0], radius: 0.2, z: [0, 3.04]}}]
  panels:
{})",
                     fmt::join(path, ", "), panels_of_a_turn());
}

}  // namespace

class Places : public Chain {
 protected:
  void map_within(double error) {
    const CommandResult result = map(nominal_rig());
    ASSERT_EQ(result.exit_code, 0) << result.output;
    EXPECT_LT(error_of("trajectory.tum"), error) << result.output;
  }

  [[nodiscard]] Json summary_of(const std::string& stage) const {
    return read_json(scratch / "work/summary" / (stage + ".json"), 1)["counts"];
  }
};

TEST_F(Places, ThreeLasersMapACaveWhichHasSectionsAndNoStoreys) {
  simulate(source_path("datasets/cave.yaml"));
  map_within(0.005);
  EXPECT_GT(summary_of("refine")["surfels"], 100);
  const auto plans = read_json(scratch / "work/plans/plans.json", 1);
  EXPECT_EQ(plans["sections"].size(), 3);
  EXPECT_TRUE(std::filesystem::exists(scratch / "work/plans/section_1.png"));
}

TEST_F(Places, ASpiralStairThatIsClimbedOnceDoesNotShrink) {
  simulate(scratch.file("tower.yaml", one_way_up_a_tower()));
  map_within(0.025);
  for (const Scanner& laser : read_rig(scratch / "work/rig.yaml").scanners) {
    EXPECT_NEAR(laser.range_scale, 1, 0.001);
    EXPECT_NEAR(laser.range_offset, 0, 0.005);
  }
}

TEST_F(Places, ALidarMapsACave) {
  simulate(source_path("datasets/cave.yaml"), "puck");
  map_within(0.01);
}

TEST_F(Places, ALidarMapsAWood) {
  simulate(source_path("datasets/wood.yaml"), "puck");
  map_within(0.01);
  EXPECT_EQ(summary_of("cloud")["storeys"], 1);
}

TEST_F(Places, TheRoomInAMirrorIsRemoved) {
  simulate(dataset_with("lab", R"(mirrors:
  - [[5, 0.11, 0.6], [6.8, 0.11, 0.6], [6.8, 0.11, 2.2], [5, 0.11, 2.2]]
)"),
           rig_named("slanted"), 25);
  map_within(0.003);
  EXPECT_GT(summary_of("cloud")["mirrored_points"], 5000);
}

}  // namespace packmap
