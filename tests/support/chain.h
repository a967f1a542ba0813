#pragma once

#include "io/files/json_file.h"
#include "io/tables/trajectory_files.h"
#include "support/commands.h"

namespace packmap {

/// With images of half the size, which render four times faster.
inline Rig seeing_rig() {
  Rig rig = rig_named("seeing");
  rig.cameras[0].resolution = {320, 240};
  rig.cameras[0].intrinsics = {200, 200, 159.5, 119.5};
  return rig;
}

/// Simulates a walk and maps it, through the executables.
class Chain : public testing::Test {
 protected:
  void simulate(const Path& dataset, const std::string& rig = "slanted") {
    simulate(dataset, rig_named(rig));
  }

  void simulate(const Path& dataset, const Rig& rig, int seconds = 0) {
    const CommandResult result = run_packmap(
        {"simulate", dataset, scratch / "walk", "--seed", "5", "--rig",
         scratch.file("carried.yaml", format_rig(rig)), "--seconds", std::to_string(seconds)});
    ASSERT_EQ(result.exit_code, 0) << result.output;
  }

  CommandResult map(const Rig& rig, const std::vector<std::string>& flags = {}) {
    std::vector<std::string> arguments{"run", scratch / "walk/walk.bag", scratch / "work", "--rig",
                                       scratch.file("rig.yaml", format_rig(rig))};
    arguments.insert(arguments.end(), flags.begin(), flags.end());
    return run_packmap(arguments);
  }

  [[nodiscard]] Rig nominal_rig() const { return read_rig(scratch / "walk/rig.yaml"); }
  [[nodiscard]] Rig true_rig() const { return read_rig(scratch / "walk/truth/rig.yaml"); }
  [[nodiscard]] Trajectory truth() const { return read_tum(scratch / "walk/truth/trajectory.tum"); }
  [[nodiscard]] double error_of(const std::string& name) const {
    return ate(read_tum(scratch / "work" / name), truth());
  }

  void expect_true_rig(const std::string& name) const {
    const Rig found = read_rig(scratch / "work" / name);
    for (size_t i = 0; i < found.scanners.size(); ++i) {
      const ScannerVector error = local_coordinates(true_rig().scanners[i], found.scanners[i]);
      EXPECT_LT(degrees(error.head<3>().norm()), 0.1) << name;
      EXPECT_LT(error.segment<3>(3).norm(), 0.005) << name;
      EXPECT_LT(error.segment<2>(6).cwiseAbs().maxCoeff(), 5e-4) << name;
      EXPECT_LT(error.segment<3>(scanner_index::kRangeScale).cwiseAbs().maxCoeff(), 1e-3) << name;
    }
  }

  /// A data set of the project with more keys.
  [[nodiscard]] Path dataset_with(const std::string& name, const std::string& keys) const {
    return scratch.file("dataset.yaml",
                        read_file(source_path("datasets/" + name + ".yaml")) + keys);
  }

  Scratch scratch;
};

}  // namespace packmap
