#pragma once

#include <string>
#include <vector>

#include "common/results/cloud_point.h"
#include "sensors/measurements.h"

// Each decoder throws MalformedBytes for an image that it cannot read.

namespace packmap {

template <class Pixel>
struct Raster {
  Raster() = default;
  Raster(int columns, int rows, const Pixel& fill = {})
      : width(columns), height(rows), pixels(static_cast<size_t>(columns) * rows, fill) {}

  [[nodiscard]] Pixel& at(int x, int y) { return pixels[static_cast<size_t>(y) * width + x]; }
  [[nodiscard]] const Pixel& at(int x, int y) const {
    return pixels[static_cast<size_t>(y) * width + x];
  }

  int width = 0;
  int height = 0;
  std::vector<Pixel> pixels;
};

Raster<uint8_t> decode_grey(const Image& image);
Raster<Colour> decode_colour(const Image& image);

/// Along the camera's axis, in metres; 0 where there is none. `unit` applies to integers only.
Raster<float> decode_depth(const Image& image, double unit);

std::string encode_jpeg(const Raster<Colour>& picture);

}  // namespace packmap
