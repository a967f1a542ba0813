#include "support/earth.h"
#include <fmt/format.h>
#include "pipeline/stages/map_input.h"
#include "support/chain.h"

namespace packmap {

class Earth : public Chain {
 protected:
  void map_with(const std::string& receiver, const std::vector<std::string>& flags = {}) {
    simulate(dataset_with("lab", "gnss: {" + receiver + "}\n"), rig_with_receiver());
    const CommandResult result = map(nominal_rig(), flags);
    ASSERT_EQ(result.exit_code, 0) << result.output;
  }

  [[nodiscard]] double miss(const std::string& crs = "EPSG:32632") const {
    return worst_miss(read_tum(work / "trajectory.tum"), in_grid(truth(), crs));
  }
  [[nodiscard]] Json fixes() const { return read_json(work / "report.json", 1)["control"]["gnss"]; }

  Path work = scratch / "work";
};

TEST_F(Earth, LateAndFloatingFixesPutTheMapInItsGridAndAnExportInAnother) {
  map_with("latency: 0.15, floating_s: [20, 30]");
  EXPECT_LT(miss(), 0.03);
  EXPECT_LT(error_of("trajectory.tum"), 0.005);
  EXPECT_NEAR(fixes()["time_offset_s"], -0.15, 0.02);

  const Path exported = scratch / "other.las";
  ASSERT_EQ(
      run_packmap({"cloud", work, "--output", exported, "--crs", "EPSG:32633", "--voxel-m", "0.05"})
          .exit_code,
      0);
  const CloudDigest cloud = digest_cloud_file(exported, 1, 100'000);
  const SiteFrame grid = SiteFrame::on_earth(SimulatedReceiver().origin, "EPSG:32633");
  double west = 1;
  for (const Vector3d& point : cloud.sample())
    west = std::min(west, grid.site_of(cloud.origin() + point).x());
  EXPECT_NEAR(west, 0.04, 0.06);
}

TEST_F(Earth, FixesAtBothEndsDoNoHarm) {
  map_with("no_fix_s: [14, 42]", {"--crs", "EPSG:25832"});
  EXPECT_LT(error_of("trajectory.tum"), 0.005);
  EXPECT_LT(miss("EPSG:25832"), 0.06);
}

TEST_F(Earth, FixesThatAreWrongByMetresAreLeftOutAndCounted) {
  map_with("wrong_s: [22, 27.5]");
  EXPECT_LT(error_of("trajectory.tum"), 0.005);
  EXPECT_LT(miss(), 0.03);
  EXPECT_NEAR(fixes()["left_out"], 27, 6);
}

TEST_F(Earth, WithoutTheRigsKeyARunStaysLocalAndSaysThatFixesAreThere) {
  simulate(dataset_with("lab", "gnss: {}\n"), rig_with_receiver(), 15);
  Rig rig = nominal_rig();
  rig.gnss_topic.reset();
  EXPECT_THAT(map(rig, {"--until", "import"}).output, HasSubstr("fixes"));
  EXPECT_THAT(run_packmap({"inspect", scratch / "walk/walk.bag"}).output, HasSubstr("gnss"));
  const CommandResult refusal = map(nominal_rig(), {"--crs", "EPSG:4326"});
  EXPECT_EQ(refusal.exit_code, 2);
  EXPECT_THAT(refusal.output, HasSubstr("EPSG:4326"));
}

}  // namespace packmap
