#include "io/messages/cloud_decoding.h"

#include "io/clouds/point_file.h"
#include "io/files/size_limits.h"

namespace packmap {
namespace {

constexpr SizeLimit kFieldLimit{"a point", "fields", 1024};

/// Infinite where a float cannot hold the value.
float narrowed(double value) {
  return std::abs(value) < 1e30 ? static_cast<float>(value)
                                : std::numeric_limits<float>::infinity();
}

/// The four low bits of a Livox tag mark drag between surfaces, and rain, fog or dust.
bool is_tagged_as_noise(double tag) {
  return tag >= 0 && tag < 256 && static_cast<int>(tag) % 16 != 0;
}

/// Each maker of lidars has its own names for the same things.
void append_points(const PointLayout& layout, Bytes records, RawCloud& cloud) {
  const PointField* intensity =
      layout.find({"intensity", "reflectivity", "reflectance", "scalar_intensity", "i"});
  const PointField* ring = layout.find({"ring", "line", "channel", "laser_id"});
  const PointField* time = layout.find(
      {"time", "t", "timestamp", "offset_time", "time_stamp", "time_offset", "stamps", "time_sec"});
  const PointField* tag = layout.find({"line"}) != nullptr ? layout.find({"tag"}) : nullptr;
  const PointField* nanoseconds = layout.find({"time_nsec"});
  kPointLimit.check(cloud.points.size() + records.size() / layout.record_size());
  if (time != nullptr && cloud.times.empty()) cloud.times.reserve(cloud.points.capacity());
  for (size_t at = 0; at + layout.record_size() <= records.size(); at += layout.record_size()) {
    const char* const record = &records[at];
    if (tag != nullptr && is_tagged_as_noise(layout.value(record, *tag))) {
      ++cloud.dropped_points;
      continue;
    }
    const auto [x, y, z] = layout.position(record);
    LidarPoint& point =
        cloud.points.emplace_back(LidarPoint{{narrowed(x), narrowed(y), narrowed(z)}});
    if (intensity != nullptr) point.intensity = narrowed(layout.value(record, *intensity));
    if (const double number = ring != nullptr ? layout.value(record, *ring) : -1;
        number >= 0 && number < 1e6) {
      point.ring = static_cast<int32_t>(number);
    }
    if (time == nullptr) continue;
    cloud.times.push_back(layout.value(record, *time) +
                          (nanoseconds != nullptr ? 1e-9 * layout.value(record, *nanoseconds) : 0));
  }
}

std::vector<PointField> read_point_fields(MessageReader& in) {
  in.skip_list_size();
  const uint32_t count = in.read_count();
  kFieldLimit.check(count);
  std::vector<PointField> fields(count);
  for (PointField& field : fields) {
    field.name = in.read_string();
    field.offset = in.read<uint32_t>();
    field.type = in.read<NumberType>();
    in.read<uint32_t>();  // how many values follow; the first is used
  }
  std::erase_if(fields, [](const PointField& field) {
    return field.type < NumberType::kInt8 || field.type > NumberType::kUint64;
  });
  return fields;
}

}  // namespace

Reading decode_point_cloud(MessageReader& in) {
  const MessageHeader header = in.read_header();
  const uint64_t height = in.read<uint32_t>();
  const uint64_t width = in.read<uint32_t>();
  std::vector<PointField> fields = read_point_fields(in);
  const bool big_endian = in.read<uint8_t>() != 0;
  const uint64_t point_step = in.read<uint32_t>();
  const uint64_t stated_row_step = in.read<uint32_t>();
  const Bytes data = in.read_bytes();
  RawCloud cloud{{header.stamp}};
  if (height * width == 0) return {header.frame, std::move(cloud)};

  const PointLayout layout(std::move(fields), point_step, big_endian);
  if (height * width > data.size() / point_step)
    throw MalformedBytes("a cloud has fewer bytes than its points need");
  kPointLimit.check(height * width);
  // Some drivers leave row_step at 0 or get it wrong. It matters only if rows are really padded.
  const bool is_padded =
      stated_row_step > width * point_step && stated_row_step * height <= data.size();
  const uint64_t row_step = is_padded ? stated_row_step : width * point_step;
  cloud.points.reserve(height * width);
  for (uint64_t row = 0; row < height; ++row)
    append_points(layout, data.substr(row * row_step, width * point_step), cloud);
  return {header.frame, std::move(cloud)};
}

Reading decode_livox(MessageReader& in) {
  constexpr size_t kPointBytes = 19;
  const MessageHeader header = in.read_header();
  in.read<uint64_t>();  // the time base, which the stamp repeats
  in.read<uint32_t>();  // the number of points, which the list repeats
  const auto device = in.read<uint8_t>();
  for (int spare = 0; spare < 3; ++spare) in.read<uint8_t>();
  in.skip_list_size();
  const uint32_t count = in.read_count();
  kPointLimit.check(count);
  if (count > in.remaining() / kPointBytes)
    throw MalformedBytes("a cloud has fewer bytes than its points need");
  RawCloud cloud{{header.stamp}};
  cloud.points.reserve(count);
  for (uint32_t i = 0; i < count; ++i) {
    const double time = 1e-9 * in.read<uint32_t>();
    LidarPoint point;
    for (float& coordinate : point.position) coordinate = in.read<float>();
    point.intensity = in.read<uint8_t>();
    const bool is_noise = is_tagged_as_noise(in.read<uint8_t>());
    point.ring = in.read<uint8_t>();
    cloud.dropped_points += is_noise ? 1 : 0;
    if (is_noise) continue;
    cloud.points.push_back(point);
    cloud.times.push_back(time);
  }
  return {header.frame, std::move(cloud), fmt::format("lidar_id {}", device)};
}

RawCloud read_cloud_file(const Path& path, Time stamp) {
  RawCloud cloud{{stamp}};
  read_point_file(path, [&](const PointLayout& layout, Bytes records) {
    append_points(layout, records, cloud);
  });
  return cloud;
}

}  // namespace packmap
