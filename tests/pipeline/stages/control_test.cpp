#include <fmt/ranges.h>
#include "io/files/length_unit.h"
#include "support/chain.h"
#include "support/earth.h"

namespace packmap {

/// A lap of the lab that stops on five points.
class Control : public Chain {
 protected:
  void SetUp() override {
    std::string text = read_file(source_path("datasets/lab.yaml"));
    text = text.substr(0, text.find("walk:")) + "walk:\n  stop_s: 5\n  path: [[1.5, 1.6, 0]";
    for (const Vector3d& stop : stops) text += fmt::format(", [{0}], [{0}]", fmt::join(stop, ", "));
    simulate(scratch.file("dataset.yaml", text + ", [1.5, 1.6, 0], [4, 1.6, 0]]\n"));
    ASSERT_EQ(map(nominal_rig()).exit_code, 0);
  }

  /// As a total station lists it.
  [[nodiscard]] std::string row(const std::string& name, const Vector3d& place,
                                double unit = 1) const {
    const Vector3d surveyed = site_from_true * place / unit;
    return fmt::format("{},{:.4f},{:.4f},{:.4f}", name, surveyed.y(), surveyed.x(), surveyed.z());
  }

  /// A corner of the lab with where the cloud shows it.
  [[nodiscard]] Vector3d picked(const Vector3d& place) const {
    const Time time = truth().span().begin + from_seconds(20);
    return read_tum(work / "trajectory.tum").at(time) * (truth().at(time).inverse() * place);
  }

  CommandResult map_with(const std::string& list) {
    write_file(work / "control_points.csv", list);
    return map(nominal_rig());
  }

  const std::vector<Vector3d> stops{
      {5.2, 1.6, 0}, {10.4, 1.8, 0}, {10.2, 7.4, 0}, {4.1, 7.3, 0}, {1.5, 6.9, 0}};
  const Pose site_from_true{from_rpy({0, 0, 2}), {4000, 7000, 87}};
  Path work = scratch / "work";
};

TEST_F(Control, StopsAreFoundAmongTwentyPointsInFeetAndAnAmbiguousListIsRefused) {
  Random random(3);
  std::string list;
  for (size_t i = 0; i < 20; ++i) {
    const Vector3d elsewhere =
        Vector3d(6, 4, 0) + random.normal_vector().cwiseProduct(Vector3d(15, 15, 0.3));
    list += row(std::to_string(100 + i), i % 4 == 0 ? stops[i / 4] : elsewhere, kFoot) +
            (i == 8 ? ",CHECK\n" : ",NAIL\n");
  }
  const CommandResult result = map_with(list);
  ASSERT_EQ(result.exit_code, 0) << result.output;
  EXPECT_THAT(result.output,
              AllOf(HasSubstr("is the point '116'"), HasSubstr("feet"), HasSubstr("15 of the 20")));
  EXPECT_LT(read_json(work / "control.json", 1)["check_rms_m"], 0.01);
  EXPECT_LT(worst_miss(read_tum(work / "trajectory.tum"), site_from_true * truth()), 0.01);

  list = "Point,Northing,Easting,Elevation\n";
  for (size_t i = 0; i < stops.size(); ++i)
    list += row(fmt::format("A{}", i), stops[i]) + "\n" +
            row(fmt::format("B{}", i), stops[i] + Vector3d(40, 0, 0)) + "\n";
  const CommandResult refusal = map_with(list);
  EXPECT_EQ(refusal.exit_code, 2);
  EXPECT_THAT(refusal.output, AllOf(HasSubstr("A0"), HasSubstr("B0")));
}

TEST_F(Control, ChecksAndLengthsMoveNothingAndControlLeavesTheRigAlone) {
  const std::string free_path = read_file(work / "trajectory.tum");
  const std::string free_rig = read_file(work / "rig.yaml");
  const std::array<Vector3d, 3> corners{
      Vector3d(0.075, 0.075, 0), {12.9, 0.075, 2.7}, {0.075, 8.925, 0}};
  std::array<std::string, 3> picks;
  std::ranges::transform(corners, picks.begin(), [&](const Vector3d& corner) {
    return fmt::format("{:.4f}", fmt::join(picked(corner), ","));
  });
  const auto list = [&](const std::string& header, const std::string& role, double scale) {
    std::string text = header + ",role,cloud_x,cloud_y,cloud_z\n";
    for (size_t i = 0; i < 3; ++i)
      text += fmt::format("{},{},{}\n", row(std::to_string(i), scale * corners[i]), role, picks[i]);
    return text;
  };
  write_file(work / "lengths.csv", "name,length,from_x,from_y,from_z,to_x,to_y,to_z\nwall,8.85," +
                                       picks[0] + "," + picks[2] + "\n");
  ASSERT_EQ(map_with(list("Point,N,E,H", "check", 1)).exit_code, 0);
  const Json report = read_json(work / "report.json", 1);
  EXPECT_LT(report["control"]["check_rms_m"], 0.008);
  EXPECT_NEAR(report["lengths"][0]["mapped_m"], 8.85, 0.005);
  EXPECT_LT(
      worst_miss(read_tum(work / "trajectory.tum"), read_tum(scratch.file("free.tum", free_path))),
      5e-4);

  EXPECT_THAT(map_with(list("Point,E,N,H", "control", 1)).output, HasSubstr("exchanged"));
  ASSERT_EQ(map_with(list("Point,N,E,H", "control", 1.001)).exit_code, 0);
  EXPECT_NEAR(read_rig(work / "rig.yaml").scanners[0].range_scale,
              read_rig(scratch.file("free.yaml", free_rig)).scanners[0].range_scale, 2e-5);
  EXPECT_TRUE(exists(work / "rig.job.yaml"));
}

}  // namespace packmap
