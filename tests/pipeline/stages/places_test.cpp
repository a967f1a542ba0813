#include "support/chain.h"

namespace packmap {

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
