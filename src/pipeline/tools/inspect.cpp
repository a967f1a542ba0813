#include <fmt/format.h>

#include "common/base/text.h"
#include "io/files/json_file.h"
#include "io/intake/rig_topics.h"
#include "io/rig/rig_file.h"
#include "packmap/stages.h"
#include "pipeline/stages/recording_input.h"
#include "pipeline/tools/recording_tools.h"
#include "pipeline/work/option_kinds.h"

namespace packmap {
namespace {

template <class Vector>
Json triple(const Vector& v) {
  return {v.x(), v.y(), v.z()};
}

Json first_values(const ImuSample& sample) {
  return {{"gyro", triple(sample.gyro)}, {"accel", triple(sample.accel)}};
}
Json first_values(const PressureSample& sample) { return {{"pressure", sample.pressure}}; }
Json first_values(const MountAngle& sample) { return {{"angle", sample.angle}}; }

Json first_values(const GnssFix& fix) {
  if (fix.status == FixStatus::kNone) return Json::object();
  return {{"latitude", fix.position.latitude_deg},
          {"longitude", fix.position.longitude_deg},
          {"altitude", fix.position.height}};
}

Json first_values(const WheelOdometry& odometry) {
  return {{"position", triple(odometry.odometry_from_body.translation)}};
}
Json first_values(const Transforms& /*transforms*/) { return Json::object(); }
Json first_values(const CameraInfo& /*model*/) { return Json::object(); }
Json first_values(const Blob& /*bytes*/) { return Json::object(); }

Json first_values(const RawScan& scan) {
  return {{"beams", scan.ranges.size()},
          {"first_angle", scan.first_angle},
          {"angle_step", scan.angle_step},
          {"time_step", scan.time_step},
          {"first_range", scan.ranges.front()}};
}

Json first_values(const RawCloud& cloud) {
  return {{"points", cloud.points.size() + cloud.dropped_points},
          {"first_point", cloud.points.empty() ? Json() : triple(cloud.points.front().position)}};
}

Json first_values(const Image& image) {
  return {{"encoding", image.encoding},
          {"width", image.width},
          {"height", image.height},
          {"bytes", image.data.size()}};
}

Json sensor_json(const SensorStream& stream, const std::vector<TimeRange>& gaps) {
  Json json{{"kind", name_of(stream.info().kind)},
            {"frame", stream.frame()},
            {"rate_hz", stream.period() > Duration::zero() ? 1 / to_seconds(stream.period()) : 0},
            {"first_stamp", format_seconds(stream.span().begin)},
            {"last_stamp", format_seconds(stream.span().end)},
            {"sweep_s", stream.info().stated_sweep},
            {"clock_shift_s", to_seconds(stream.clock_shift())},
            {"drift_against_recorder_ppm", stream.drift_ppm()},
            {"gaps", Json::array()},
            {"repairs", Json::object()},
            {"first_message", std::visit([](const auto& value) { return first_values(value); },
                                         stream.first_reading().value)}};
  json["first_message"]["stamp"] = format_seconds(stream.first_recorded_stamp());
  if (const auto latency = stream.latency()) json["latency_s"] = to_seconds(*latency);
  if (stream.info().kind == SensorKind::kImu) {
    json["units"] = {
        {"gyro", stream.repairs().count(Repair::kRatesInDegrees) > 0 ? "deg/s" : "rad/s"},
        {"accel", stream.repairs().count(Repair::kAccelerationInG) > 0 ? "g" : "m/s^2"}};
  }
  for (const TimeRange& gap : gaps)
    json["gaps"].push_back(
        {{"begin", format_seconds(gap.begin)}, {"end", format_seconds(gap.end)}});
  for (const auto& [repair, count] : stream.repairs().counts())
    json["repairs"][std::string(name_of(repair))] = count;
  return json;
}

bool is_half_of(const Rig& rig, const std::string& topic) {
  return rig.imu && !rig.imu->accel_topic.empty() && rig.imu->topic == topic;
}

Json inspection_json(const std::string& container, const Intake& intake, const DraftRig& draft) {
  Json json{{"format", 1},
            {"container", container},
            {"seconds", intake.span().value_or(TimeRange{{}, {}}).seconds()},
            {"messages", 0},
            {"topics", Json::array()},
            {"repairs", intake.repair_notes()},
            {"warnings", Json::array()}};
  for (const Warning& warning : intake.warnings()) json["warnings"].push_back(warning.text);
  for (const auto& [name, record] : intake.topics()) {
    Json topic{{"name", name}, {"type", record.topic.type}, {"messages", record.messages}};
    if (record.first_arrival) topic["first_arrival"] = format_seconds(*record.first_arrival);
    if (const SensorStream* stream = record.readings()) {
      topic.update(sensor_json(*stream, record.gaps));
      if (!stream->defect().empty() && !draft.left_out.contains(name) &&
          !is_half_of(draft.rig, name))
        json["warnings"].push_back(name + ": " + stream->defect());
    }
    if (draft.left_out.contains(name)) topic["left_out"] = draft.left_out.at(name);
    json["messages"] = json["messages"].get<size_t>() + record.messages;
    json["topics"].push_back(topic);
  }
  for (const Warning& doubt : draft.doubts) json["warnings"].push_back(doubt.text);
  for (const std::string& topic : missing_topics(draft.rig, intake))
    json["warnings"].push_back("the rig's topic '" + topic + "' is not in the recording");
  json["rig"] = has_a_sensor(draft.rig) ? format_rig(draft.rig) : "";
  return json;
}

std::string describe_sensor(const Json& topic) {
  std::string text =
      fmt::format("    {} at {:.1f} Hz in frame '{}', from {} s", topic["kind"].get<std::string>(),
                  topic["rate_hz"].get<double>(), topic["frame"].get<std::string>(),
                  topic["first_stamp"].get<std::string>());
  if (topic.contains("units")) {
    text += fmt::format(", in {} and {}", topic["units"]["gyro"].get<std::string>(),
                        topic["units"]["accel"].get<std::string>());
  }
  if (topic["clock_shift_s"] != 0)
    text += fmt::format(", its own clock {:.3f} s behind", topic["clock_shift_s"].get<double>());
  return text + fmt::format(", {} gaps\n", topic["gaps"].size());
}

std::string inspection_text(const Json& json) {
  std::string text = fmt::format("{}: {} messages, {:.1f} s of sensor data\n\nTopics:\n",
                                 json["container"].get<std::string>(),
                                 json["messages"].get<size_t>(), json["seconds"].get<double>());
  for (const Json& topic : json["topics"]) {
    text += fmt::format("  {} ({}), {} messages\n", topic["name"].get<std::string>(),
                        topic["type"].get<std::string>(), topic["messages"].get<size_t>());
    if (topic.contains("kind")) text += describe_sensor(topic);
    if (topic.contains("left_out"))
      text += "    left out: " + topic["left_out"].get<std::string>() + "\n";
  }
  for (const auto& [title, key] :
       {std::pair{"Import would repair", "repairs"}, {"Warnings", "warnings"}}) {
    text += fmt::format("\n{}:{}\n", title, json[key].empty() ? " none" : "");
    for (const Json& line : json[key]) text += "  " + line.get<std::string>() + "\n";
  }
  const auto rig = json["rig"].get<std::string>();
  return text + (rig.empty() ? "\nThere is no sensor that packmap reads.\n"
                             : "\nDraft rig, to edit and pass with --rig:\n" + rig);
}

}  // namespace

std::string inspect(const Path& recording, const InspectOptions& options) {
  const RigSource source = find_rig_source(recording, options.rig);
  Intake intake(std::nullopt, [](const Topic&) { return true; });
  const std::string container = read_recording(recording, intake);
  intake.finish();
  const DraftRig draft = draft_rig(intake, source);
  intake.report_only([&](const Topic& topic) { return rig_uses(draft.rig, topic); });
  const Json json = inspection_json(container, intake, draft);
  if (options.only_rig) return json["rig"];
  return options.json ? format_json(json) : inspection_text(json);
}

OptionTable options_of(InspectOptions& options) {
  return {file_option("rig", options.rig,
                      "A rig to check, or a URDF file or Kalibr's YAML to draft one from"),
          toggle_option("json", options.json, "Print JSON"),
          toggle_option("only_rig", options.only_rig, "Print nothing but the draft rig")};
}

}  // namespace packmap
