#include <fmt/format.h>
#include <fmt/ranges.h>

#include "common/base/text.h"
#include "io/rig/rig_file.h"

namespace packmap {
namespace {

/// Without an exponent, which YAML 1.1 readers take for text unless it is spelled their way.
std::string plain_number(double value, int decimals = 9) {
  std::string text = fmt::format("{:.{}f}", value, decimals);
  text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  return text == "-0" ? "0" : text;
}

template <class Values>
std::string plain_list(const Values& values, int decimals = 6) {
  std::vector<std::string> texts;
  texts.reserve(static_cast<size_t>(values.size()));
  for (const double value : values) texts.push_back(plain_number(value, decimals));
  return fmt::format("[{}]", fmt::join(texts, ", "));
}

std::string format_imu(const Imu& imu) {
  std::string text = fmt::format(
      "imu:\n  topic: {}\n  gyro_noise: {}\n  accel_noise: {}\n  gyro_bias_walk: {}\n"
      "  accel_bias_walk: {}\n",
      yaml_quoted(imu.topic), plain_number(imu.gyro_noise, 12), plain_number(imu.accel_noise, 12),
      plain_number(imu.gyro_bias_walk, 12), plain_number(imu.accel_bias_walk, 12));
  const auto add_matrix = [&](std::string_view key, const Matrix3d& matrix) {
    if (matrix.isIdentity(1e-7)) return;
    text += fmt::format("  {}: {}\n", key, plain_list(matrix.transpose().reshaped(), 7));
  };
  if (!imu.accel_topic.empty()) text += "  accel_topic: " + yaml_quoted(imu.accel_topic) + "\n";
  if (std::abs(imu.gravity - Imu().gravity) > 1e-5)
    text += "  gravity: " + plain_number(imu.gravity, 5) + "\n";
  add_matrix("gyro_matrix", imu.gyro_matrix);
  add_matrix("accel_matrix", imu.accel_matrix);
  return text;
}

std::string format_changes(const MountedSensor& sensor) {
  std::string text = sensor.changes.empty() ? "" : "    changes:  # against the values above\n";
  for (const SensorChange& change : sensor.changes) {
    text += fmt::format(
        "      - {{time: {}, turn_deg: {}, shift: {}{}}}\n", format_seconds(change.time),
        plain_list(Vector3d(degrees(1) * change.turn), 4), plain_list(change.shift, 5),
        change.zoom == 0 ? "" : ", zoom: " + plain_number(std::exp(change.zoom), 6));
  }
  return text;
}

std::string format_drift(const MountedSensor& sensor) {
  const std::string ppm = plain_number(sensor.clock_drift_ppm, 2);
  if (ppm == "0") return "";
  return fmt::format("    clock_drift: {{ppm: {}, epoch: {}}}\n", ppm,
                     format_seconds(sensor.clock_epoch));
}

std::string format_extrinsics(const MountedSensor& sensor) {
  return fmt::format(
             "  - name: {}\n    topic: {}\n    translation: {}\n    rpy_deg: {}\n    time_offset: "
             "{}\n",
             yaml_quoted(sensor.name), yaml_quoted(sensor.topic),
             plain_list(sensor.body_from_sensor.translation),
             plain_list(Vector3d(degrees(1) * to_rpy(sensor.body_from_sensor.rotation))),
             plain_number(sensor.time_offset, 7)) +
         format_drift(sensor) + format_changes(sensor);
}

std::string format_scanner(const Scanner& scanner) {
  return format_extrinsics(scanner) +
         fmt::format(
             "    sweep_time: {}\n    range_scale: {}\n    range_offset: {}\n    angle_scale: {}\n"
             "    range_noise: {}\n",
             plain_number(scanner.sweep_time, 7), plain_number(scanner.range_scale, 7),
             plain_number(scanner.range_offset, 6), plain_number(scanner.angle_scale, 7),
             plain_number(scanner.range_noise));
}

/// The keys that only some scanners have.
std::string format_extras(const Scanner& scanner) {
  std::string text;
  if (scanner.range_noise_growth > 0)
    text += "    range_noise_growth: " + plain_number(scanner.range_noise_growth) + "\n";
  if (scanner.spin)
    text += fmt::format("    spin: {{clockwise: {}, seam_deg: {}}}\n", scanner.spin->is_clockwise,
                        plain_number(degrees(scanner.spin->seam), 3));
  if (!scanner.masks.empty()) text += "    masks:  # where it sees its own rig\n";
  for (const BeamMask& mask : scanner.masks) {
    text += fmt::format("      - {{bearing_deg: {}, elevation_deg: {}, range: {}}}\n",
                        plain_list(Vector2d(degrees(1) * mask.bearings), 2),
                        plain_list(Vector2d(degrees(1) * mask.elevations), 2),
                        plain_number(mask.range, 3));
  }
  if (scanner.kind != ScannerKind::kTurningLaser) return text;
  return text + fmt::format("    turning: {{topic: {}, axis: {}{}}}\n",
                            yaml_quoted(scanner.turning_topic), plain_list(scanner.turning_axis),
                            scanner.turning_joint.empty()
                                ? ""
                                : ", joint: " + yaml_quoted(scanner.turning_joint));
}

/// A camera's quantities start like a scanner's.
std::string format_sigmas(const VectorXd& sigmas, std::span<const std::string_view> names) {
  using namespace scanner_index;
  std::string text = fmt::format(
      "    sigma:  # standard deviations; 0 where the given value was kept\n"
      "      translation: {}\n      rotation_deg: {}\n",
      plain_list(sigmas.segment<3>(kTranslation)),
      plain_list(Vector3d(degrees(1) * sigmas.segment<3>(kRotation))));
  for (int i = kTimeOffset; i < sigmas.size(); ++i) {
    text += fmt::format("      {}: {}\n", names[i], plain_number(sigmas[i], 7));
  }
  return text;
}

std::string format_camera(const Camera& camera) {
  constexpr std::array kModelNames = {"radtan", "equidistant", "omnidirectional"};
  std::string text =
      format_extrinsics(camera) +
      fmt::format(
          "    model: {}\n    resolution: {}\n    intrinsics: {}\n    distortion: {}\n",
          kModelNames[static_cast<size_t>(camera.model)], plain_list(camera.resolution),
          plain_list(camera.intrinsics, 9),
          // The high terms of a fisheye's polynomial are tiny.
          plain_list(camera.distortion, camera.model == CameraModel::kOmnidirectional ? 22 : 12));
  if (!camera.inverse_distortion.empty()) {
    text += fmt::format("    inverse_distortion: {}\n", plain_list(camera.inverse_distortion, 12));
  }
  text += fmt::format("    readout_time: {}\n", plain_number(camera.readout_time, 7));
  if (camera.depth_topic.empty()) return text;
  return text + fmt::format("    depth_topic: {}\n    depth_scale: {}\n",
                            yaml_quoted(camera.depth_topic), plain_number(camera.depth_scale));
}

}  // namespace

std::string format_rig(const Rig& rig, const std::vector<ScannerVector>& scanner_sigmas,
                       const std::vector<CameraVector>& camera_sigmas) {
  std::string text = "format: 1\n";
  if (rig.imu) text += format_imu(*rig.imu);
  for (const bool of_lidars : {false, true}) {
    std::string list;
    for (size_t i = 0; i < rig.scanners.size(); ++i) {
      if (rig.scanners[i].gives_points() != of_lidars) continue;
      list += format_scanner(rig.scanners[i]) + format_extras(rig.scanners[i]);
      if (!scanner_sigmas.empty()) list += format_sigmas(scanner_sigmas[i], kScannerParameterNames);
    }
    if (!list.empty()) text += (of_lidars ? "lidars:\n" : "lasers:\n") + list;
  }
  if (!rig.cameras.empty()) text += "cameras:\n";
  for (size_t i = 0; i < rig.cameras.size(); ++i) {
    text += format_camera(rig.cameras[i]);
    if (!camera_sigmas.empty()) text += format_sigmas(camera_sigmas[i], kCameraParameterNames);
  }
  if (rig.barometer_topic) {
    text += fmt::format("barometer: {{topic: {}}}\n", yaml_quoted(*rig.barometer_topic));
  }
  if (rig.gnss_topic) {
    text += fmt::format("gnss: {{topic: {}, translation: {}, time_offset: {}}}\n",
                        yaml_quoted(*rig.gnss_topic), plain_list(rig.antenna_in_body),
                        rig.gnss_time_offset);
  }
  if (rig.odometer_topic) {
    const std::optional<Pose>& pose = rig.body_from_odometer;
    text += fmt::format(
        "odometer: {{topic: {}{}}}\n", yaml_quoted(*rig.odometer_topic),
        pose ? fmt::format(", translation: {}, rpy_deg: {}", plain_list(pose->translation),
                           plain_list(Vector3d(degrees(1) * to_rpy(pose->rotation))))
             : "");
  }
  return text;
}

void write_rig(const Path& path, const Rig& rig) { write_file(path, format_rig(rig)); }

}  // namespace packmap
