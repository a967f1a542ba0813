#include <iostream>

#include "common/base/statistics.h"
#include "features/level/level_scans.h"
#include "io/log/log.h"
#include "io/tables/feature_files.h"
#include "io/tables/trajectory_files.h"
#include "loop_closure/verification/level_place.h"
#include "support/commands.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

constexpr size_t kPairsTried = 150;

}  // namespace

/// The log of the Intel lab with its benchmark's relations between revisits.
class RealPairs : public testing::Test {
 protected:
  void SetUp() override {
    if (!exists(sample_path("carmen"))) GTEST_SKIP() << "no sample recordings";
    ASSERT_EQ(run_packmap({"run", sample_path("carmen/intel.clf.bz2"), scratch / "work", "--until",
                           "optimize"})
                  .exit_code,
              0);
    std::vector<Loop> all = read_relations(sample_path("carmen/intel.relations"));
    std::erase_if(
        all, [](const Loop& one) { return std::abs(to_seconds(one.time_b - one.time_a)) < 60; });
    for (size_t i = 0; i < kPairsTried; ++i)
      relations.push_back(all.at(i * all.size() / kPairsTried));
  }

  /// The best match from a guess that is 1 m and 45 degrees off.
  Icp2Result search(std::span<const WallPoint> a, std::span<const WallPoint> b,
                    const Pose2& truth) {
    const Pose2 guess{truth.position + random.normal_vector().head<2>().normalized(),
                      truth.heading + std::copysign(radians(45), random.normal())};
    const std::vector<Icp2Result> found =
        match_genetically(b, WallIndex(a), guess, {1.2, 1.2, radians(50)}, 1);
    return found.empty() ? Icp2Result() : found[0];
  }

  Scratch scratch;
  Random random{1};
  std::vector<Loop> relations;
};

namespace {

Pose2 in_plan(const Pose& pose) {
  return {pose.translation.head<2>(), log_rotation(pose.rotation).z()};
}

bool is_within(const Icp2Result& match, const Pose2& truth, double metres, double angle_deg) {
  const Vector3d error = match.target_from_source.pose - truth;
  return error.head<2>().norm() < metres && std::abs(error.z()) < radians(angle_deg);
}

template <class Timed>
const Timed& nearest_in_time(const std::vector<Timed>& all, Time time) {
  return *std::ranges::min_element(
      all, {}, [&](const Timed& one) { return std::chrono::abs(one.time - time); });
}

}  // namespace

TEST_F(RealPairs, TheGeneticMatcherFindsScansFromFarOff) {
  const Rig rig = read_rig(scratch / "work/rig.calibrated.yaml");
  const Log log(scratch / "work/log", rig);
  Trajectory at_rest;
  for (const Time time : {log.scan_span().begin, log.scan_span().end}) at_rest.append(time, {});
  const std::vector<LevelScan> scans = level_scans({log, rig, at_rest}, 0);
  size_t found = 0;
  for (const Loop& relation : relations) {
    const Pose2 truth = in_plan(relation.a_from_b);
    const Icp2Result match = search(nearest_in_time(scans, relation.time_a).points,
                                    nearest_in_time(scans, relation.time_b).points, truth);
    if (is_within(match, truth, 0.05, 1)) ++found;
  }
  std::cout << found << " of " << kPairsTried << " found\n";
  EXPECT_GE(ratio_of(found, kPairsTried), 0.74);
}

TEST_F(RealPairs, VettingKeepsTrueLoopsAndRefusesOtherPlaces) {
  const Trajectory path = read_tum(scratch / "work/optimized.tum");
  const std::vector<Submap> submaps = read_submaps(scratch / "work/submaps");
  const auto place_at = [&](Time time) {
    const Submap& submap = nearest_in_time(submaps, time);
    return LevelPlace(submap, path.at(submap.time));
  };
  size_t kept = 0;
  size_t admitted = 0;
  for (const Loop& relation : relations) {
    const LevelPlace a = place_at(relation.time_a);
    const LevelPlace b = place_at(relation.time_b);
    const Pose2 truth{(b.pose.translation - a.pose.translation).head<2>()};
    const VerifiedMatch verified = verify(a, b, search(a.walls, b.walls, truth));
    if (verified.status == LoopStatus::kAccepted && is_within(verified.match, truth, 0.2, 2))
      ++kept;
    LevelPlace other = a;
    while ((other.pose.translation - a.pose.translation).norm() < 8)
      other = place_at(submaps[random.index(submaps.size())].time);
    if (verify(a, other, search(a.walls, other.walls, {})).status == LoopStatus::kAccepted)
      ++admitted;
  }
  std::cout << kept << " true and " << admitted << " false of " << kPairsTried << " each kept\n";
  EXPECT_GE(ratio_of(kept, kPairsTried), 0.85);
  EXPECT_LE(ratio_of(admitted, kPairsTried), 0.01);
}

}  // namespace packmap
