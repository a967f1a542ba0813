#include "io/recordings/carmen_log.h"

#include <set>

#include "common/base/text.h"
#include "io/files/size_limits.h"
#include "io/files/text_file.h"

namespace packmap {
namespace {

constexpr const char* kRobotFrame = "base_link";

/// The words of a line, which ends with the sender's time, its host and the logger's time.
class CarmenLine {
 public:
  explicit CarmenLine(Bytes text) : words_(split_words(trimmed(text))) {}

  [[nodiscard]] Bytes kind() const { return words_.empty() ? "" : words_[0]; }

  [[nodiscard]] double number(size_t index) const {
    const std::optional<double> value =
        index + 3 < words_.size() ? parse_number(words_[index]) : std::nullopt;
    if (!value || !(std::abs(*value) < 1e9))
      throw MalformedBytes("a line is too short, or lacks a number");
    return *value;
  }

  [[nodiscard]] size_t count(size_t index) const {
    const auto value = static_cast<size_t>(std::max(number(index), 0.0));
    kBeamLimit.check(value);
    return value;
  }

  [[nodiscard]] Pose pose(size_t index) const {
    return {from_rpy({0, 0, number(index + 2)}), {number(index), number(index + 1), 0}};
  }

  [[nodiscard]] Time stamp() const {
    const std::optional<Time> time =
        words_.size() > 3 ? parse_seconds(words_[words_.size() - 3]) : std::nullopt;
    if (!time) throw MalformedBytes("a line has no time");
    return *time;
  }

  /// Where the laser's pose stands; the robot's follows it.
  [[nodiscard]] size_t laser_pose_index() const {
    if (kind() == "FLASER") return 2 + count(1);
    return 10 + count(8) + count(9 + count(8));
  }

  [[nodiscard]] RawScan scan() const {
    const bool is_old_form = kind() == "FLASER";
    const size_t first = is_old_form ? 2 : 9;
    const size_t beams = count(first - 1);
    RawScan scan{{stamp()}};
    scan.ranges = numbers(first, beams);
    if (is_old_form) {
      // Half a turn, with or without its last beam.
      scan.first_angle = -kPi / 2;
      scan.angle_step = kPi / static_cast<double>(std::max<size_t>(beams - beams % 2, 2));
    } else {
      scan.first_angle = number(2);
      scan.angle_step = number(4);
      scan.range_max = static_cast<float>(number(5));
      scan.intensities = numbers(first + beams + 1, count(first + beams));
    }
    // A line that was cut short would otherwise pass with a range for its time.
    static_cast<void>(pose(laser_pose_index() + 3));
    return scan;
  }

 private:
  [[nodiscard]] std::vector<float> numbers(size_t first, size_t count) const {
    std::vector<float> values;
    values.reserve(count);
    for (size_t i = 0; i < count; ++i) values.push_back(static_cast<float>(number(first + i)));
    return values;
  }

  std::vector<Bytes> words_;
};

}  // namespace

bool is_carmen_log(Bytes start) {
  while (!start.empty()) {
    const Bytes line = take_line(start);
    for (const Bytes opening : {"# CARMEN", "FLASER ", "ROBOTLASER1 ", "ODOM ", "PARAM "}) {
      if (line.starts_with(opening)) return true;
    }
  }
  return false;
}

void read_carmen_log(const InputFile& file, RecordingSink& sink, const Progress& progress) {
  std::set<std::string> known;
  const auto deliver = [&](const Topic& topic, const std::function<Reading()>& decode) {
    if (known.insert(topic.name).second) sink.on_topic(topic);
    sink.on_message({topic, std::nullopt, decode});
  };
  uint64_t done = 0;
  for_each_line(file, 0, [&](Bytes text) {
    progress.report(done += text.size(), file.size());
    const CarmenLine line(text);
    const std::string kind(line.kind());
    const auto odometry_at = [&](size_t index) {
      return Reading{kRobotFrame, WheelOdometry{line.stamp(), line.pose(index)}};
    };
    if (kind == "ODOM")
      deliver({.name = kind,
               .type = "carmen/ODOM",
               .kind = SensorKind::kOdometer,
               .describes_rig = false,
               .stamps_are_names = true},
              [&] { return odometry_at(1); });
    if (kind != "FLASER" && kind != "ROBOTLASER1") return;
    if (!known.contains(kind)) {
      deliver({.name = "tf_static",
               .type = "carmen/laser pose",
               .kind = std::nullopt,
               .describes_rig = true},
              [&] {
                const size_t at = line.laser_pose_index();
                return Reading{"", Transforms{{{kRobotFrame, "laser",
                                                line.pose(at + 3).inverse() * line.pose(at)}}}};
              });
    }
    deliver({.name = kind,
             .type = "carmen/" + kind,
             .kind = SensorKind::kLaser,
             .describes_rig = false,
             .stamps_are_names = true},
            [&] { return Reading{"laser", line.scan()}; });
    deliver({.name = "LASER_ODOM",
             .type = "carmen/robot pose",
             .kind = SensorKind::kOdometer,
             .describes_rig = false,
             .stamps_are_names = true},
            [&] { return odometry_at(line.laser_pose_index() + 3); });
  });
}

}  // namespace packmap
