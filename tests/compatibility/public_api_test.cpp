#include "packmap/error.h"
#include "packmap/files.h"
#include "packmap/stages.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

// A program written against version 1. It must go on compiling as it stands.

template <class Options>
StageReport call(StageReport (*stage)(const std::filesystem::path&, const Options&,
                                      const RunControl&),
                 const std::filesystem::path& work, const Options& options) {
  return stage(work, options, {.skip_unchanged = false, .progress = [](double /*share*/) {}});
}

}  // namespace

TEST(PublicApi, HasEachStageWithItsOptions) {
  const Scratch scratch;
  const std::filesystem::path work = scratch / "work";
  copy(source_path("tests/fixtures/version_1/work"), work,
       std::filesystem::copy_options::recursive);
  call(run_calibrate, work, {.keep_rig = true});
  call(run_odometry, work, {.method = Method::kEkf, .imu_use = ImuUse::kJoint});
  call(run_submaps, work, {});
  call(run_loops, work, {.max_drift_m = 4, .max_drift_deg = 8});
  call(run_optimize, work, {.output = ""});
  call(run_refine, work, {.max_rounds = 15, .keep_rig = true});
  call(run_cloud, work,
       {.voxel_m = 0.2,
        .min_range_m = 0.1,
        .max_range_m = 20,
        .operator_radius_m = 0.5,
        .transients = Transients::kKeep,
        .output = "",
        .crs = "",
        .box = {{-30, -30, -5, 30, 30, 5}},
        .begin_s = 0.1,
        .end_s = 9,
        .storey = 1});
  const StageReport report = call(run_report, work, {.view_points = 1000});
  EXPECT_FALSE(report.skipped);
  EXPECT_THAT(report.outputs, testing::Contains(work / "report.html"));
  EXPECT_FALSE(report.notes.empty() && report.warnings.empty());

  EXPECT_THROW(run_import(scratch / "missing.bag", scratch / "other", {.rig = ""}), InputError);
  EXPECT_THROW(run_refine(work, {.max_rounds = -1}), InputError);
  EXPECT_THROW(run_cloud(work, {.begin_s = 100}), DataError);
  EXPECT_GE(std::stoi(version()), 1);
}

TEST(PublicApi, ReadsBackThePathsAndRigsThatItWrites) {
  const Scratch scratch;
  const Pose ahead{.rotation = Eigen::Quaterniond::Identity(), .translation = {2, 0, 0}};
  Trajectory path;
  path.append(Time(from_seconds(1)), ahead.inverse() * ahead);
  path.append(Time(from_seconds(3)), interpolate(Pose(), ahead, 1));
  write_tum(scratch / "path.tum", ahead * path);
  const Trajectory read = read_tum(scratch / "path.tum");
  const TimedPose last = read.poses().back();
  EXPECT_TRUE(read.span().contains(last.time));
  EXPECT_EQ(to_seconds(read.span().end - read.span().begin), read.span().seconds());
  EXPECT_EQ(read.at(Time(from_seconds(2))) * Eigen::Vector3d::UnitY(), Eigen::Vector3d(3, 1, 0));
  EXPECT_EQ(last.world_from_body.translation.x(), 4);

  write_rig(scratch / "rig.yaml", read_rig(source_path("tests/fixtures/version_1/rig.yaml")));
  const Rig rig = read_rig(scratch / "rig.yaml");
  EXPECT_TRUE(rig.scanners.at(0).is_3d());
  EXPECT_FALSE(rig.scanners[0].gives_points());
  EXPECT_EQ(rig.cameras.size(), 3);
}

}  // namespace packmap
