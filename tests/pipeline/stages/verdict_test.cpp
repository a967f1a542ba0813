#include "support/chain.h"

namespace packmap {

/// Maps a sound walk, so that its results can be spoilt and judged apart from the estimators.
class Judging : public Chain {
 protected:
  void SetUp() override {
    simulate(source_path("datasets/lab.yaml"));
    ASSERT_EQ(map(nominal_rig(), {"--require", "good"}).exit_code, 0);
    path = read_tum(work / "trajectory.tum");
  }

  [[nodiscard]] Json report() const { return read_json(work / "report.json", 1); }
  [[nodiscard]] Vector3d place_at(double second) const {
    return path.at(path.span().begin + from_seconds(second)).translation;
  }

  void spoil(const std::function<Pose(double)>& move_at) const {
    Trajectory spoilt;
    for (const auto& [time, pose] : path.poses())
      spoilt.append(time, move_at(to_seconds(time - path.span().begin)) * pose);
    write_tum(work / "trajectory.tum", spoilt);
  }

  /// Returns how far the first finding lies from where the body was between those seconds.
  double miss_of_finding(int begin, int end) {
    EXPECT_EQ(map(nominal_rig(), {"--from", "cloud", "--require", "good"}).exit_code, 1);
    const Json finding = report()["verdict"]["findings"].at(0);
    const Vector3d place(finding.at("place").get<std::array<double, 3>>().data());
    double miss = INFINITY;
    for (int second = begin; second <= end; ++second)
      miss = std::min(miss, (place - place_at(second)).norm());
    return miss;
  }

  Path work = scratch / "work";
  Trajectory path;
};

TEST_F(Judging, FindsWhereAPathWasShiftedKinkedOrBent) {
  for (const double metres : {0.05, 1.0}) {
    spoil([&](double second) {
      return Pose{.translation = {0, std::abs(second - 22) < 3 ? metres : 0, 0}};
    });
    EXPECT_LT(miss_of_finding(19, 25), 3) << metres;
    EXPECT_EQ(report()["verdict"]["trust"], metres > 0.1 ? "bad" : "caution");
  }
  // After a kink or a bend, the surfaces are doubled where the walk comes round again.
  const Pose hinge{.translation = place_at(25)};
  spoil([&](double second) {
    return hinge * Pose{from_rpy({0, 0, radians(second > 25 ? 0.5 : 0)})} * hinge.inverse();
  });
  EXPECT_LT(miss_of_finding(36, 50), 3);
  spoil([](double second) { return Pose{.translation = {0, 0, 0.0014 * second}}; });
  EXPECT_LT(miss_of_finding(36, 50), 3);
  EXPECT_GT(report()["accuracy"]["position_m"], error_of("trajectory.tum"));
}

TEST_F(Judging, FindsALaserWhoseRangesAreScaled) {
  Rig rig = read_rig(work / "rig.yaml");
  rig.scanners[1].range_scale *= 1.02;
  write_file(work / "rig.yaml", format_rig(rig));
  EXPECT_THAT(map(nominal_rig(), {"--from", "cloud"}).output, HasSubstr("They are doubled"));
  EXPECT_NE(report()["verdict"]["trust"], "good");
}

TEST_F(Judging, StatesAnErrorThatNoExportOptionChanges) {
  const Json before = report();
  EXPECT_GT(before["accuracy"]["position_m"], error_of("trajectory.tum"));
  EXPECT_LT(before["accuracy"]["position_m"], 0.02);
  const Path options = scratch.file(
      "options.yaml", "cloud: {voxel_m: 0.1, max_range_m: 3, transients: keep, end_s: 20}");
  EXPECT_THAT(map(nominal_rig(), {"--config", options}).output, HasSubstr("The path is within"));
  EXPECT_EQ(report()["verdict"], before["verdict"]);
  EXPECT_EQ(report()["accuracy"], before["accuracy"]);
}

TEST_F(Judging, RefusesStaleResultsAndKeepsTheUsersFiles) {
  create_directories(work / "colmap");
  write_file(work / "colmap/database.db", "mine");
  ASSERT_EQ(run_packmap({"cloud", work}).exit_code, 0);
  EXPECT_EQ(read_file(work / "colmap/database.db"), "mine");
  ASSERT_EQ(run_packmap({"import", scratch / "walk/walk.bag", scratch / "other", "--rig",
                         scratch / "rig.yaml"})
                .exit_code,
            0);
  EXPECT_THAT(run_packmap({"cloud", work, "--output", scratch / "other/cloud.ply"}).output,
              HasSubstr("belongs to the stage cloud"));

  write_file(work / "manual_loops.csv", "action,time_a,time_b\n");
  const CommandResult stale = run_packmap({"cloud", work, "--output", scratch / "site.las"});
  EXPECT_EQ(stale.exit_code, 2);
  EXPECT_THAT(stale.output, HasSubstr("manual_loops.csv has changed since 'loops' ran"));
  EXPECT_EQ(run_packmap({"report", work, "--allow-stale"}).exit_code, 0);
  EXPECT_EQ(report()["verdict"]["trust"], "caution");
  remove(work / "manual_loops.csv");

  spoil([](double /*second*/) { return Pose{.translation = {1, 0, 0}}; });
  EXPECT_THAT(run_packmap({"report", work}).output, HasSubstr("run 'packmap cloud'"));
}

}  // namespace packmap
