#include "io/images/image_codec.h"

#include <png.h>
#include <turbojpeg.h>

#include <map>
#include <memory>
#include <opencv2/imgproc.hpp>

#include "io/files/bytes.h"

namespace packmap {
namespace {

constexpr int kJpegQuality = 90;
constexpr int kAsItIs = -1;

using JpegHandle = std::unique_ptr<void, decltype(&tjDestroy)>;

template <class Pixel>
Raster<Pixel> raster_for(const Image& image) {
  return {static_cast<int>(image.width), static_cast<int>(image.height)};
}

template <class Pixel>
Raster<Pixel> unpack_jpeg(const Image& image, TJPF format) {
  Raster<Pixel> raster = raster_for<Pixel>(image);
  const JpegHandle codec(tjInitDecompress(), &tjDestroy);
  if (tjDecompress2(codec.get(), reinterpret_cast<const uint8_t*>(image.data.data()),
                    image.data.size(), reinterpret_cast<uint8_t*>(raster.pixels.data()),
                    raster.width, 0, raster.height, format, 0) != 0) {
    throw MalformedBytes(tjGetErrorStr2(codec.get()));
  }
  return raster;
}

template <class Pixel>
Raster<Pixel> unpack_png(const Image& image, png_uint_32 format) {
  Raster<Pixel> raster = raster_for<Pixel>(image);
  png_image png{.version = PNG_IMAGE_VERSION};
  const bool has_begun =
      png_image_begin_read_from_memory(&png, image.data.data(), image.data.size()) != 0;
  png.format = format;
  if (!has_begun || png.width != image.width || png.height != image.height ||
      png_image_finish_read(&png, nullptr, raster.pixels.data(), 0, nullptr) == 0) {
    png_image_free(&png);
    throw MalformedBytes(std::string("a PNG image is damaged: ") + png.message);
  }
  return raster;
}

cv::Mat view_of_raw(const Image& image, int type) {
  const cv::Size size(static_cast<int>(image.width), static_cast<int>(image.height));
  if (image.data.size() != static_cast<size_t>(size.area()) * CV_ELEM_SIZE(type))
    throw MalformedBytes("an image has too few or too many bytes");
  return {size, type, const_cast<char*>(image.data.data())};
}

struct RawFormat {
  int type;
  int to_rgb;
};

RawFormat raw_format(const std::string& encoding) {
  // OpenCV names a Bayer pattern after its second row.
  static const std::map<std::string, RawFormat> kFormats = {
      {"mono8", {CV_8UC1, cv::COLOR_GRAY2RGB}},
      {"8UC1", {CV_8UC1, cv::COLOR_GRAY2RGB}},
      {"mono16", {CV_16UC1, cv::COLOR_GRAY2RGB}},
      {"16UC1", {CV_16UC1, cv::COLOR_GRAY2RGB}},
      {"rgb8", {CV_8UC3, kAsItIs}},
      {"rgb16", {CV_16UC3, kAsItIs}},
      {"bgr8", {CV_8UC3, cv::COLOR_BGR2RGB}},
      {"8UC3", {CV_8UC3, cv::COLOR_BGR2RGB}},
      {"bgr16", {CV_16UC3, cv::COLOR_BGR2RGB}},
      {"rgba8", {CV_8UC4, cv::COLOR_RGBA2RGB}},
      {"bgra8", {CV_8UC4, cv::COLOR_BGRA2RGB}},
      {"8UC4", {CV_8UC4, cv::COLOR_BGRA2RGB}},
      {"rgba16", {CV_16UC4, cv::COLOR_RGBA2RGB}},
      {"bgra16", {CV_16UC4, cv::COLOR_BGRA2RGB}},
      {"bayer_rggb16", {CV_16UC1, cv::COLOR_BayerBG2RGB}},
      {"bayer_bggr16", {CV_16UC1, cv::COLOR_BayerRG2RGB}},
      {"bayer_gbrg16", {CV_16UC1, cv::COLOR_BayerGR2RGB}},
      {"bayer_grbg16", {CV_16UC1, cv::COLOR_BayerGB2RGB}},
      {"bayer_rggb8", {CV_8UC1, cv::COLOR_BayerBG2RGB}},
      {"bayer_bggr8", {CV_8UC1, cv::COLOR_BayerRG2RGB}},
      {"bayer_gbrg8", {CV_8UC1, cv::COLOR_BayerGR2RGB}},
      {"bayer_grbg8", {CV_8UC1, cv::COLOR_BayerGB2RGB}},
      {"yuv422", {CV_8UC2, cv::COLOR_YUV2RGB_UYVY}},
      {"uyvy", {CV_8UC2, cv::COLOR_YUV2RGB_UYVY}},
      {"yuv422_yuy2", {CV_8UC2, cv::COLOR_YUV2RGB_YUY2}},
      {"yuyv", {CV_8UC2, cv::COLOR_YUV2RGB_YUY2}}};
  const auto found = kFormats.find(encoding);
  if (found == kFormats.end())
    throw MalformedBytes("pixels in " + encoding + " cannot be read; record mono8, rgb8 or JPEG");
  return found->second;
}

Raster<Colour> unpack_raw(const Image& image) {
  const RawFormat format = raw_format(image.encoding);
  cv::Mat bytes = view_of_raw(image, format.type);
  // A camera with 10 or 12 bits fills only the low end of 16.
  if (bytes.depth() == CV_16U) cv::normalize(bytes.clone(), bytes, 0, 255, cv::NORM_MINMAX, CV_8U);
  Raster<Colour> raster = raster_for<Colour>(image);
  cv::Mat rgb(bytes.size(), CV_8UC3, raster.pixels.data());
  try {
    format.to_rgb == kAsItIs ? bytes.copyTo(rgb) : cv::cvtColor(bytes, rgb, format.to_rgb);
  } catch (const cv::Exception&) {
    throw MalformedBytes("an image's size does not suit " + image.encoding);
  }
  return raster;
}

}  // namespace

Raster<uint8_t> decode_grey(const Image& image) {
  if (image.encoding == "jpeg") return unpack_jpeg<uint8_t>(image, TJPF_GRAY);
  Raster<Colour> colours = decode_colour(image);
  Raster<uint8_t> raster = raster_for<uint8_t>(image);
  cv::Mat grey(raster.height, raster.width, CV_8UC1, raster.pixels.data());
  if (!grey.empty())
    cv::cvtColor(cv::Mat(grey.size(), CV_8UC3, colours.pixels.data()), grey, cv::COLOR_RGB2GRAY);
  return raster;
}

Raster<Colour> decode_colour(const Image& image) {
  if (image.encoding == "jpeg") return unpack_jpeg<Colour>(image, TJPF_RGB);
  return image.encoding == "png" ? unpack_png<Colour>(image, PNG_FORMAT_RGB) : unpack_raw(image);
}

Raster<float> decode_depth(const Image& image, double unit) {
  Raster<float> raster = raster_for<float>(image);
  cv::Mat metres(raster.height, raster.width, CV_32FC1, raster.pixels.data());
  if (image.encoding == "png") {
    Raster<uint16_t> counts = unpack_png<uint16_t>(image, PNG_FORMAT_LINEAR_Y);
    cv::Mat(metres.size(), CV_16UC1, counts.pixels.data()).convertTo(metres, CV_32F, unit);
  } else if (image.encoding == "16UC1" || image.encoding == "mono16") {
    view_of_raw(image, CV_16UC1).convertTo(metres, CV_32F, unit);
  } else if (image.encoding == "32FC1") {
    view_of_raw(image, CV_32FC1).copyTo(metres);
  } else {
    throw MalformedBytes("depth in " + image.encoding + " cannot be read; record 16UC1 or 32FC1");
  }
  std::ranges::replace_if(
      raster.pixels, [](float depth) { return !(depth > 0 && depth < 1e3F); }, 0.0F);
  return raster;
}

std::string encode_jpeg(const Raster<Colour>& picture) {
  std::string bytes(tjBufSize(picture.width, picture.height, TJSAMP_420), '\0');
  auto* buffer = reinterpret_cast<uint8_t*>(bytes.data());
  unsigned long size = bytes.size();
  const JpegHandle codec(tjInitCompress(), &tjDestroy);
  if (tjCompress2(codec.get(), picture.pixels.front().data(), picture.width, 0, picture.height,
                  TJPF_RGB, &buffer, &size, TJSAMP_420, kJpegQuality, TJFLAG_NOREALLOC) != 0) {
    throw std::runtime_error(tjGetErrorStr2(codec.get()));
  }
  bytes.resize(size);
  return bytes;
}

}  // namespace packmap
