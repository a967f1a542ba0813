#include "pipeline/stages/calibration_table.h"

#include <map>
#include "io/files/yaml_value.h"
#include "sensors/camera_model.h"
#include "sensors/scanner_model.h"

namespace packmap {
namespace {

/// By their keys in a rig file. Of three, it is the largest.
using StatedSigmas = std::map<std::string, double>;

StatedSigmas sigmas_in(const YamlValue& block) {
  StatedSigmas sigmas;
  for (const std::string& key : block.keys()) {
    const bool has_axes = key == "translation" || key == "rotation_deg";
    const double sigma = has_axes ? block.at(key).vector3().maxCoeff() : block.at(key).number();
    if (sigma > 0) sigmas[key] = sigma;
  }
  return sigmas;
}

/// By the sensors' names.
std::map<std::string, StatedSigmas> read_sigmas(std::span<const Path> files) {
  std::map<std::string, StatedSigmas> all;
  for (const Path& file : files) {
    if (!exists(file)) continue;
    const YamlValue rig = YamlValue::load(file);
    for (const char* list : {"lasers", "lidars", "cameras"}) {
      for (const YamlValue& sensor : rig.items(list)) {
        const std::optional<YamlValue> name = sensor.find("name");
        const std::optional<YamlValue> block = sensor.find("sigma");
        if (name && block && all[name->text()].empty()) all[name->text()] = sigmas_in(*block);
      }
    }
  }
  return all;
}

class SensorRows {
 public:
  /// A camera's quantities start like a scanner's.
  SensorRows(const std::string& name, std::string_view kind, StatedSigmas sigmas,
             const VectorXd& change)
      : sigmas_(std::move(sigmas)),
        json_{{"name", name},
              {"kind", kind},
              {"calibrated", !sigmas_.empty()},
              {"corrections", Json::array()}} {
    using namespace scanner_index;
    add("rotation", "rotation_deg", degrees(change.segment<3>(kRotation).norm()), 1, "°");
    add("position", "translation", change.segment<3>(kTranslation).norm(), 1000, "mm");
    add("clock", "time_offset", change[kTimeOffset], 1000, "ms");
  }

  void add(std::string_view quantity, const std::string& key, double change, double factor,
           std::string_view unit) {
    json_["corrections"].push_back(
        {{"quantity", quantity},
         {"unit", unit},
         {"change", factor * change},
         {"sigma", sigmas_.contains(key) ? Json(factor * sigmas_.at(key)) : Json()}});
  }

  [[nodiscard]] const Json& json() const { return json_; }

 private:
  StatedSigmas sigmas_;
  Json json_;
};

Json scanner_rows(const Scanner& given, const Scanner& found, const StatedSigmas& sigmas) {
  using namespace scanner_index;
  const ScannerVector change = local_coordinates(given, found);
  SensorRows rows(found.name, found.is_3d() ? "lidar" : "laser", sigmas, change);
  rows.add("sweep time", "sweep_time", change[kSweepTime], 1000, "ms");
  rows.add("range scale", "range_scale", change[kRangeScale], 1e6, "ppm");
  rows.add("range offset", "range_offset", change[kRangeOffset], 1000, "mm");
  return rows.json();
}

Json camera_rows(const Camera& given, const Camera& found, const StatedSigmas& sigmas) {
  using namespace camera_index;
  const CameraVector change = local_coordinates(given, found);
  SensorRows rows(found.name, "camera", sigmas, change);
  rows.add("readout time", "readout_time", change[kReadoutTime], 1000, "ms");
  rows.add("focal length", "zoom", change[kZoom], 100, "%");
  return rows.json();
}

Json imu_rows(const Imu& given, const Imu& found) {
  const auto row = [](std::string_view quantity, const Matrix3d& change) {
    return Json{{"quantity", quantity},
                {"unit", "%"},
                {"change", 100 * change.cwiseAbs().maxCoeff()},
                {"sigma", nullptr}};
  };
  return {{"name", found.topic},
          {"kind", "IMU"},
          {"calibrated",
           given.gyro_matrix != found.gyro_matrix || given.accel_matrix != found.accel_matrix},
          {"corrections",
           {row("gyro's scale and axes", found.gyro_matrix - given.gyro_matrix),
            row("accelerometer's scale and axes", found.accel_matrix - given.accel_matrix)}}};
}

}  // namespace

Json calibration_table(const Rig& given, const Rig& found, std::span<const Path> estimated) {
  std::map<std::string, StatedSigmas> sigmas = read_sigmas(estimated);
  Json table = Json::array();
  for (size_t i = 0; i < std::min(given.scanners.size(), found.scanners.size()); ++i)
    table.push_back(
        scanner_rows(given.scanners[i], found.scanners[i], sigmas[found.scanners[i].name]));
  for (size_t i = 0; i < std::min(given.cameras.size(), found.cameras.size()); ++i) {
    const bool is_comparable = given.cameras[i].model == found.cameras[i].model &&
                               has_lens(given.cameras[i]) && has_lens(found.cameras[i]);
    if (is_comparable)
      table.push_back(
          camera_rows(given.cameras[i], found.cameras[i], sigmas[found.cameras[i].name]));
  }
  if (given.imu && found.imu) table.push_back(imu_rows(*given.imu, *found.imu));
  return table;
}

}  // namespace packmap
