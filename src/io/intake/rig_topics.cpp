#include "io/intake/rig_topics.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include "common/geometry/pieces.h"
#include "io/images/depth_camera.h"
#include "io/intake/topic_choice.h"
#include "sensors/extrinsic_change.h"

namespace packmap {
namespace {

// In s, over the whole recording.
constexpr double kLeastNotedDrift = 1e-3;

struct RigTopic {
  std::string* name;
  SensorKind kind;
  bool may_lack_forces = false;
  bool needs_rates = false;
};

std::vector<RigTopic> topics_of(Rig& rig) {
  std::vector<RigTopic> topics;
  if (rig.imu) {
    topics.push_back({.name = &rig.imu->topic,
                      .kind = SensorKind::kImu,
                      .may_lack_forces = !rig.imu->accel_topic.empty(),
                      .needs_rates = true});
  }
  if (rig.imu && !rig.imu->accel_topic.empty())
    topics.push_back({&rig.imu->accel_topic, SensorKind::kImu});
  for (Scanner& scanner : rig.scanners) {
    topics.push_back({&scanner.topic, sensor_kind(scanner)});
    if (scanner.kind == ScannerKind::kTurningLaser)
      topics.push_back({&scanner.turning_topic, SensorKind::kEncoder});
  }
  for (Camera& camera : rig.cameras) {
    topics.push_back({&camera.topic, SensorKind::kCamera});
    if (!camera.depth_topic.empty()) topics.push_back({&camera.depth_topic, SensorKind::kCamera});
  }
  for (const SensorKindInfo& info : sensor_kinds()) {
    if (info.rig_topic == nullptr) continue;
    if (std::optional<std::string>& topic = rig.*info.rig_topic)
      topics.push_back({&*topic, info.kind});
  }
  return topics;
}

bool same_topic(std::string_view a, std::string_view b) {
  return without_slash(a) == without_slash(b);
}

std::string list_topics(const Intake& intake) {
  std::string list;
  for (const auto& [name, record] : intake.topics()) {
    list += fmt::format("\n  {} ({}, {} messages)", name, record.topic.type, record.messages);
    if (record.readings() == nullptr && (record.stream || holds_foreign_packets(record)))
      list += ": " + why_unusable(record);
  }
  return list.empty() ? " none" : list;
}

const SensorStream& find_stream(const RigTopic& wanted, const Intake& intake,
                                const Path& recording) {
  const auto fail = [&](const std::string& cause) {
    return InputError(fmt::format("{}: the rig's {} topic '{}' {}", recording.string(),
                                  name_of(wanted.kind), *wanted.name, cause));
  };
  for (const auto& [name, record] : intake.topics()) {
    if (!same_topic(name, *wanted.name)) continue;
    if (!record.stream || record.topic.kind != wanted.kind) {
      throw fail(
          fmt::format("holds {}. The topics are:{}", record.topic.type, list_topics(intake)));
    }
    if (record.messages == 0) throw fail("is empty");
    if (record.readings() == nullptr) {
      throw fail("has no usable message: " + record.stream->repairs().detail(Repair::kUndecodable));
    }
    if (const std::string defect = record.stream->defect();
        !defect.empty() && !(wanted.may_lack_forces && !record.stream->imu().has_accelerometer())) {
      throw fail("cannot be used: " + defect);
    }
    if (wanted.needs_rates && !record.stream->imu().has_gyro())
      throw fail("cannot be used: it lacks the turn rate");
    return *record.stream;
  }
  throw fail("is not in the recording. The topics are:" + list_topics(intake));
}

/// What the recorder's times show is where calibration starts.
void note_clock_drifts(const Intake& intake, Rig& rig) {
  for (size_t i = 0; i < sensor_count(rig); ++i) {
    MountedSensor& sensor = sensor_at(rig, i);
    const SensorStream& stream = *intake.topics().at(sensor.topic).readings();
    const double drift = intake.drift_ppm(stream);
    if (std::abs(1e-6 * drift * stream.span().seconds()) < kLeastNotedDrift ||
        (sensor.clock_drift_ppm != 0 && stream.span().contains(sensor.clock_epoch)))
      continue;
    sensor.clock_drift_ppm = drift;
    sensor.clock_epoch = middle_of(stream.span());
  }
}

void check_joints(const Intake& intake, const Rig& rig, const Path& recording) {
  for (const Scanner& laser : rig.scanners) {
    if (laser.kind != ScannerKind::kTurningLaser) continue;
    const std::vector<std::string>& joints =
        intake.topics().at(laser.turning_topic).readings()->joints();
    if (laser.turning_joint.empty() || joints.empty() ||
        std::ranges::count(joints, laser.turning_joint) > 0)
      continue;
    throw InputError(fmt::format("{}: {} has no joint '{}'. Its joints are: {}", recording.string(),
                                 laser.turning_topic, laser.turning_joint,
                                 fmt::join(joints, ", ")));
  }
}

}  // namespace

void leave_out(const std::string& name, Rig& rig) {
  const auto is_named = [&](const MountedSensor& one) {
    return one.name == name || same_topic(one.topic, name);
  };
  size_t count = std::erase_if(rig.scanners, is_named) + std::erase_if(rig.cameras, is_named);
  for (Camera& camera : rig.cameras) {
    if (camera.depth_topic.empty() || !same_topic(camera.depth_topic, name)) continue;
    camera.depth_topic.clear();
    ++count;
  }
  std::erase_if(rig.scanners, [&](const Scanner& one) {
    return one.kind == ScannerKind::kDepthCamera && camera_of(one, rig) == nullptr;
  });
  std::vector<std::string> names;
  const auto drop_if_named = [&](auto& sensor, std::string_view key, const std::string& topic) {
    names.emplace_back(key);
    if (name != key && !same_topic(topic, name)) return;
    sensor.reset();
    ++count;
  };
  if (rig.imu) drop_if_named(rig.imu, "imu", rig.imu->topic);
  for (const SensorKindInfo& info : sensor_kinds()) {
    if (info.rig_topic != nullptr && rig.*info.rig_topic)
      drop_if_named(rig.*info.rig_topic, info.rig_key, (rig.*info.rig_topic).value_or(""));
  }
  if (count > 0) return;
  for (size_t i = 0; i < sensor_count(rig); ++i) names.push_back(sensor_at(rig, i).name);
  throw InputError(fmt::format("without: the rig has no sensor '{}'. Its sensors are: {}", name,
                               fmt::join(names, ", ")));
}

void mount_odometer(const FrameTree& frames, const Intake& intake, Rig& rig) {
  if (!rig.imu || !rig.odometer_topic || rig.body_from_odometer) return;
  const auto frame_of = [&](const std::string& topic) {
    return intake.topics().at(topic).readings()->frame();
  };
  rig.body_from_odometer = frames.a_from_b(frame_of(rig.imu->topic), frame_of(*rig.odometer_topic));
}

bool has_a_sensor(Rig rig) { return !topics_of(rig).empty(); }

bool rig_uses(Rig rig, const Topic& topic) {
  return std::ranges::any_of(
      topics_of(rig), [&](const RigTopic& used) { return same_topic(*used.name, topic.name); });
}

Rig bind_rig(Rig rig, const Intake& intake, const Path& recording) {
  const bool has_undecoded_scans = std::ranges::any_of(intake.topics(), [](const auto& entry) {
    const TopicRecord& record = entry.second;
    return holds_foreign_packets(record) ||
           (record.topic.kind == SensorKind::kLidar && record.stream && record.messages > 0 &&
            record.readings() == nullptr);
  });
  if (!has_a_sensor(rig) || (sensor_count(rig) == 0 && has_undecoded_scans)) {
    throw InputError(fmt::format(
        "{}: no topic holds usable readings of a sensor that packmap knows. The topics are:{}",
        recording.string(), list_topics(intake)));
  }
  const auto is_missing = [&](const MountedSensor& sensor) {
    return std::ranges::none_of(
        intake.topics(), [&](const auto& entry) { return same_topic(entry.first, sensor.topic); });
  };
  if (!rig.scanners.empty()) std::erase_if(rig.cameras, is_missing);
  for (const RigTopic& topic : topics_of(rig)) {
    *topic.name = find_stream(topic, intake, recording).info().topic;
  }
  for (Scanner& laser : rig.scanners) {
    if (laser.sweep_time != 0 || laser.kind == ScannerKind::kTurningLaser ||
        laser.kind == ScannerKind::kDepthCamera)
      continue;
    laser.sweep_time = intake.topics().at(laser.topic).readings()->info().stated_sweep;
  }
  for (Camera& camera : rig.cameras) {
    const Reading& first = intake.topics().at(camera.topic).readings()->first_reading();
    if (const auto* image = std::get_if<Image>(&first.value);
        image != nullptr && camera.resolution.isZero())
      camera.resolution = {static_cast<int>(image->width), static_cast<int>(image->height)};
  }
  check_joints(intake, rig, recording);
  note_clock_drifts(intake, rig);
  mount_odometer(intake.frames(), intake, rig);
  add_depth_scanners(rig);
  return rig;
}

std::vector<std::string> missing_topics(Rig rig, const Intake& intake) {
  std::vector<std::string> missing;
  for (const RigTopic& wanted : topics_of(rig)) {
    const auto is_it = [&](const auto& entry) { return same_topic(entry.first, *wanted.name); };
    if (std::ranges::none_of(intake.topics(), is_it)) missing.push_back(*wanted.name);
  }
  return missing;
}

}  // namespace packmap
