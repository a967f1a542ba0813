#include "io/messages/ouster_packets.h"

#include "io/files/json_file.h"
#include "io/files/size_limits.h"
#include "io/messages/message_reader.h"
#include "sensors/inertial.h"

namespace packmap {
namespace {

constexpr auto kOusterProfiles = std::to_array<OusterSensor::Profile>(
    {{.name = "LEGACY",
      .header = 0,
      .column_header = 16,
      .column_footer = 4,
      .pixel = 12,
      .sweep_number_at = 10,
      .reflectivity_at = 4,
      .range_mask = 0xFFFFF},
     {.name = "RNG19_RFL8_SIG16_NIR16", .pixel = 12, .reflectivity_at = 4, .range_mask = 0x7FFFF},
     {.name = "RNG19_RFL8_SIG16_NIR16_DUAL",
      .pixel = 16,
      .reflectivity_at = 3,
      .range_mask = 0x7FFFF},
     {.name = "RNG15_RFL8_NIR8",
      .pixel = 4,
      .reflectivity_at = 2,
      .range_mask = 0x7FFF,
      .millimetres_per_count = 8},
     {.name = "FUSA_RNG15_RFL8_NIR8_DUAL",
      .pixel = 8,
      .sweep_number_at = 4,
      .reflectivity_at = 2,
      .range_mask = 0x7FFF,
      .millimetres_per_count = 8}});

/// A key stands at the top, or in one of the sections. Null if it is in neither.
const Json* find_key(const Json& metadata, const std::string& key) {
  if (metadata.contains(key)) return &metadata.at(key);
  for (const Json& section : metadata) {
    if (section.is_object() && section.contains(key)) return &section.at(key);
  }
  return nullptr;
}

/// Empty if it is absent.
std::vector<double> numbers_at(const Json& metadata, const std::string& key) {
  const Json* const found = find_key(metadata, key);
  std::vector<double> numbers;
  if (found == nullptr) return numbers;
  for (const Json& entry : *found) {
    if (!entry.is_number() || !(std::abs(entry.get<double>()) < 1e6))
      throw MalformedBytes("'" + key + "' is not made of numbers");
    numbers.push_back(entry.get<double>());
  }
  return numbers;
}

double number_at(const Json& metadata, const std::string& key, double absent) {
  const std::vector<double> numbers = numbers_at(metadata, key);
  return numbers.empty() ? absent : numbers[0];
}

std::string text_at(const Json& metadata, const std::string& key, const std::string& absent) {
  const Json* const found = find_key(metadata, key);
  return found != nullptr && found->is_string() ? found->get<std::string>() : absent;
}

/// From a 4 x 4 matrix by rows, in millimetres.
Pose pose_at(const Json& metadata, const std::string& key, const Pose& absent) {
  const std::vector<double> numbers = numbers_at(metadata, key);
  if (numbers.size() != 16) return absent;
  const Eigen::Matrix4d matrix = Eigen::Matrix4d(numbers.data()).transpose();
  const Matrix3d rotation = matrix.topLeftCorner<3, 3>();
  if (!rotation.isUnitary(0.01)) throw MalformedBytes("'" + key + "' holds no rotation");
  return {Quaterniond(rotation).normalized(), matrix.topRightCorner<3, 1>() / 1000};
}

OusterSensor::Profile profile_in(const Json& metadata) {
  const std::string name = text_at(metadata, "udp_profile_lidar", "LEGACY");
  const auto* const found = std::ranges::find(kOusterProfiles, name, &OusterSensor::Profile::name);
  if (found != kOusterProfiles.end()) return *found;
  throw MalformedBytes("packmap does not know the packet profile " + name +
                       "; replay the packets through the driver, and record the points");
}

Time time_in(ByteReader& in) { return time_from_count(in.read<int64_t>()); }

}  // namespace

OusterSensor::OusterSensor(Bytes metadata) {
  const Json json = Json::parse(
      metadata, [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) { return depth < 8; },
      false);
  if (!json.is_object()) throw MalformedBytes("it is no JSON");
  const std::vector<double> altitudes = numbers_at(json, "beam_altitude_angles");
  const std::vector<double> azimuths = numbers_at(json, "beam_azimuth_angles");
  if (altitudes.empty() || altitudes.size() > 1024 || altitudes.size() != azimuths.size())
    throw MalformedBytes("it lacks the beams' angles");
  for (size_t i = 0; i < altitudes.size(); ++i)
    beams_.push_back(from_rpy({0, -radians(altitudes[i]), -radians(azimuths[i])}) *
                     Vector3d::UnitX());
  profile_ = profile_in(json);
  const std::string mode = text_at(json, "lidar_mode", "1024x10");
  const double columns = number_at(json, "columns_per_frame",
                                   parse_number(mode.substr(0, mode.find('x'))).value_or(0));
  const double in_a_packet = number_at(json, "columns_per_packet", 16);
  if (!(columns >= 1 && columns <= 65536 && in_a_packet >= 1 && in_a_packet <= columns))
    throw MalformedBytes("its numbers of columns are impossible");
  columns_in_a_sweep_ = static_cast<size_t>(columns);
  columns_in_a_packet_ = static_cast<size_t>(in_a_packet);
  const Vector3d old_origin(number_at(json, "lidar_origin_to_beam_origin_mm", 0) / 1000, 0, 0);
  beam_origin_ = pose_at(json, "beam_to_lidar_transform", {.translation = old_origin}).translation;
  sensor_from_lidar_ =
      pose_at(json, "lidar_to_sensor_transform", {from_rpy({0, 0, kPi}), {0, 0, 0.03618}});
  sensor_from_imu_ =
      pose_at(json, "imu_to_sensor_transform", {.translation = {0.006253, -0.011775, 0.007645}});
}

size_t OusterSensor::column_bytes() const {
  return profile_.column_header + beams_.size() * profile_.pixel + profile_.column_footer;
}

size_t OusterSensor::packet_bytes() const {
  return 2 * profile_.header + columns_in_a_packet_ * column_bytes();
}

uint16_t OusterSensor::sweep_number(Bytes packet) const {
  return ByteReader(packet.substr(profile_.sweep_number_at)).read<uint16_t>();
}

void OusterSensor::add_points(Bytes packet, RawCloud& cloud) const {
  kPointLimit.check(cloud.points.size());
  for (size_t i = 0; i < columns_in_a_packet_; ++i) {
    const Bytes column = packet.substr(profile_.header + i * column_bytes(), column_bytes());
    ByteReader in(column);
    const Time time = time_in(in);
    const auto index = in.read<uint16_t>();
    const bool is_valid = profile_.column_footer > 0 ? column.ends_with("\xFF\xFF\xFF\xFF")
                                                     : in.read<uint16_t>() % 2 == 1;
    if (!is_valid || index >= columns_in_a_sweep_) continue;
    if (cloud.points.empty()) cloud.time = time;
    const double angle = -2 * kPi * index / static_cast<double>(columns_in_a_sweep_);
    const Matrix3d sensor_from_head =
        (sensor_from_lidar_.rotation * from_rpy({0, 0, angle})).toRotationMatrix();
    for (size_t beam = 0; beam < beams_.size(); ++beam) {
      const Bytes pixel = column.substr(profile_.column_header + beam * profile_.pixel);
      const uint32_t counts = ByteReader(pixel).read<uint32_t>() & profile_.range_mask;
      if (counts == 0) continue;
      // The range counts from the axis, and the beam starts at its origin.
      const double length = 1e-3 * profile_.millimetres_per_count * counts - beam_origin_.norm();
      const Vector3d position = sensor_from_head * (beam_origin_ + length * beams_[beam]) +
                                sensor_from_lidar_.translation;
      cloud.points.push_back(
          {.position = position.cast<float>(),
           .intensity = static_cast<float>(static_cast<uint8_t>(pixel[profile_.reflectivity_at])),
           .ring = static_cast<int32_t>(beam)});
      cloud.times.push_back(to_seconds(time - cloud.time));
    }
  }
}

ImuSample OusterSensor::imu_sample(Bytes packet) {
  ByteReader in(packet.substr(2 * sizeof(uint64_t)));
  ImuSample sample{.time = time_in(in)};
  sample.accel = kGravity * in.read<Vector3f>().cast<double>();
  sample.gyro = radians(1) * in.read<Vector3f>().cast<double>();
  return sample;
}

}  // namespace packmap
