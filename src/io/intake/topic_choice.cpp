#include "io/intake/topic_choice.h"

#include <fmt/format.h>

#include "common/base/text.h"

namespace packmap {
namespace {

std::string namespace_of(const SensorStream& stream) {
  const std::string name = without_slash(stream.info().topic);
  return name.substr(0, name.rfind('/') + 1);
}

/// Two devices never agree to the nanosecond.
bool share_stamps(const SensorStream& a, const SensorStream& b) {
  const auto shared = std::ranges::count_if(a.ticks(), [&](const Tick& tick) {
    return std::ranges::binary_search(b.ticks(), tick.stamp, {}, &Tick::stamp);
  });
  return 2 * shared > std::ssize(a.ticks());
}

bool is_of_packets(const Intake& intake, const SensorStream& stream) {
  const std::string& type = intake.topics().at(stream.info().topic).topic.type;
  return type.ends_with("/PacketMsg") || type.ends_with("/VelodyneScan");
}

bool has_own_lens(const Intake& intake, const SensorStream& stream) {
  return std::ranges::any_of(intake.camera_models(), [&](const auto& entry) {
    return entry.second.frame == stream.frame();
  });
}

/// How `copy` was made from `source`, which comes earlier in the order of preference. Empty if it
/// is a sensor of its own.
std::string derivation(const Intake& intake, const SensorStream& source, const SensorStream& copy) {
  const std::string& name = source.info().topic;
  const bool is_same_frame = without_slash(source.frame()) == without_slash(copy.frame());
  const bool is_same_home = namespace_of(source) == namespace_of(copy);
  if (copy.info().kind == SensorKind::kCamera)
    return is_same_frame && source.info().kind == SensorKind::kLidar && !has_own_lens(intake, copy)
               ? "it is derived from " + name + ", as an image of its returns"
               : "";
  if (source.info().kind != copy.info().kind)
    return is_same_frame && (is_same_home || share_stamps(copy, source))
               ? "it is derived from " + name
               : "";
  if (is_same_home && is_of_packets(intake, copy) && !is_of_packets(intake, source))
    return "it holds the packets from which " + name + " is derived";
  if (copy.info().topic.find("registered") != std::string::npos)
    return "it is another program's result, derived from " + name;
  return is_same_frame && is_same_home && share_stamps(copy, source)
             ? "it is derived from the same scans as " + name + ", or holds their other echoes"
             : "";
}

/// Whether its points are flat, and no more than a laser of the recording has beams.
bool is_a_projected_scan(const Intake& intake, const SensorStream& lidar) {
  const auto* cloud = std::get_if<RawCloud>(&lidar.first_reading().value);
  return cloud != nullptr && lidar.lidar().is_flat() &&
         std::ranges::any_of(
             streams_of(intake, SensorKind::kLaser, {}), [&](const SensorStream* laser) {
               return std::get<RawScan>(laser->first_reading().value).ranges.size() >=
                      cloud->points.size();
             });
}

/// Lower is nearer to what the device measured.
auto rank_of(const Intake& intake, const SensorStream& stream) {
  const std::string& name = stream.info().topic;
  const int form = stream.info().kind == SensorKind::kLaser ? 1
                   : is_a_projected_scan(intake, stream)    ? 2
                                                            : 0;
  const bool is_later_echo = name.ends_with("last") || name.ends_with("most_intense");
  const bool is_a_result = name.find("registered") != std::string::npos;
  // Of CARMEN's two forms, the newer states its angles.
  return std::tuple(is_a_result, form, is_of_packets(intake, stream),
                    is_later_echo || name == "FLASER" || name == "RLASER", name.size());
}

}  // namespace

std::vector<const SensorStream*> streams_of(const Intake& intake, SensorKind kind,
                                            const LeftOut& left_out) {
  std::vector<const SensorStream*> found;
  for (const auto& [name, record] : intake.topics()) {
    if (record.readings() != nullptr && record.topic.kind == kind && !left_out.contains(name))
      found.push_back(record.readings());
  }
  return found;
}

LeftOut find_redundant_topics(const Intake& intake) {
  std::vector<const SensorStream*> all = streams_of(intake, SensorKind::kLidar, {});
  std::ranges::copy(streams_of(intake, SensorKind::kLaser, {}), std::back_inserter(all));
  std::ranges::stable_sort(all, {}, [&](const SensorStream* one) { return rank_of(intake, *one); });
  const bool has_a_sound_one =
      std::ranges::any_of(all, [](const SensorStream* one) { return one->defect().empty(); });
  std::ranges::copy(streams_of(intake, SensorKind::kCamera, {}), std::back_inserter(all));
  LeftOut left_out;
  std::vector<const SensorStream*> scanners;
  for (const SensorStream* stream : all) {
    std::string reason = has_a_sound_one ? stream->defect() : "";
    for (const SensorStream* source : scanners) {
      if (reason.empty()) reason = derivation(intake, *source, *stream);
    }
    if (!reason.empty()) {
      left_out[stream->info().topic] = reason;
    } else if (stream->info().kind != SensorKind::kCamera) {
      scanners.push_back(stream);
    }
  }
  return left_out;
}

bool holds_foreign_packets(const TopicRecord& record) {
  const std::string type = lower_case(record.topic.type);
  return !record.topic.kind &&
         std::ranges::any_of(
             std::array{"packet", "pandarscan", "rslidarscan", "udpframe"},
             [&](const char* part) { return type.find(part) != std::string::npos; });
}

std::string why_unusable(const TopicRecord& record) {
  if (record.topic.describes_rig || record.topic.name.ends_with("metadata")) return "";
  if (holds_foreign_packets(record))
    return "it holds raw packets, and packmap decodes only Ouster's and Velodyne's. Replay the "
           "recording through the maker's ROS driver, and record its PointCloud2 and Imu topics";
  if (!record.stream) return "packmap has no use for " + record.topic.type;
  if (record.messages == 0) return "it is empty";
  return "it has no usable message: " + record.stream->repairs().detail(Repair::kUndecodable);
}

}  // namespace packmap
