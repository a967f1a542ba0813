#include "io/intake/rig_topics.h"

#include <fmt/format.h>
#include "io/images/depth_camera.h"

namespace packmap {
namespace {

struct RigTopic {
  std::string* name;
  SensorKind kind;
};

std::vector<RigTopic> topics_of(Rig& rig) {
  std::vector<RigTopic> topics;
  if (rig.imu) topics.push_back({&rig.imu->topic, SensorKind::kImu});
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
      throw fail("has no usable message: " + record.stream->first_failure());
    }
    if (const std::string defect = record.stream->defect(); !defect.empty()) {
      throw fail("cannot be used: " + defect);
    }
    return *record.stream;
  }
  throw fail("is not in the recording. The topics are:" + list_topics(intake));
}

}  // namespace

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
  if (!has_a_sensor(rig)) {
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
  mount_odometer(intake.frames(), intake, rig);
  add_depth_scanners(rig);
  return rig;
}

}  // namespace packmap
