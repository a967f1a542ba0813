#include "mapping/floor_plans/room_regions.h"

#include <numeric>
#include <opencv2/imgproc.hpp>

namespace packmap {
namespace {

// In m.
constexpr double kLargestIsland = 0.9;
constexpr double kLargestSpeck = 0.25;
constexpr double kWidestPassage = 1.3;
constexpr double kNarrowestRoom = 1.35;
constexpr double kWidestCrack = 0.25;
constexpr double kLeastRoomArea = 1.5;
// A passage is at most this much of the width of the spaces that it joins.
constexpr double kPassageRatio = 0.7;

/// What was seen, with the shadows of small things filled, and without the walls.
cv::Mat1b open_space(const PlanGrid& grid) {
  cv::Mat1b space = closed(grid.seen, 2);
  for (const std::vector<cv::Point>& hole : parts_of(~space, 4)) {
    if (square(kPlanCell) * static_cast<double>(hole.size()) > 1) continue;
    for (const cv::Point pixel : hole) space(pixel) = 255;
  }
  // A single beam is no space.
  return dilated(~dilated(~space, 1), 1) & ~grid.walls;
}

/// Grows spaces from their widest places outwards, and joins two where they meet, unless that is a
/// passage.
class SpaceGrower {
 public:
  explicit SpaceGrower(const cv::Mat1f& widths) : widths_(widths), labels_(widths.size(), -1) {}

  void add(cv::Point pixel) {
    int own = -1;
    for (const cv::Point step : {cv::Point(1, 0), {-1, 0}, {0, 1}, {0, -1}}) {
      if (!(pixel + step).inside({{}, labels_.size()}) || labels_(pixel + step) < 0) continue;
      const int other = root_of(labels_(pixel + step));
      if (own >= 0 && own != other && !is_passage(widths_(pixel), own, other))
        parents_[std::max(own, other)] = std::min(own, other);
      own = own < 0 ? other : root_of(own);
    }
    if (own < 0) {
      own = parents_.emplace_back(static_cast<int>(parents_.size()));
      peaks_.push_back(pixel);
    }
    labels_(pixel) = own;
  }

  std::vector<RoomRegion> regions(std::span<const cv::Point> pixels) {
    std::vector<RoomRegion> all(parents_.size());
    for (const cv::Point pixel : pixels) all[root_of(labels_(pixel))].pixels.push_back(pixel);
    for (size_t i = 0; i < all.size(); ++i) all[i].middle = peaks_[i];
    return all;
  }

 private:
  int root_of(int label) {
    while (parents_[label] != label) label = parents_[label] = parents_[parents_[label]];
    return label;
  }

  [[nodiscard]] bool is_passage(double width, int one, int other) const {
    const double narrower = widths_(peaks_[std::max(one, other)]);
    return width < kWidestPassage && narrower > kNarrowestRoom && width < kPassageRatio * narrower;
  }

  const cv::Mat1f& widths_;
  cv::Mat1i labels_;
  std::vector<int> parents_;
  std::vector<cv::Point> peaks_;  ///< the wider, the earlier
};

}  // namespace

std::vector<std::vector<cv::Point>> take_islands(PlanGrid& grid) {
  std::vector<std::vector<cv::Point>> islands;
  // The legs of chairs and tables stand close together.
  for (const std::vector<cv::Point>& part :
       grid.has_ceiling ? decltype(islands)() : parts_of(grid.walls)) {
    if (extent_of(part) > kLargestSpeck) continue;
    for (const cv::Point pixel : part) grid.walls(pixel) = 0;
  }
  // A piece of wall has others near it.
  for (const std::vector<cv::Point>& part : parts_of(dilated(grid.walls, 2))) {
    std::vector<cv::Point> solid;
    std::ranges::copy_if(part, std::back_inserter(solid),
                         [&](cv::Point pixel) { return grid.walls(pixel) != 0; });
    if (extent_of(solid) > kLargestIsland) continue;
    for (const cv::Point pixel : solid) grid.walls(pixel) = 0;
    islands.push_back(std::move(solid));
  }
  return islands;
}

std::vector<RoomRegion> find_regions(const PlanGrid& grid) {
  const cv::Mat1b space = open_space(grid);
  cv::Mat1f widths;
  cv::distanceTransform(~grid.walls, widths, cv::DIST_L2, cv::DIST_MASK_PRECISE);
  widths *= 2 * kPlanCell;
  std::vector<cv::Point> pixels;
  cv::findNonZero(space & (widths > kWidestCrack), pixels);
  std::ranges::stable_sort(pixels, std::greater(), [&](cv::Point pixel) { return widths(pixel); });
  SpaceGrower grower(widths);
  for (const cv::Point pixel : pixels) grower.add(pixel);
  std::vector<RoomRegion> regions = grower.regions(pixels);
  std::erase_if(regions, [&](const RoomRegion& region) {
    return square(kPlanCell) * static_cast<double>(region.pixels.size()) < kLeastRoomArea ||
           widths(region.middle) < 0.6;
  });
  return regions;
}

}  // namespace packmap
