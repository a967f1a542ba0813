#include <fmt/format.h>

#include "io/tables/g2o_file.h"
#include "support/commands.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

/// Four laps of a circle without vertices, with noisy odometry and a loop from each pose to the lap
/// before.
std::string laps_g2o(int false_loops) {
  constexpr int kLap = 50;
  Random random(1);
  std::string text;
  const auto edge = [&](size_t a, size_t b, const Vector3d& value) {
    const Vector3d noisy = value + random.normal_vector(0.01);
    text += fmt::format("EDGE_SE2 {} {} {} {} {} 1e4 0 0 1e4 0 1e4\n", a, b, noisy.x(), noisy.y(),
                        noisy.z());
  };
  for (int i = 1; i < 4 * kLap; ++i) {
    edge(i - 1, i, {1, 0, 2 * kPi / kLap});
    if (i >= kLap) edge(i - kLap, i, Vector3d::Zero());
  }
  for (int i = 0; i < false_loops; ++i) {
    const size_t a = random.index(90);
    const size_t b = 100 + random.index(90);
    edge(a, b, random.normal_vector());
  }
  return text;
}

}  // namespace

TEST(G2o, FalseLoopsLeaveTheResultWhereItWas) {
  const Scratch scratch;
  ASSERT_EQ(run_packmap({"optimize", scratch.file("clean.g2o", laps_g2o(0))}).exit_code, 0);
  const CommandResult result = run_packmap({"optimize", scratch.file("spoilt.g2o", laps_g2o(15))});
  EXPECT_THAT(result.output, HasSubstr("15 loops contradict the rest"));
  const PoseGraph clean = read_g2o(scratch / "clean.optimized.g2o").graph;
  const PoseGraph spoilt = read_g2o(scratch / "spoilt.optimized.g2o").graph;
  EXPECT_LT((clean.nodes.at(150).translation - clean.nodes[0].translation).norm(), 0.1);
  for (size_t i = 0; i < clean.nodes.size(); ++i)
    EXPECT_LT(local_coordinates(clean.nodes[i], spoilt.nodes.at(i)).norm(), 0.005);
}

TEST(G2o, NamesABadLineAndNeverReplacesTheGraph) {
  const Scratch scratch;
  const Path bad = scratch.file("bad.g2o", "EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1\nEDGE_SE2 1 2 1 0\n");
  const CommandResult result = run_packmap({"optimize", bad});
  EXPECT_EQ(result.exit_code, 2);
  EXPECT_THAT(result.output, HasSubstr("bad.g2o:2"));
  const Path good = scratch.file("good.g2o", laps_g2o(0));
  EXPECT_EQ(run_packmap({"optimize", good, "--output", good}).exit_code, 2);
  EXPECT_EQ(read_file(good), laps_g2o(0));
}

TEST(G2o, RealGraphsReachTheirKnownOptima) {
  if (!exists(sample_path("g2o"))) GTEST_SKIP() << "no sample graphs";
  const Scratch scratch;
  for (const auto& [name, optimum] :
       {std::pair{"CSAIL", "40.55"}, {"intel", "45.00"}, {"parking-garage", "1.238"}}) {
    EXPECT_THAT(run_packmap({"optimize", sample_path("g2o") / (std::string(name) + ".g2o"),
                             "--output", scratch / "out.g2o"})
                    .output,
                HasSubstr(std::string("chi-square ") + optimum));
  }
}

}  // namespace packmap
