#include "io/recordings/carmen_log.h"

#include <set>

#include "common/base/text.h"
#include "io/files/size_limits.h"
#include "io/files/text_file.h"

namespace packmap {
namespace {

constexpr const char* kRobotFrame = "base_link";

/// What the PARAM lines say of a laser, in degrees. Each is 0 if they do not.
struct LaserParameters {
  double field = 0;
  double resolution = 0;
  double offset = 0;  ///< of the rear laser, in metres

  /// In radians. Logs often keep default parameters that are not their laser's, so a field counts
  /// only if the resolution and the number of beams bear it out. Otherwise it is half a turn.
  [[nodiscard]] double field_of(size_t beams) const {
    const double stated = field <= 2 * kPi + 0.01 ? degrees(field) : field;
    const bool fits = resolution == 0 ||
                      std::abs(stated - resolution * static_cast<double>(beams)) < 1.5 * resolution;
    return stated > 0 && stated <= 360.1 && fits ? radians(stated) : kPi;
  }
};

/// The words of a line, which ends with the sender's time, its host and the logger's time.
class CarmenLine {
 public:
  explicit CarmenLine(Bytes text) : words_(split_words(trimmed(text))) {}

  [[nodiscard]] Bytes kind() const { return words_.empty() ? "" : words_[0]; }

  [[nodiscard]] Bytes word(size_t index) const {
    return index < words_.size() ? words_[index] : "";
  }
  [[nodiscard]] bool is_old_form() const { return kind() == "FLASER" || kind() == "RLASER"; }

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
    if (is_old_form()) return 2 + count(1);
    return 10 + count(8) + count(9 + count(8));
  }

  [[nodiscard]] RawScan scan(const LaserParameters& parameters) const {
    const size_t first = is_old_form() ? 2 : 9;
    const size_t beams = count(first - 1);
    RawScan scan{{stamp()}};
    scan.ranges = numbers(first, beams);
    if (is_old_form()) {
      const double field = parameters.field_of(beams);
      scan.first_angle = -field / 2;
      // With or without its last beam.
      scan.angle_step = field / static_cast<double>(std::max<size_t>(beams - beams % 2, 2));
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

/// The front laser's, then the rear one's.
using RobotParameters = std::array<LaserParameters, 2>;

void read_parameter(const CarmenLine& line, RobotParameters& lasers) {
  const Bytes name = line.word(1);
  const double value = parse_number(line.word(2)).value_or(0);
  if (!(std::abs(value) < 1e3)) return;
  if (name == "robot_rearlaser_offset") lasers[1].offset = value;
  const bool is_rear = name.starts_with("laser_rear_laser_");
  if (!is_rear && !name.starts_with("laser_front_laser_")) return;
  if (name.ends_with("_fov")) lasers[is_rear ? 1 : 0].field = value;
  if (name.ends_with("_resolution")) lasers[is_rear ? 1 : 0].resolution = value;
}

/// A rear laser whose lines only repeat the robot's pose looks backwards.
Pose robot_from_laser(const CarmenLine& line, const LaserParameters& parameters) {
  const size_t at = line.laser_pose_index();
  Pose stated = line.pose(at + 3).inverse() * line.pose(at);
  if (line.kind() != "RLASER" || stated.rotation.vec().norm() > 1e-3) return stated;
  return {from_rpy({0, 0, kPi}), stated.translation.isZero()
                                     ? Vector3d(-std::abs(parameters.offset), 0, 0)
                                     : stated.translation};
}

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
  RobotParameters lasers;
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
    if (kind == "PARAM") read_parameter(line, lasers);
    const bool is_rear = kind == "RLASER" || kind == "ROBOTLASER2";
    if (!is_rear && kind != "FLASER" && kind != "ROBOTLASER1") return;
    // A rear laser of which nothing is said is of the front one's make.
    if (is_rear && lasers[1].field == 0)
      lasers[1] = {lasers[0].field, lasers[0].resolution, lasers[1].offset};
    const LaserParameters& parameters = lasers[is_rear ? 1 : 0];
    const char* const frame = is_rear ? "rear_laser" : "laser";
    if (!known.contains(kind)) {
      deliver({.name = "tf_static",
               .type = "carmen/laser pose",
               .kind = std::nullopt,
               .describes_rig = true},
              [&] {
                return Reading{
                    "", Transforms{{{kRobotFrame, frame, robot_from_laser(line, parameters)}}}};
              });
    }
    deliver({.name = kind,
             .type = "carmen/" + kind,
             .kind = SensorKind::kLaser,
             .describes_rig = false,
             .stamps_are_names = true},
            [&] { return Reading{frame, line.scan(parameters)}; });
    if (is_rear) return;
    deliver({.name = "LASER_ODOM",
             .type = "carmen/robot pose",
             .kind = SensorKind::kOdometer,
             .describes_rig = false,
             .stamps_are_names = true},
            [&] { return odometry_at(line.laser_pose_index() + 3); });
  });
}

}  // namespace packmap
