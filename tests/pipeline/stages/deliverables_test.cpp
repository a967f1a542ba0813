#include <fmt/ranges.h>

#include "common/base/text.h"
#include "io/files/table.h"
#include "io/plans/plan_drawings.h"
#include "io/plans/plan_files.h"
#include "io/tables/trajectory_files.h"
#include "pipeline/stages/map_input.h"
#include "support/browser.h"
#include "support/commands.h"
#include "support/inspection.h"

namespace packmap {

class Deliverables : public testing::Test {
 protected:
  void map(const std::string& dataset, const std::string& last_stage = "report") {
    ASSERT_EQ(
        run_packmap({"simulate", source_path("datasets/" + dataset + ".yaml"), scratch / "walk"})
            .exit_code,
        0);
    ASSERT_EQ(run({"--until", last_stage}).exit_code, 0);
  }

  CommandResult run(std::vector<std::string> flags = {}) {
    flags.insert(flags.begin(),
                 {"run", scratch / "walk/walk.bag", work, "--rig", scratch / "walk/rig.yaml"});
    return run_packmap(flags);
  }

  static Json evaluate(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), "evaluate");
    arguments.emplace_back("--json");
    const CommandResult result = run_packmap(arguments);
    EXPECT_EQ(result.exit_code, 0) << result.output;
    return Json::parse(result.output);
  }

  /// Points beside the path, in UTM. Every third is a control point, and every second is picked.
  [[nodiscard]] std::string surveyed_points() const {
    const Trajectory truth = site_from_true * read_tum(scratch / "walk/truth/trajectory.tum");
    const Trajectory cloud_path = read_tum(work / "trajectory.tum");
    std::string text =
        "Name;CRS;Role;Easting;Northing;Height;Time;Offset X;Offset Y;Offset Z;Cloud X;Cloud "
        "Y;Cloud Z\n";
    for (int i = 0; i < 16; ++i) {
      const Time time = truth.span().begin + from_seconds(12 + 2.1 * i);
      const Vector3d offset(0.5, 0.3, -1.4);
      const Vector3d site = truth.at(time) * offset + Vector3d(i == 15 ? 0.9 : 0, 0, 0);
      text += fmt::format("{};EPSG:32633;{};{:.4f};",
                          i == 1 ? "</script><img src=x>" : fmt::format("P{}", i),
                          i % 3 == 0 ? "Control" : "check", fmt::join(site, ";"));
      text += i % 2 == 0 ? fmt::format(";;;;{:.4f}\n", fmt::join(cloud_path.at(time) * offset, ";"))
                         : fmt::format("{};{}\n", format_seconds(time), fmt::join(offset, ";"));
    }
    return text;
  }

  Scratch scratch;
  Path work = scratch / "work";
  Pose site_from_true{from_rpy({0, 0, 2}), {501'234.5, 5'801'234.25, 87}};
};

TEST_F(Deliverables, ControlPointsPutEverythingOnTheSite) {
  map("lab", "refine");
  write_file(work / "control_points.csv", surveyed_points());
  const CommandResult result = run();
  ASSERT_EQ(result.exit_code, 0) << result.output;
  EXPECT_THAT(result.output, HasSubstr("'P15' lies 0.90 m from where the others put it"));
  EXPECT_LT(read_json(work / "control.json", 1)["check_rms_m"], 0.004);
  const Trajectory truth = site_from_true * read_tum(scratch / "walk/truth/trajectory.tum");
  for (const char* name : {"optimized.tum", "trajectory.tum"}) {
    const TimedPose last = read_tum(work / name).poses().back();
    EXPECT_LT((last.world_from_body.translation - truth.at(last.time).translation).norm(), 0.015)
        << name;
  }

  for (const char* name : {"site.las", "site.pcd", "site.ply"}) {
    ASSERT_EQ(
        run_packmap({"cloud", work, "--output", scratch / name, "--voxel-m", "0.02"}).exit_code, 0);
    const Json figures = evaluate({"cloud", scratch / name, work / "cloud.ply", "--as-is"});
    EXPECT_LT(figures["distance_median_m"], 0.008) << name;
    EXPECT_GT(figures["completeness_pct"], 98) << name;
  }
  EXPECT_THAT(read_file(scratch / "site.las").substr(0, 2000), HasSubstr("UTM zone 33N"));

  if (!Browser::is_installed()) GTEST_SKIP() << "Chromium is not installed";
  // The page's policy turns any request into a line on the console.
  Browser browser(work / "report.html");
  EXPECT_THAT(
      browser
          .evaluate("document.head.innerHTML + document.getElementById('verdict').innerHTML + "
                    "document.getElementById('control').innerHTML")
          .get<std::string>(),
      AllOf(HasSubstr("default-src 'none'"), HasSubstr("<td>&lt;/script&gt;&lt;img src=x&gt;</td>"),
            HasSubstr(">This map can be trusted")));
  EXPECT_EQ(browser.evaluate("document.images.length"), 0);
  EXPECT_GT(browser.evaluate("Number(views.at(-1).canvas.dataset.drawn)"), 10'000);
  EXPECT_THAT(browser.errors, testing::IsEmpty());
}

TEST_F(Deliverables, ControlPointsThatCannotHoldAMapAreRefused) {
  map("lab", "refine");
  const auto refusal = [&](const std::string& rows) {
    write_file(work / "control_points.csv", "name,x,y,z,time\n" + rows);
    const CommandResult result = run_packmap({"optimize", work});
    EXPECT_EQ(result.exit_code, 2);
    return result.output;
  };
  EXPECT_THAT(refusal("a,0,0,0,1600000012\nb,4,0,0,1600000016\n"),
              HasSubstr("too few control points: 2"));
  EXPECT_THAT(refusal("a,0,0,0,1600000012\nb,2,0,0,1600000014\nc,4,0,0,1600000016\n"),
              HasSubstr("on one line"));
  EXPECT_THAT(refusal("a,0,0,0,1600000012\nb,90,0,0,1600000020\nc,0,90,0,1600000030\n"),
              HasSubstr("miss the walk"));
  EXPECT_THAT(refusal("a,0,0,0,\n"), HasSubstr("stand still on each point"));
}

TEST_F(Deliverables, PlansAndCropsFollowTheStoreys) {
  map("office", "cloud");
  const std::vector<FloorPlan> plans = read_floor_plans(work / "plans");
  ASSERT_EQ(plans.size(), 2);
  EXPECT_NEAR(plans[1].storey.floor - plans[0].storey.floor, 3.2, 0.02);
  EXPECT_TRUE(read_file(work / "plans/storey_2.png").starts_with("\x89PNG"));
  EXPECT_THAT(read_file(work / "plans/storey_2.yaml"),
              HasSubstr("image: storey_2.png\nresolution: 0.05"));

  // The faces of the core and of the outer walls as built, in millimetres, turned, and 1 % too
  // large.
  std::vector<WallLine> built;
  for (const Eigen::AlignedBox2d& room :
       {Eigen::AlignedBox2d(Vector2d(2.6, 2.6), Vector2d(17.4, 7.4)),
        {Vector2d(0.075, 0.075), Vector2d(19.925, 9.925)}}) {
    const std::array<Vector2d, 5> corners{room.min(), Vector2d(room.max().x(), room.min().y()),
                                          room.max(), Vector2d(room.min().x(), room.max().y()),
                                          room.min()};
    for (size_t i = 0; i < 4; ++i)
      built.push_back({Eigen::Rotation2Dd(1) * corners[i] * 1010,
                       Eigen::Rotation2Dd(1) * corners[i + 1] * 1010});
  }
  write_dxf(scratch / "plan.dxf", built, 0);
  const Json plan =
      evaluate({"plan", work, scratch / "plan.dxf", "--storey", "2", "--unit-m", "0.001"});
  EXPECT_NEAR(plan["fitted_scale"], 1.01, 0.002);
  EXPECT_LT(plan["angle_rms_deg"], 0.2);
  EXPECT_GT(plan["distance_to_20m_rms_m"], plan["distance_to_5m_rms_m"]);

  ASSERT_EQ(run_packmap({"cloud", work, "--output", scratch / "part.xyz", "--storey", "2",
                         "--box=-9,-9,-9,3,3,9", "--voxel-m", "0.1", "--transients", "keep"})
                .exit_code,
            0);
  Eigen::AlignedBox3d box;
  for (Table table(scratch / "part.xyz"); table.next_row();) box.extend(table.vector(0));
  EXPECT_NEAR(box.max().x(), 3, 0.01);
  EXPECT_GT(box.min().z(), plans[1].storey.floor - 0.31);
  EXPECT_EQ(
      run_packmap({"cloud", work, "--output", scratch / "part.las", "--storey", "3"}).exit_code, 2);
  EXPECT_EQ(run_packmap({"cloud", work, "--output", work / "cloud.ply"}).exit_code, 2);
}

TEST_F(Deliverables, AMapIsJudgedWithoutAReference) {
  map("lab");
  const Json good = evaluate({"map", work});
  EXPECT_EQ(good["sharp"], 1);
  EXPECT_LT(good["right_angle_median_deg"], 0.3);
  const Path good_cloud = scratch / "good.ply";
  copy_file(work / "cloud.ply", good_cloud);
  const auto sharp_after_cloud = [&] {
    EXPECT_EQ(run({"--from", "cloud"}).exit_code, 0);
    EXPECT_NE(read_json(work / "report.json", 1)["verdict"]["trust"], "good");
    return evaluate({"map", work})["sharp"];
  };

  const Trajectory path = read_tum(work / "trajectory.tum");
  Trajectory drifted;
  for (const auto& [time, pose] : path.poses()) {
    drifted.append(
        time, Pose{.translation = Vector3d(0.08, 0.06, 0) * to_seconds(time - path.span().begin) /
                                  path.span().seconds()} *
                  pose);
  }
  write_tum(work / "trajectory.tum", drifted);
  EXPECT_EQ(sharp_after_cloud(), 0);

  write_tum(work / "trajectory.tum", path);
  Rig rig = read_rig(work / "rig.yaml");
  rig.scanners[1].body_from_sensor.rotation *= from_rpy({0, 0, radians(1)});
  write_file(work / "rig.yaml", format_rig(rig));
  EXPECT_EQ(sharp_after_cloud(), 0);

  // A cloud in another frame is registered first.
  rig.scanners[1].body_from_sensor.rotation *= from_rpy({0, 0, radians(-1)});
  write_file(work / "rig.yaml", format_rig(rig));
  write_tum(work / "trajectory.tum", site_from_true * path);
  ASSERT_EQ(run_packmap({"cloud", work, "--output", scratch / "turned.las", "--voxel-m", "0.03"})
                .exit_code,
            0);
  const Json registered = evaluate({"cloud", scratch / "turned.las", good_cloud});
  EXPECT_NEAR(registered["registration_turn_deg"], degrees(2), 0.05);
  EXPECT_GT(registered["within_3cm_pct"], 95);
}

TEST_F(Deliverables, TheVerdictNamesWhereACorridorIsBlank) {
  map("corridor");
  const Json verdict = read_json(work / "report.json", 1)["verdict"];
  EXPECT_EQ(verdict["trust"], "caution");
  EXPECT_THAT(verdict["findings"].at(0)["problem"].get<std::string>(),
              HasSubstr("how far the walk had come"));
  EXPECT_NEAR(verdict["findings"][0]["place"][0], 38, 15);
}

TEST_F(Deliverables, AWrongManualLoopIsNamedAndTheMapCondemned) {
  map("lab", "submaps");
  write_file(work / "manual_loops.csv",
             "action,time_a,time_b,x,y,z,qx,qy,qz,qw\nadd,1600000008,1600000025,0,0,0,0,0,0,1\n");
  EXPECT_THAT(run({"--until", "loops"}).output, HasSubstr("are its times right?"));
  // True loops may outvote it, so it is left to bend the path alone.
  const std::string loops = read_file(work / "loops.csv");
  write_file(work / "loops.csv", loops.substr(0, loops.find('\n', loops.find("manual")) + 1));
  ASSERT_EQ(run({"--from", "optimize"}).exit_code, 0);
  EXPECT_EQ(read_json(work / "report.json", 1)["verdict"]["trust"], "bad");
}

TEST_F(Deliverables, RigsAreComparedByAccuracyAndCoverage) {
  const Json figures =
      evaluate({"rigs", source_path("config/slanted.yaml"), source_path("config/single.yaml"),
                "--dataset", source_path("datasets/lab.yaml")});
  EXPECT_LT(figures["slanted.ate_rms_m"], figures["single.ate_rms_m"]);
  EXPECT_GT(figures["slanted.coverage_pct"], figures["single.coverage_pct"]);
}

TEST_F(Deliverables, TrajectoriesAreScoredInAnyFormat) {
  const Path estimate = scratch.file(
      "estimate.tum", "1 0 0 0 0 0 0 1\n2 1 0 0 0 0 0 1\n3 1 1 0 0 0 0 1\n4 1 1 1.1 0 0 0 1\n");
  const Path euroc = scratch.file("data.csv",
                                  "#timestamp,x,y,z,qw,qx,qy,qz\n5000000000,5,0,0,1,0,0,"
                                  "0\n6000000000,6,0,0,1,0,0,0\n7000000000,6,1,0,1,0,0,0\n");
  EXPECT_EQ(run_packmap({"evaluate", "trajectory", estimate, euroc}).exit_code, 1);
  EXPECT_NEAR(evaluate({"trajectory", euroc, euroc})["length_m"], 2, 1e-9);
  EXPECT_NEAR(evaluate({"trajectory", estimate,
                        scratch.file("a.relations", "3 4 0 0 1 0 0 0\n")})["relation_mean_m"],
              0.1, 1e-9);
}

TEST_F(Deliverables, SamplesGiveTheirPublishedValues) {
  if (!exists(sample_path("formats"))) GTEST_SKIP() << "no sample recordings";
  const Path folder = sample_path("formats/trajectory");
  EXPECT_NEAR(evaluate({"trajectory", folder / "KITTI_00_ORB.txt",
                        folder / "KITTI_00_gt.txt"})["ate_rms_m"],
              1.3034, 5e-5);
  EXPECT_NEAR(evaluate({"trajectory", folder / "fr2_desk_ORB.txt",
                        folder / "fr2_desk_groundtruth.txt"})["ate_rms_m"],
              0.00812, 5e-6);
  for (const auto& [name, count, first] :
       {std::tuple{"simple", 1065, Vector3d(637012.24, 849028.31, 431.66)},
        {"extrabytes", 1065, Vector3d(637012.24, 849028.31, 431.66)},
        {"test1_4", 1000, Vector3d(1694510.3869, 1816497.9663, 5598.3596)},
        {"1_4_w_evlr", 1000, Vector3d(1694510.3869, 1816497.9663, 5598.3596)}}) {
    const CloudDigest cloud =
        digest_cloud_file(sample_path(fmt::format("formats/las/{}.las", name)), 1, 5000);
    EXPECT_EQ(cloud.count(), count) << name;
    EXPECT_LT((cloud.origin() + cloud.sample().at(0) - first).norm(), 1e-4) << name;
  }
}

}  // namespace packmap
