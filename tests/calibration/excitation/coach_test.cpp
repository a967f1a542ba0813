#include "calibration/excitation/coach.h"
#include "calibration/self/calibration.h"
#include "support/chain.h"

namespace packmap {

TEST(Coach, ItsRoutineBeatsChanceAndWalking) {
  for (const std::string rig : {"slanted", "puck", "seeing"}) {
    const Json routine = Json::parse(
        run_packmap({"coach", source_path("config/" + rig + ".yaml"), "--json"}).output);
    EXPECT_FALSE(routine["routine"].empty());
    EXPECT_LT(routine["routine_s"], routine["random_s"]);
    EXPECT_LT(routine["routine_s"], routine["walking_s"]);
  }
}

TEST(Coach, ItsRoutineCalibratesTheRigWhereStandingDoesNot) {
  const Rig nominal = rig_named("slanted");
  const Routine routine = learn_routine(nominal, [](double) { return Pose(); });
  Dataset lab = dataset_named("lab");
  lab.route.warm_up = false;
  lab.route.stand_s = routine.seconds + 3;
  const auto calibrated = [&](const Simulation& walk) {
    const std::vector<ImuSample> imu = walk.imu_samples();
    Rig given = nominal;
    for (size_t i = 0; i < given.scanners.size(); ++i)
      given.scanners[i].sweep_time = walk.stated_sweep(i);
    return calibrate({walk, imu, given, walk.scan_span(), {}});
  };
  EXPECT_TRUE(
      calibrated({lab, nominal, 1, lab.route.stand_s}).hides_any_up_to(scanner_index::kTimeOffset));

  lab.route.gesture = [&](double second) {
    second -= 2;
    for (const BasicMotion& motion : routine.motions) {
      if (second < motion.seconds) return motion.at(second);
      second -= motion.seconds;
    }
    return Pose();
  };
  const Simulation walk(lab, nominal, 1, lab.route.stand_s);
  const Calibration found = calibrated(walk);
  EXPECT_FALSE(found.hides_any_up_to(scanner_index::kTimeOffset));
  // The coach promises standard deviations of 0.1 degrees, 5 mm and 0.5 ms.
  for (size_t i = 0; i < nominal.scanners.size(); ++i) {
    const ScannerVector error =
        local_coordinates(walk.true_rig().scanners[i], found.rig.scanners[i]).cwiseAbs();
    EXPECT_LT(degrees(error.head<3>().maxCoeff()), 0.3);
    EXPECT_LT(error.segment<3>(3).maxCoeff(), 0.015);
    EXPECT_LT(error[scanner_index::kTimeOffset], 1.5e-3);
  }
}

}  // namespace packmap
