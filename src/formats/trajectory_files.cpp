#include "formats/trajectory_files.h"

#include <fmt/format.h>

#include "core/text.h"
#include "formats/table.h"

namespace packmap {

Trajectory read_tum(const Path& path) {
  Trajectory trajectory;
  for (Table table(path); table.next_row();) {
    const Time time = table.seconds(0);
    const bool is_first = trajectory.poses().empty();
    if (!is_first && time < trajectory.span().end) table.fail("the time steps back");
    if (is_first || time > trajectory.span().end) trajectory.append(time, table.pose(1));
  }
  if (trajectory.poses().empty()) {
    throw InputError(path.string() + ": no line holds a pose as 't x y z qx qy qz qw'");
  }
  return trajectory;
}

void write_tum(const Path& path, const Trajectory& trajectory) {
  OutputFile file(path);
  for (const auto& [time, pose] : trajectory.poses()) {
    file.write(fmt::format("{} {}\n", format_seconds(time), format_pose(pose, ' ')));
  }
  file.close();
}

std::vector<TimedCovariance> read_covariances(const Path& path) {
  std::vector<TimedCovariance> covariances;
  for (Table table(path, {"time"}); table.next_row();) {
    Matrix6d matrix;
    size_t cell = 1;
    for (int row = 0; row < 6; ++row) {
      for (int other = row; other < 6; ++other) {
        matrix(row, other) = matrix(other, row) = table.number(cell++);
      }
    }
    covariances.push_back({table.seconds(0), matrix});
  }
  return covariances;
}

void write_covariances(const Path& path, const std::vector<TimedCovariance>& covariances) {
  constexpr std::array kAxes = {"rx", "ry", "rz", "x", "y", "z"};
  std::string text = "time";
  for (size_t row = 0; row < 6; ++row) {
    for (size_t column = row; column < 6; ++column) {
      text += fmt::format(",{}_{}", kAxes[row], kAxes[column]);
    }
  }
  for (const auto& [time, matrix] : covariances) {
    text += "\n" + format_seconds(time);
    for (int row = 0; row < 6; ++row) {
      for (int column = row; column < 6; ++column)
        text += fmt::format(",{:.6e}", matrix(row, column));
    }
  }
  write_file(path, text + "\n");
}

void write_blind_stretches(const Path& path, const std::vector<BlindStretch>& stretches) {
  std::string text = "begin,end,direction_x,direction_y,direction_z\n";
  for (const auto& [range, direction] : stretches) {
    text += fmt::format("{},{},{:.3f},{:.3f},{:.3f}\n", format_seconds(range.begin),
                        format_seconds(range.end), direction.x(), direction.y(), direction.z());
  }
  write_file(path, text);
}

}  // namespace packmap
