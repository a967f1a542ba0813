#include "io/tables/trajectory_files.h"

#include <fmt/format.h>

#include "common/base/parallel.h"
#include "common/base/text.h"
#include "io/files/table.h"

namespace packmap {

namespace {

Trajectory read_poses(const Path& path,
                      const std::function<TimedPose(const Table&, size_t row)>& pose_in) {
  Trajectory trajectory;
  for (Table table(path); table.next_row();) {
    const auto [time, pose] = pose_in(table, trajectory.poses().size());
    const bool is_first = trajectory.poses().empty();
    if (!is_first && time < trajectory.span().end) table.fail("the time steps back");
    if (is_first || time > trajectory.span().end) trajectory.append(time, pose);
  }
  if (trajectory.poses().empty())
    throw InputError(path.string() + ": no line holds a pose, such as 't x y z qx qy qz qw'");
  return trajectory;
}

TimedPose tum_pose(const Table& table, size_t /*row*/) { return {table.seconds(0), table.pose(1)}; }

TimedPose any_pose(const Table& table, size_t row) {
  if (std::abs(table.number(0)) > kLatestSeconds &&
      std::abs(table.number(0)) < 1e9 * kLatestSeconds) {
    // Nanoseconds. EuRoC's CSV form has w first, and TUM's spaced form has it last.
    return {Time(Duration(std::llround(table.number(0)))),
            table.is_spaced() && table.cell_count() == 8
                ? table.pose(1)
                : table.pose(std::array<size_t, 7>{1, 2, 3, 5, 6, 7, 4})};
  }
  if (table.cell_count() != 12) return tum_pose(table, row);
  Matrix3d rotation;
  rotation << table.vector(0).transpose(), table.vector(4).transpose(), table.vector(8).transpose();
  if (!rotation.isUnitary(0.02))
    table.fail("twelve numbers should be a rotation and a position, as in KITTI's files");
  return {
      Time(std::chrono::seconds(row)),
      {Quaterniond(rotation).normalized(), {table.number(3), table.number(7), table.number(11)}}};
}

}  // namespace

Trajectory read_tum(const Path& path) { return read_poses(path, tum_pose); }

Trajectory read_any_trajectory(const Path& path) { return read_poses(path, any_pose); }

std::vector<Loop> read_relations(const Path& path) {
  std::vector<Loop> relations;
  for (Table table(path); table.next_row();) {
    relations.push_back(
        {table.seconds(0), table.seconds(1), {from_rpy(table.vector(5)), table.vector(2)}});
  }
  return relations;
}

std::vector<UnconstrainedStretch> read_unconstrained_stretches(const Path& path) {
  std::vector<UnconstrainedStretch> stretches;
  for (Table table(path, {"begin", "end"}); table.next_row();)
    stretches.push_back({{table.seconds(0), table.seconds(1)},
                         table.vector(2),
                         table.number(5) == 0 ? MotionKind::kTranslation : MotionKind::kRotation});
  return stretches;
}

void write_tum(const Path& path, const Trajectory& trajectory) {
  constexpr size_t kBatch = 1000;
  const std::span<const TimedPose> poses = trajectory.poses();
  OutputFile file(path);
  map_in_order((poses.size() + kBatch - 1) / kBatch, {},
               [&](size_t i) {
                 std::string lines;
                 for (const auto& [time, pose] :
                      poses.subspan(i * kBatch, std::min(kBatch, poses.size() - i * kBatch)))
                   lines += fmt::format("{} {}\n", format_seconds(time), format_pose(pose, ' '));
                 return lines;
               },
               [&](const std::string& lines) { file.write(lines); });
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

std::vector<TimeRange> read_time_ranges(const Path& path) {
  std::vector<TimeRange> ranges;
  for (Table table(path, {"begin", "end"}); table.next_row();)
    ranges.push_back({table.seconds(0), table.seconds(1)});
  return ranges;
}

void write_time_ranges(const Path& path, const std::vector<TimeRange>& ranges) {
  std::string text = "begin,end\n";
  for (const auto& [begin, end] : ranges)
    text += fmt::format("{},{}\n", format_seconds(begin), format_seconds(end));
  write_file(path, text);
}

std::vector<WalkPiece> read_walk_pieces(const Path& path) {
  std::vector<WalkPiece> pieces;
  for (Table table(path, {"begin", "end", "part"}); table.next_row();) {
    if (table.number(2) < 1 || table.number(2) > static_cast<double>(pieces.size() + 1))
      table.fail("parts count from 1, in order of time");
    pieces.push_back(
        {{table.seconds(0), table.seconds(1)}, static_cast<size_t>(table.number(2)) - 1});
  }
  return pieces;
}

void write_walk_pieces(const Path& path, const std::vector<WalkPiece>& pieces) {
  std::string text = "begin,end,part\n";
  for (const auto& [range, part] : pieces)
    text +=
        fmt::format("{},{},{}\n", format_seconds(range.begin), format_seconds(range.end), part + 1);
  write_file(path, text);
}

std::vector<StoreyVisit> read_storey_visits(const Path& path) {
  std::vector<StoreyVisit> visits;
  for (Table table(path, {"begin", "end", "storey", "height"}); table.next_row();)
    visits.push_back(
        {{table.seconds(0), table.seconds(1)}, static_cast<int>(table.number(2)), table.number(3)});
  return visits;
}

void write_storey_visits(const Path& path, const std::vector<StoreyVisit>& visits) {
  std::string text = "begin,end,storey,height\n";
  for (const auto& [range, storey, height] : visits)
    text += fmt::format("{},{},{},{:.2f}\n", format_seconds(range.begin), format_seconds(range.end),
                        storey, height);
  write_file(path, text);
}

void write_unconstrained_stretches(const Path& path,
                                   const std::vector<UnconstrainedStretch>& stretches) {
  std::string text = "begin,end,direction_x,direction_y,direction_z,is_turn\n";
  for (const auto& [range, direction, motion] : stretches) {
    text += fmt::format("{},{},{:.3f},{:.3f},{:.3f},{:d}\n", format_seconds(range.begin),
                        format_seconds(range.end), direction.x(), direction.y(), direction.z(),
                        motion == MotionKind::kRotation);
  }
  write_file(path, text);
}

}  // namespace packmap
