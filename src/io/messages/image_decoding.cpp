#include "io/messages/image_decoding.h"

#include "io/files/size_limits.h"

#include <ranges>

namespace packmap {
namespace {

constexpr Bytes kPngMagic = "\x89PNG\r\n\x1A\n";
constexpr Bytes kJpegMagic = "\xFF\xD8";

uint32_t read_big_endian(ByteReader& reader, size_t size) {
  uint32_t value = 0;
  for (const char byte : reader.take(size)) value = value << 8 | static_cast<uint8_t>(byte);
  return value;
}

void read_jpeg_size(ByteReader reader, Image& image) {
  while (reader.read<uint8_t>() == 0xFF) {
    auto marker = reader.read<uint8_t>();
    while (marker == 0xFF) marker = reader.read<uint8_t>();
    ByteReader segment(reader.take(std::max(read_big_endian(reader, 2), 2U) - 2));
    // C0 to CF start a frame, but for three that define tables.
    if (marker >> 4 != 0xC || marker == 0xC4 || marker == 0xC8 || marker == 0xCC) continue;
    segment.take(1);
    image.height = read_big_endian(segment, 2);
    image.width = read_big_endian(segment, 2);
    return;
  }
  throw MalformedBytes("a JPEG image has no frame");
}

struct PixelFormat {
  size_t channels = 1;
  size_t sample_bytes = 1;
};

PixelFormat pixel_format(std::string_view encoding) {
  const auto has = [&](std::string_view part) {
    return encoding.find(part) != std::string_view::npos;
  };
  PixelFormat format{.sample_bytes = has("64") ? 8U : has("32") ? 4U : has("16") ? 2U : 1U};
  if (const size_t at = encoding.find('C');
      at != std::string_view::npos && at + 2 == encoding.size()) {
    format.channels = static_cast<size_t>(std::clamp(encoding.back() - '0', 1, 4));
  } else if (encoding.starts_with("rgb") || encoding.starts_with("bgr")) {
    format.channels = has("a") ? 4 : 3;
  } else if (has("yuv422") || encoding == "uyvy" || encoding == "yuyv") {
    format.channels = 2;
  } else if (!encoding.starts_with("mono") && !encoding.starts_with("bayer")) {
    throw MalformedBytes("an image has an unknown pixel encoding");
  }
  return format;
}

bool are_finite(const std::vector<double>& values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

bool is_one_of(const std::string& model, const std::vector<std::string>& names) {
  return std::ranges::count(names, folded_name(model)) > 0;
}

/// Empty if the camera's model holds all of the stated distortion.
std::string unknown_part(const std::string& model, const Camera& camera) {
  const auto has_terms_from = [&](size_t first) {
    return std::ranges::any_of(camera.distortion | std::views::drop(first),
                               [](double term) { return term != 0; });
  };
  const bool is_fisheye = camera.model == CameraModel::kEquidistant;
  if (!is_fisheye && !is_one_of(model, {"", "none", "plumb_bob", "radtan", "brown_conrady",
                                        "rational_polynomial"}))
    return "'" + model + "'";
  return has_terms_from(is_fisheye ? 4 : 8)
             ? fmt::format("'{}' with {} terms", model, camera.distortion.size())
             : "";
}

/// The fields of a CameraInfo from P on.
CameraInfo read_image_geometry(MessageReader& in, const Camera& raw) {
  std::array<double, 12> projection{};
  for (double& value : projection) value = in.read<double>();
  const auto next = [&] { return static_cast<double>(in.read<uint32_t>()); };
  CameraInfo info{raw,
                  {projection[0], projection[5], projection[2], projection[6]},
                  {next(), next()},
                  {next(), next()},
                  {next(), next()}};
  info.binning = info.binning.max(1.0);
  info.window_size.reverseInPlace();  // the height comes first
  if ((info.window_size == 0).any()) info.window_size = raw.resolution.cast<double>();
  if (!are_finite(info.rectified) || info.rectified[0] <= 0) info.rectified.clear();
  return info;
}

}  // namespace

Image compressed_image(Bytes bytes, Time stamp) {
  Image image{.time = stamp};
  if (bytes.starts_with(kPngMagic)) {
    ByteReader reader(bytes);
    reader.take(kPngMagic.size() + 8);
    image = {stamp, "png", read_big_endian(reader, 4), read_big_endian(reader, 4)};
  } else if (bytes.starts_with(kJpegMagic)) {
    image.encoding = "jpeg";
    read_jpeg_size(ByteReader(bytes.substr(kJpegMagic.size())), image);
  } else {
    throw MalformedBytes("an image is neither PNG nor JPEG");
  }
  kPixelLimit.check(uint64_t{image.width} * image.height);
  image.data = bytes;
  return image;
}

Reading decode_compressed_image(MessageReader& in) {
  constexpr size_t kDepthPrefixBytes = 12;
  const MessageHeader header = in.read_header();
  const std::string format = in.read_string();
  ByteReader data(in.read_bytes());
  if (format.find("compressedDepth") != std::string::npos) {
    if (format.starts_with("32F"))
      throw MalformedBytes("depth is compressed as inverse depth; record it as 16UC1");
    data.take(kDepthPrefixBytes);
  }
  return {header.frame, compressed_image(data.take(data.remaining()), header.stamp)};
}

Reading decode_image(MessageReader& in) {
  const MessageHeader header = in.read_header();
  Image image{.time = header.stamp};
  image.height = in.read<uint32_t>();
  image.width = in.read<uint32_t>();
  kPixelLimit.check(uint64_t{image.width} * image.height);
  image.encoding = in.read_string();
  const bool big_endian = in.read<uint8_t>() != 0;
  const uint64_t step = in.read<uint32_t>();
  const Bytes data = in.read_bytes();
  const PixelFormat format = pixel_format(image.encoding);
  const uint64_t row_bytes = image.width * format.channels * format.sample_bytes;
  if (row_bytes == 0 || step < row_bytes || step * image.height > data.size()) {
    throw MalformedBytes("an image has fewer bytes than its pixels need");
  }
  for (uint64_t row = 0; row < image.height; ++row)
    image.data += data.substr(row * step, row_bytes);
  for (size_t at = 0; big_endian && format.sample_bytes > 1 && at < image.data.size();
       at += format.sample_bytes) {
    std::ranges::reverse(std::span(image.data).subspan(at, format.sample_bytes));
  }
  return {header.frame, std::move(image)};
}

Reading decode_camera_info(MessageReader& in) {
  const MessageHeader header = in.read_header();
  const auto height = in.read<uint32_t>();
  const auto width = in.read<uint32_t>();
  kPixelLimit.check(std::max(uint64_t{width}, uint64_t{1}) * std::max(height, 1U));
  Camera camera;
  camera.resolution = {static_cast<int>(width), static_cast<int>(height)};
  const std::string model = in.read_string();
  if (is_one_of(model, {"equidistant", "fisheye", "kannala_brandt", "kannala_brandt4", "kb4"}))
    camera.model = CameraModel::kEquidistant;
  camera.distortion = in.read_array<double>();
  const Vector3d first_row = in.read_vector();
  const Vector3d second_row = in.read_vector();
  camera.intrinsics = {first_row.x(), second_row.y(), first_row.z(), second_row.z()};
  if (!are_finite(camera.intrinsics) || !are_finite(camera.distortion))
    throw MalformedBytes("a camera's model is not finite");
  in.skip_doubles(3 + 9);  // the rest of K, and R
  CameraInfo info = read_image_geometry(in, camera);
  info.unknown_model = unknown_part(model, camera);
  return {header.frame, std::move(info)};
}

}  // namespace packmap
