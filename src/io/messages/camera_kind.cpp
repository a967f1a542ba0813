#include "io/files/size_limits.h"
#include "io/messages/image_decoding.h"
#include "io/messages/sensor_kinds.h"

namespace packmap {
namespace {

CsvColumns camera_columns(const Table& table) {
  return {column_of_files(table, {".png", ".jpg", ".jpeg"})};
}

Reading::Value read_camera_row(const CsvRow& row) {
  const Path image = row.named_file();
  kRecordLimit.check(file_size(image));
  return compressed_image(read_file(image), row.stamp());
}

void encode_camera(const Reading::Value& value, ByteWriter& out) {
  const auto& image = std::get<Image>(value);
  out.write_sized(image.encoding).write(image.width).write(image.height).write_sized(image.data);
}

}  // namespace

void decode(ByteReader& in, Image& image) {
  image.encoding = in.take_sized();
  image.width = in.read<uint32_t>();
  image.height = in.read<uint32_t>();
  image.data = in.take_sized();
}

SensorKindInfo camera_kind() {
  return {.kind = SensorKind::kCamera,
          .name = "camera",
          .rig_key = "cameras",
          .ros_decoders = {{"sensor_msgs/Image", decode_image},
                           {"sensor_msgs/CompressedImage", decode_compressed_image}},
          .find_columns = camera_columns,
          .read_row = read_camera_row,
          .encode = encode_camera};
}

}  // namespace packmap
