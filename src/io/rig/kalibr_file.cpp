#include <fmt/format.h>

#include "io/rig/rig_source.h"

namespace packmap {
namespace {

Pose kalibr_pose(const YamlValue& value) {
  const std::vector<YamlValue> rows = value.items();
  if (rows.size() < 3) value.fail("a transform needs rows of four numbers");
  Eigen::Matrix<double, 3, 4> matrix;
  for (int i = 0; i < 3; ++i) matrix.row(i) = Eigen::Vector4d(rows[i].numbers(4).data());
  const Matrix3d rotation = matrix.leftCols<3>();
  if (!(rotation * rotation.transpose()).isIdentity(0.02) || rotation.determinant() < 0) {
    value.fail("the transform's first three columns are no rotation");
  }
  return {Quaterniond(rotation).normalized(), matrix.col(3)};
}

Imu kalibr_imu(const YamlValue& map) {
  const auto noise = [&](std::string_view key) { return map.at(key).number_between(1e-9, 1); };
  return {map.find("rostopic") ? map.at("rostopic").text() : "", noise("gyroscope_noise_density"),
          noise("accelerometer_noise_density"), noise("gyroscope_random_walk"),
          noise("accelerometer_random_walk")};
}

CameraModel kalibr_model(const YamlValue& map) {
  const std::string projection = map.at("camera_model").text();
  const std::string distortion = map.at("distortion_model").text();
  if (projection == "pinhole" && (distortion == "radtan" || distortion == "none"))
    return CameraModel::kRadtan;
  if (projection == "pinhole" && distortion.starts_with("equi")) return CameraModel::kEquidistant;
  map.fail(
      fmt::format("the model {}-{} is not supported; calibrate as pinhole-radtan or pinhole-equi",
                  projection, distortion));
}

Camera kalibr_camera(const std::string& name, const YamlValue& map,
                     const Pose& body_from_previous) {
  Camera camera;
  camera.name = name;
  camera.topic = map.find("rostopic") ? map.at("rostopic").text() : name;
  camera.time_offset = map.number_or("timeshift_cam_imu", 0);
  camera.model = kalibr_model(map);
  camera.resolution = map.at("resolution").vector2().cwiseMax(0).cwiseMin(1e6).cast<int>();
  camera.intrinsics = map.at("intrinsics").numbers(4);
  if (const auto values = map.find("distortion_coeffs")) camera.distortion = values->numbers();
  if (const auto imu_from_camera = map.find("t_imu_cam")) {
    camera.body_from_sensor = kalibr_pose(*imu_from_camera);
  } else if (const auto camera_from_imu = map.find("t_cam_imu")) {
    camera.body_from_sensor = kalibr_pose(*camera_from_imu).inverse();
  } else if (const auto from_previous = map.find("t_cn_cnm1")) {
    camera.body_from_sensor = body_from_previous * kalibr_pose(*from_previous).inverse();
  }
  return camera;
}

std::optional<Imu> imu_in(const YamlValue& file) {
  if (const auto map = file.find("imu0")) return kalibr_imu(*map);
  return file.find("gyroscope_noise_density") ? std::optional(kalibr_imu(file)) : std::nullopt;
}

std::optional<Imu> imu_beside(const Path& chain) {
  for (const Bytes part : {"camchain-imucam", "imucam"}) {
    std::string name = chain.filename();
    const size_t at = name.find(part);
    if (at == std::string::npos) continue;
    const Path sibling = chain.parent_path() / name.replace(at, part.size(), "imu");
    if (exists(sibling)) return imu_in(YamlValue::load(sibling));
  }
  return std::nullopt;
}

}  // namespace

bool is_kalibr(const YamlValue& file) {
  return file.find("cam0") || file.find("imu0") || file.find("gyroscope_noise_density");
}

RigSource read_kalibr(const YamlValue& file) {
  RigSource source{.imu = imu_in(file)};
  if (!source.imu) source.imu = imu_beside(file.path());
  for (Pose previous; true; previous = source.cameras.back().body_from_sensor) {
    const std::string name = fmt::format("cam{}", source.cameras.size());
    const std::optional<YamlValue> map = file.find(name);
    if (!map) return source;
    source.cameras.push_back(kalibr_camera(name, *map, previous));
  }
}

}  // namespace packmap
