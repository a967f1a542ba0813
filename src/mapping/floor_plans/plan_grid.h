#pragma once

#include <opencv2/core.hpp>
#include "mapping/floor_plans/plan_columns.h"
#include "packmap/trajectory.h"

namespace packmap {

/// A storey as images, whose row 0 is the lowest. A pixel is a square of `PlanColumns`.
struct PlanGrid {
  PlanGrid(const FloorPlan& plan, const PlanColumns& all, const Trajectory& path);

  [[nodiscard]] cv::Point pixel_of(const Vector2d& place) const;
  [[nodiscard]] Vector2d place_of(cv::Point2f pixel) const {
    return origin + kPlanCell * Vector2d(pixel.x + 0.5, pixel.y + 0.5);
  }
  /// False outside the image.
  [[nodiscard]] bool is_set(const cv::Mat1b& mask, const Vector2d& place) const;
  /// The mean of the points that make that pixel a wall, and their number.
  [[nodiscard]] std::pair<Vector2d, double> wall_point(cv::Point pixel) const;
  /// In m above the floor; 0 if it is not known.
  [[nodiscard]] double ceiling_at(const Vector2d& place) const;

  const PlanColumns& columns;
  Storey storey;
  Vector2d origin;
  /// If not, whatever stands at chest height is taken for a wall.
  bool has_ceiling = false;
  cv::Mat1b seen;
  cv::Mat1b free;   ///< beams crossed it at chest height, and none ended there
  cv::Mat1b chest;  ///< something stands there
  cv::Mat1b walls;  ///< something reaches the ceiling, as the wall above a door does too
  cv::Mat1b walked;
  cv::Mat1b climbed;  ///< near where the path is steep
  std::vector<std::vector<Vector3d>>
      climbs;  ///< those stretches, upwards, at the height of the feet above the floor

 private:
  void mark_path(const Trajectory& path);
  void find_ceiling();
  void mark_walls();
  void remove_beams();

  cv::Mat1f ceilings_;  ///< of blocks of pixels
};

cv::Mat1b dilated(const cv::Mat1b& mask, int pixels);
/// With the gaps of up to twice so many pixels filled.
cv::Mat1b closed(const cv::Mat1b& mask, int pixels);
/// The pixels of each connected part.
std::vector<std::vector<cv::Point>> parts_of(const cv::Mat1b& mask, int connectivity = 8);
/// In m, the longer side of the least rectangle about the pixels.
double extent_of(const std::vector<cv::Point>& pixels);

}  // namespace packmap
