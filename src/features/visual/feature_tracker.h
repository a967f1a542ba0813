#pragma once

#include <opencv2/core.hpp>
#include <vector>

#include "io/images/image_codec.h"
#include "sensors/tracks.h"

namespace packmap {

/// All the work on an image that needs no other image.
struct PreparedImage {
  /// Has neither pyramid nor corners if the image is too dark to show more than noise.
  explicit PreparedImage(Raster<uint8_t> grey = {});

  std::vector<cv::Mat> pyramid;
  std::vector<cv::Point2f> corners;  ///< the strongest first
  cv::Size size;
};

/// Follows corners through the images of one camera, by Lucas and Kanade's method.
class FeatureTracker {
 public:
  explicit FeatureTracker(Camera camera) : camera_(std::move(camera)) {}

  /// The features of the next image.
  const std::vector<Feature>& track(PreparedImage image);

 private:
  struct Moves {
    std::vector<uint32_t> tracks;
    std::vector<cv::Point2f> from;
    std::vector<cv::Point2f> to;
  };

  [[nodiscard]] Moves follow(const PreparedImage& image, const cv::Matx33d& guess) const;
  [[nodiscard]] Moves follow_any_way(const PreparedImage& image) const;
  [[nodiscard]] std::vector<uint8_t> moves_with_the_scene(const Moves& moves) const;
  void fill_gaps(const PreparedImage& image);

  Camera camera_;
  PreparedImage last_;
  cv::Matx33d last_warp_ = cv::Matx33d::eye();
  std::vector<Feature> features_;
  uint32_t next_track_ = 0;
};

}  // namespace packmap
