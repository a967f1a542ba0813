#include "io/plans/plan_files.h"
#include "pipeline/cli/disk_check.h"
#include "support/chain.h"

namespace packmap {

class FirstLook : public Chain {
 protected:
  [[nodiscard]] double count_of(const std::string& stage, const std::string& name) const {
    return read_json(scratch / "work/summary" / (stage + ".json"), 1)["counts"][name];
  }

  [[nodiscard]] double bytes_in_work(const Path& name) const {
    double sum = 0;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(scratch / "work" / name))
      sum += entry.is_regular_file() ? static_cast<double>(entry.file_size()) : 0;
    return sum;
  }
};

TEST_F(FirstLook, GivesAPlanAndAVerdictAndLeavesTheFullRunAsItWouldBe) {
  simulate(source_path("datasets/lab.yaml"));
  const CommandResult quick = map(nominal_rig(), {"--quick"});
  ASSERT_EQ(quick.exit_code, 0) << quick.output;
  EXPECT_THAT(quick.output, HasSubstr("this is a quick look"));
  const Json report = read_json(scratch / "work/report.json", 1);
  EXPECT_NE(report["trust"], "bad");
  EXPECT_LT(error_of("trajectory.tum"), 0.03);
  EXPECT_LT(error_of("trajectory.tum"), report["accuracy"]["position_m"].get<double>());
  EXPECT_EQ(read_floor_plans(scratch / "work/plans").size(), 1);
  const double few = count_of("cloud", "points");

  const CommandResult full = map(nominal_rig());
  ASSERT_EQ(full.exit_code, 0) << full.output;
  EXPECT_THAT(full.output, Not(testing::AnyOf(HasSubstr("import: done"), HasSubstr("quick"))));
  EXPECT_GT(count_of("cloud", "points"), 4 * few);
  const std::string after_a_look = read_file(scratch / "work/trajectory.tum");
  remove_all(scratch / "work");
  ASSERT_EQ(map(nominal_rig(), {"--until", "refine"}).exit_code, 0);
  EXPECT_TRUE(read_file(scratch / "work/trajectory.tum") == after_a_look);
}

TEST_F(FirstLook, TellsTheDiskThatADenseLidarWillFill) {
  simulate(dataset_with("lab", "lidar_pattern: dense\n"), rig_named("puck"), 5);
  const CommandResult result = map(nominal_rig());
  ASSERT_EQ(result.exit_code, 0) << result.output;
  EXPECT_GT(count_of("import", "returns") / count_of("import", "seconds"), 2.4e6);
  EXPECT_LT(bytes_in_work("log"), 8 * count_of("import", "returns"));
  EXPECT_LT(error_of("trajectory.tum"), 0.005);

  const std::string lead = "The run needs about ";
  ASSERT_THAT(result.output, testing::StartsWith(lead));
  const double told = 1e6 * std::stod(result.output.substr(lead.size()));
  EXPECT_NEAR(told / bytes_in_work(""), 1, 0.25);
}

TEST(DiskCheck, StopsOnlyARunThatWouldFillTheDisk) {
  const Scratch scratch;
  const ChainSpan whole{.first = 0, .last = 8};
  const Forecast huge{.log_bytes = 1000, .cloud_bytes = uint64_t{1} << 60};
  const auto check = [&](ChainSpan span, const CloudOptions& cloud, bool may_refuse) {
    return DiskCheck(scratch / "", span, cloud, may_refuse).check(huge);
  };
  EXPECT_THAT(message_of<InputError>([&] { check(whole, {}, true); }),
              AllOf(HasSubstr("GB more on the disk"), HasSubstr("--ignore-disk")));
  EXPECT_THAT(check(whole, {}, false), HasSubstr("GB more on the disk"));
  EXPECT_THAT(check(whole, {.voxel_m = 0.05}, true), HasSubstr("besides its thinned cloud"));
  EXPECT_THAT(check({.first = 0, .last = 6}, {}, true), HasSubstr("about 1 MB more"));
}

TEST(ChainProgress, RisesThroughAllStagesAndGoesByTheMachinesSpeed) {
  const Scratch scratch;
  const auto took = [&](double seconds) {
    const Json summary{{"wall_s", seconds}, {"counts", {{"seconds", 600}, {"returns", 1e8}}}};
    std::ignore = scratch.file("summary/import.json", summary.dump());
    return ChainProgress(scratch / "", "calibrate", {.first = 0, .last = 8});
  };
  const double slow = took(4e6).seconds_left(0).value_or(0);
  EXPECT_NEAR(slow / took(2e6).seconds_left(0).value_or(0), 2, 0.01);

  double reached = 0;
  for (const char* stage : {"import", "calibrate", "odometry", "submaps", "loops", "optimize",
                            "refine", "cloud", "report"}) {
    ChainProgress chain(scratch / "", stage, {.first = 0, .last = 8});
    chain.expect({.seconds = 600, .returns = 100'000'000});
    EXPECT_NEAR(chain.ratio(0), reached, 1e-9) << stage;
    EXPECT_GT(chain.ratio(1), reached) << stage;
    reached = chain.ratio(1);
  }
  EXPECT_NEAR(reached, 1, 1e-9);
}

}  // namespace packmap
