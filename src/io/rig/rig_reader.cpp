#include <fmt/format.h>

#include <set>

#include "common/base/text.h"
#include "io/images/depth_camera.h"
#include "io/messages/sensor_kinds.h"
#include "io/rig/ocamcalib_file.h"
#include "io/rig/rig_file.h"

namespace packmap {
namespace {

void read_between(const YamlValue& map, std::string_view key, double low, double high,
                  double& target) {
  if (const auto value = map.find(key)) target = value->number_between(low, high);
}

void read_axis_matrix(const YamlValue& map, std::string_view key, Matrix3d& target) {
  const auto value = map.find(key);
  if (!value) return;
  target = Matrix3d(value->numbers(9).data()).transpose();
  if (std::abs(target.determinant()) < 1e-6) value->fail(fmt::format("'{}' is singular", key));
}

Imu parse_imu(const YamlValue& map) {
  map.allow_keys({"topic", "gyro_noise", "accel_noise", "gyro_bias_walk", "accel_bias_walk",
                  "gyro_matrix", "accel_matrix", "accel_topic", "gravity"});
  Imu imu{.topic = map.at("topic").text()};
  read_between(map, "gyro_noise", 1e-9, 1, imu.gyro_noise);
  read_between(map, "accel_noise", 1e-9, 10, imu.accel_noise);
  read_between(map, "gyro_bias_walk", 1e-12, 1, imu.gyro_bias_walk);
  read_between(map, "accel_bias_walk", 1e-12, 1, imu.accel_bias_walk);
  if (const auto topic = map.find("accel_topic")) imu.accel_topic = topic->text();
  read_between(map, "gravity", 9.7, 9.9, imu.gravity);
  read_axis_matrix(map, "gyro_matrix", imu.gyro_matrix);
  read_axis_matrix(map, "accel_matrix", imu.accel_matrix);
  return imu;
}

Time parse_time(const YamlValue& stamp) {
  return parse_seconds(stamp.text())
      .value_or(Time(from_seconds(stamp.number_between(0, kLatestSeconds))));
}

void parse_changes(const YamlValue& map, std::vector<SensorChange>& changes) {
  for (const YamlValue& entry : map.items("changes")) {
    entry.allow_keys({"time", "turn_deg", "shift", "zoom"});
    const YamlValue stamp = entry.at("time");
    SensorChange change{parse_time(stamp)};
    if (!changes.empty() && change.time <= changes.back().time)
      stamp.fail("'changes' must be in order of time");
    if (const auto turn = entry.find("turn_deg")) change.turn = radians(1) * turn->vector3();
    if (const auto shift = entry.find("shift")) change.shift = shift->vector3();
    if (const auto zoom = entry.find("zoom")) change.zoom = std::log(zoom->number_between(0.1, 10));
    changes.push_back(change);
  }
}

Pose parse_pose(const YamlValue& map) {
  Pose pose;
  if (const auto translation = map.find("translation")) {
    pose.translation = translation->vector3();
    if (pose.translation.norm() > 20)
      translation->fail(
          "'translation' is over 20 m long; it must be in metres, not in centimetres or "
          "millimetres");
  }
  if (const auto rpy = map.find("rpy_deg")) pose.rotation = from_rpy(radians(1) * rpy->vector3());
  return pose;
}

void parse_extrinsics(const YamlValue& map, std::vector<std::string> other_keys,
                      MountedSensor& sensor) {
  other_keys.insert(other_keys.end(), {"name", "topic", "translation", "rpy_deg", "time_offset",
                                       "changes", "clock_drift"});
  map.allow_keys(other_keys);
  sensor.topic = map.at("topic").text();
  sensor.name = map.find("name").value_or(map.at("topic")).text();
  sensor.body_from_sensor = parse_pose(map);
  read_between(map, "time_offset", -3600, 3600, sensor.time_offset);
  parse_changes(map, sensor.changes);
  if (const auto drift = map.find("clock_drift")) {
    drift->allow_keys({"ppm", "epoch"});
    sensor.clock_drift_ppm = drift->at("ppm").number_between(-1e4, 1e4);
    sensor.clock_epoch = parse_time(drift->at("epoch"));
  }
}

BeamMask parse_mask(const YamlValue& entry) {
  entry.allow_keys({"bearing_deg", "elevation_deg", "range"});
  const auto span_of = [](const YamlValue& pair) -> Vector2d {
    if (pair.vector2()[0] > pair.vector2()[1]) pair.fail("the smaller angle must come first");
    return radians(1) * pair.vector2();
  };
  const std::optional<YamlValue> elevations = entry.find("elevation_deg");
  return {.bearings = span_of(entry.at("bearing_deg")),
          .elevations = elevations ? span_of(*elevations) : Vector2d(-kPi / 2, kPi / 2),
          .range = entry.at("range").number_between(0, 1e4)};
}

Scanner parse_scanner(const YamlValue& map, std::vector<std::string> keys) {
  Scanner scanner;
  // `sigma` is what a calibration reported. It is not read, so that a result can serve as a rig.
  keys.insert(keys.end(), {"sweep_time", "range_scale", "range_offset", "angle_scale",
                           "range_noise", "range_noise_growth", "sigma", "masks"});
  parse_extrinsics(map, keys, scanner);
  read_between(map, "sweep_time", -10, 10, scanner.sweep_time);
  read_between(map, "range_scale", 1e-4, 1e4, scanner.range_scale);
  read_between(map, "range_offset", -1, 1, scanner.range_offset);
  read_between(map, "angle_scale", 0.5, 2, scanner.angle_scale);
  read_between(map, "range_noise", 1e-4, 1, scanner.range_noise);
  read_between(map, "range_noise_growth", 0, 1, scanner.range_noise_growth);
  for (const YamlValue& entry : map.items("masks")) scanner.masks.push_back(parse_mask(entry));
  return scanner;
}

Scanner parse_laser(const YamlValue& map) {
  Scanner laser = parse_scanner(map, {"turning"});
  const auto turning = map.find("turning");
  if (!turning) return laser;
  turning->allow_keys({"topic", "axis", "joint"});
  if (const auto joint = turning->find("joint")) laser.turning_joint = joint->text();
  laser.kind = ScannerKind::kTurningLaser;
  laser.turning_topic = turning->at("topic").text();
  if (const auto axis = turning->find("axis")) {
    if (axis->vector3().head<2>().norm() < 1e-6) axis->fail("'axis' must not be the laser's own z");
    laser.turning_axis = axis->vector3().normalized();
  }
  return laser;
}

Scanner parse_lidar(const YamlValue& map) {
  Scanner lidar = parse_scanner(map, {"spin"});
  lidar.kind = ScannerKind::kLidar;
  if (const auto spin = map.find("spin")) {
    spin->allow_keys({"clockwise", "seam_deg"});
    lidar.spin = {spin->at("clockwise").flag(),
                  radians(spin->at("seam_deg").number_between(-360, 360))};
  }
  return lidar;
}

CameraModel parse_camera_model(const YamlValue& value) {
  const std::string name = folded_name(value.text());
  if (name == "radtan") return CameraModel::kRadtan;
  if (name == "equidistant") return CameraModel::kEquidistant;
  if (name == "omnidirectional") return CameraModel::kOmnidirectional;
  value.fail(fmt::format("unknown camera model '{}'; use radtan, equidistant or omnidirectional",
                         value.text()));
}

void read_lens(const YamlValue& map, Camera& camera) {
  if (const auto model = map.find("model")) camera.model = parse_camera_model(*model);
  if (const auto size = map.find("resolution")) {
    camera.resolution = size->vector2().cwiseMax(0).cwiseMin(1e6).cast<int>();
  }
  if (const auto values = map.find("intrinsics")) camera.intrinsics = values->numbers();
  if (const auto values = map.find("distortion")) camera.distortion = values->numbers();
  if (const auto values = map.find("inverse_distortion"))
    camera.inverse_distortion = values->numbers();
  if (const auto file = map.find("ocamcalib"))
    read_ocamcalib(map.path().parent_path() / file->text(), camera);
  if (const auto topic = map.find("depth_topic")) camera.depth_topic = topic->text();
  read_between(map, "depth_scale", 1e-9, 1e3, camera.depth_scale);
  read_between(map, "readout_time", -0.2, 0.2, camera.readout_time);
  const size_t count = camera.model == CameraModel::kOmnidirectional ? 5 : 4;
  if (!camera.intrinsics.empty() && camera.intrinsics.size() != count) {
    map.at("intrinsics")
        .fail(fmt::format("'intrinsics' must be {}",
                          count == 4 ? "fx, fy, cx, cy" : "cx, cy, c, d, e"));
  }
}

Camera parse_camera(const YamlValue& map) {
  Camera camera;
  parse_extrinsics(map,
                   {"model", "resolution", "intrinsics", "distortion", "inverse_distortion",
                    "ocamcalib", "readout_time", "depth_topic", "depth_scale", "sigma"},
                   camera);
  read_lens(map, camera);
  return camera;
}

/// The sensors that are named by their topic. Returns whether there is one.
bool parse_topics(const YamlValue& file, Rig& rig) {
  bool has_any = false;
  for (const SensorKindInfo& info : sensor_kinds()) {
    const auto map = info.rig_topic == nullptr ? std::nullopt : file.find(info.rig_key);
    if (!map) continue;
    if (info.kind == SensorKind::kOdometer) {
      map->allow_keys({"topic", "translation", "rpy_deg"});
      if (map->find("translation") || map->find("rpy_deg"))
        rig.body_from_odometer = parse_pose(*map);
    } else if (info.kind == SensorKind::kGnss) {
      map->allow_keys({"topic", "translation", "time_offset"});
      rig.antenna_in_body = parse_pose(*map).translation;
      read_between(*map, "time_offset", -100, 100, rig.gnss_time_offset);
    } else {
      map->allow_keys({"topic"});
    }
    rig.*info.rig_topic = map->at("topic").text();
    has_any = true;
  }
  return has_any;
}

/// A camera that gives depths alone shares its topic with the scanner that stands for it.
bool is_own_depth(const YamlValue& sensor) {
  const auto depth = sensor.find("depth_topic");
  return depth && depth->text() == sensor.at("topic").text();
}

std::vector<std::string> rig_keys() {
  std::vector<std::string> keys{"format"};
  for (const SensorKindInfo& info : sensor_kinds()) {
    if (!info.rig_key.empty()) keys.emplace_back(info.rig_key);
  }
  return keys;
}

}  // namespace

Camera parse_lens(const YamlValue& map) {
  map.allow_keys(
      {"model", "resolution", "intrinsics", "distortion", "inverse_distortion", "ocamcalib"});
  Camera camera;
  read_lens(map, camera);
  return camera;
}

Rig parse_rig(const YamlValue& file) {
  file.check_format(1);
  file.allow_keys(rig_keys());
  Rig rig;
  std::set<std::string> names;
  std::set<std::string> topics;
  const auto parse_all = [&](std::string_view key, auto parse, auto& sensors) {
    for (const YamlValue& entry : file.items(key)) {
      const MountedSensor& sensor = sensors.emplace_back(parse(entry));
      if (!names.insert(sensor.name).second) {
        entry.fail(fmt::format("two sensors are named '{}'", sensor.name));
      }
      if (!topics.insert(sensor.topic).second && !is_own_depth(entry)) {
        entry.fail(fmt::format("two sensors have the topic '{}'", sensor.topic));
      }
    }
  };
  if (const auto imu = file.find("imu")) rig.imu = parse_imu(*imu);
  parse_all("lasers", parse_laser, rig.scanners);
  parse_all("lidars", parse_lidar, rig.scanners);
  parse_all("cameras", parse_camera, rig.cameras);
  for (Scanner& scanner : rig.scanners) {
    if (camera_of(scanner, rig) != nullptr) scanner.kind = ScannerKind::kDepthCamera;
  }
  if (!parse_topics(file, rig) && names.empty() && !rig.imu) {
    file.fail("the rig has no sensor");
  }
  return rig;
}

Rig read_rig(const Path& path) { return parse_rig(YamlValue::load(path)); }

}  // namespace packmap
