#include <gmock/gmock.h>

#include "common/base/text.h"
#include "io/files/table.h"
#include "support/chain.h"

namespace packmap {

using testing::HasSubstr;

class Pieces : public Chain {
 protected:
  /// The office's ground floor, once round its core and on.
  void simulate_walk(const std::string& path, const std::string& outage) {
    const std::string office = read_file(source_path("datasets/office.yaml"));
    simulate(scratch.file("dataset.yaml", office.substr(0, office.find("\nwalk:")) +
                                              "\nwalk: {speed: 1.3, path: " + path + "}\n" +
                                              outage));
  }

  void expect_one_part(const std::vector<std::string>& flags, double error) {
    const CommandResult result = map(nominal_rig(), flags);
    ASSERT_EQ(result.exit_code, 0) << result.output;
    EXPECT_THAT(result.output, HasSubstr("loops join the 2 pieces of the walk into 1"));
    EXPECT_LT(error_of("trajectory.tum"), error);
    EXPECT_FALSE(exists(scratch / "work/parts"));
  }

  const std::string round_the_core_ =
      "[[1.3, 1.4, 0], [18.6, 1.4, 0], [18.6, 8.7, 0], [1.3, 8.7, 0], [1.3, 1.4, 0], [17, 1.4, 0]]";
};

TEST_F(Pieces, AreJoinedAfterAPause) {
  simulate_walk(round_the_core_, "paused_s: [33, 43]");
  expect_one_part({}, 0.005);
  expect_one_part({"--method", "planar"}, 0.005);
}

TEST_F(Pieces, AreJoinedAfterEverySensorWasBlind) {
  simulate_walk(round_the_core_, "blind_s: [33, 43]");
  expect_one_part({}, 0.005);

  // The order of the rows in loops.csv means nothing.
  const std::string optimized = read_file(scratch / "work/optimized.tum");
  std::istringstream table(read_file(scratch / "work/loops.csv"));
  std::string header;
  std::string reversed;
  std::getline(table, header);
  for (std::string row; std::getline(table, row);) reversed.insert(0, row + "\n");
  write_file(scratch / "work/loops.csv", header + "\n" + reversed);
  EXPECT_THAT(run_packmap({"optimize", scratch / "work"}).output, HasSubstr("taken as edited"));
  EXPECT_TRUE(read_file(scratch / "work/optimized.tum") == optimized);
}

TEST_F(Pieces, OnStoreysThatLookAlikeAreDeliveredApartUntilTheUserJoinsThem) {
  simulate_walk(
      "[[10, 1.4, 0], [1.3, 1.4, 0], [1.3, 8.7, 0], [3.3, 8.7, 0], [3.3, 11.5, 0], [5.3, 11.5, 0], "
      "[10.8, 11.5, 3.2], [12.5, 11.5, 3.2], [12.5, 8.7, 3.2], [1.3, 8.7, 3.2], [1.3, 1.4, 3.2], "
      "[10, 1.4, 3.2]]",
      "paused_s: [32, 46]");
  const CommandResult result = map(nominal_rig());
  ASSERT_EQ(result.exit_code, 0) << result.output;
  EXPECT_THAT(result.output, HasSubstr("so it is delivered apart, as part 2"));
  EXPECT_THAT(read_file(scratch / "work/report.json"), HasSubstr("parts/2.ply"));
  EXPECT_GT(file_size(scratch / "work/parts/2.ply"), 1'000'000);
  const Trajectory first = read_tum(scratch / "work/parts/1.tum");
  const Trajectory second = read_tum(scratch / "work/parts/2.tum");
  EXPECT_LT(std::max(ate(first, truth()), ate(second, truth())), 0.005);

  const Time a = first.span().end;
  const Time b = second.span().begin;
  write_file(scratch / "work/manual_loops.csv",
             "action,time_a,time_b,x,y,z,qx,qy,qz,qw\nadd," + format_seconds(a) + "," +
                 format_seconds(b) + "," +
                 format_pose(truth().at(a).inverse() * truth().at(b), ',') + "\n");
  expect_one_part({}, 0.05);
}

}  // namespace packmap
