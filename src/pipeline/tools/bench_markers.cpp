#include "calibration/targets/marker_survey.h"
#include "common/base/text.h"
#include "io/messages/image_decoding.h"
#include "io/rig/rig_file.h"
#include "pipeline/tools/calibration_tools.h"
#include "sensors/camera_model.h"
#include "sensors/extrinsic_change.h"

namespace packmap {
namespace {

struct StuckMarker {
  int id = 0;
  std::optional<size_t> sensor;  ///< none for the IMU
  Pose sensor_from_marker;
};

StuckMarker read_marker(const YamlValue& entry, const Rig& rig) {
  entry.allow_keys({"id", "sensor", "translation", "rpy_deg"});
  StuckMarker marker{static_cast<int>(entry.at("id").number_between(0, 49))};
  if (const auto shift = entry.find("translation"))
    marker.sensor_from_marker.translation = shift->vector3();
  if (const auto rpy = entry.find("rpy_deg"))
    marker.sensor_from_marker.rotation = from_rpy(radians(1) * rpy->vector3());
  const std::string name = entry.at("sensor").text();
  for (size_t i = 0; i < sensor_count(rig); ++i) {
    if (sensor_at(rig, i).name == name) marker.sensor = i;
  }
  if (!marker.sensor && lower_case(name) != "imu")
    entry.fail("the rig has no sensor named '" + name + "'; the IMU is 'imu'");
  return marker;
}

std::vector<MarkerView> markers_in(const Path& photo, const Camera& camera, double edge) {
  try {
    const Image image = compressed_image(read_file(photo), {});
    if (Eigen::Vector2i(image.width, image.height) != camera.resolution)
      throw InputError(
          fmt::format("{}: it has {} x {} pixels, which is not the camera's resolution",
                      photo.string(), image.width, image.height));
    return find_markers(decode_grey(image), camera, edge);
  } catch (const MalformedBytes& error) {
    throw InputError(
        fmt::format("{}: not a readable PNG or JPEG file: {}", photo.string(), error.what()));
  }
}

}  // namespace

std::string bench_markers(const Path& rig_file, const Path& marker_file,
                          const std::vector<Path>& photos) {
  Rig rig = read_rig(rig_file);
  const YamlValue file = YamlValue::load(marker_file);
  file.check_format(1);
  file.allow_keys({"format", "edge_m", "camera", "markers"});
  const double edge = file.at("edge_m").number_between(0.005, 1);
  const Camera camera = parse_lens(file.at("camera"));
  if (!has_lens(camera)) file.at("camera").fail("'camera' needs its resolution and intrinsics");
  std::vector<StuckMarker> markers;
  for (const YamlValue& entry : file.at("markers").items()) {
    const StuckMarker marker = read_marker(entry, rig);
    if (std::ranges::count(markers, marker.id, &StuckMarker::id) > 0)
      entry.fail("two markers have this 'id'");
    markers.insert(marker.sensor ? markers.end() : markers.begin(), marker);
  }
  if (markers.size() < 2) file.fail("'markers' must list at least two");
  std::vector<std::vector<MarkerView>> views;
  views.reserve(photos.size());
  for (const Path& photo : photos) views.push_back(markers_in(photo, camera, edge));
  const StuckMarker& first = markers[0];
  const std::map<int, Pose> surveyed = locate_markers(views, first.id, edge);
  const Pose body_from_first =
      (first.sensor ? sensor_at(rig, *first.sensor).body_from_sensor : Pose()) *
      first.sensor_from_marker;
  for (const StuckMarker& marker : markers) {
    if (!surveyed.contains(marker.id))
      throw DataError(
          fmt::format("no photographs tie marker {} to marker {}. Take some that show both, "
                      "sharply and with a white rim",
                      marker.id, first.id));
    if (marker.sensor)
      sensor_at(rig, *marker.sensor).body_from_sensor =
          body_from_first * surveyed.at(marker.id) * marker.sensor_from_marker.inverse();
  }
  return format_rig(rig);
}

}  // namespace packmap
