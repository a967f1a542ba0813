#include "mapping/floor_plans/plan_grid.h"

#include <opencv2/imgproc.hpp>
#include "common/base/statistics.h"

namespace packmap {
namespace {

constexpr int kCeilingBlock = 20;
// Of the squares that were seen.
constexpr double kMinCeilingRatio = 0.15;
// In m. A longer thing that hangs from the ceiling is a beam or a duct, and no lintel.
constexpr double kWidestOpening = 2.6;
// In m, to either side of the path.
constexpr double kStairReach = 1;

/// The places of the feet every quarter of a second, in stretches that climb or fall like stairs.
std::vector<std::vector<Vector3d>> steep_stretches(const Trajectory& path, const Storey& storey) {
  constexpr Duration kHalfStride = std::chrono::milliseconds(500);
  const double body = storey.body_height - storey.floor;
  std::vector<std::vector<Vector3d>> stretches(1);
  for (Time time = path.span().begin; time <= path.span().end; time += kHalfStride / 2) {
    const Vector3d feet = path.at(time).translation - (storey.floor + body) * Vector3d::UnitZ();
    const Vector3d stride =
        path.at(time + kHalfStride).translation - path.at(time - kHalfStride).translation;
    const bool is_steep = std::abs(stride.z()) > std::max(0.12, 0.25 * stride.head<2>().norm()) &&
                          stride.head<2>().norm() > 0.15;
    if (is_steep && feet.z() > -1.9 && storey.floor + feet.z() < storey.top + 0.5) {
      stretches.back().push_back(feet);
    } else if (!stretches.back().empty()) {
      stretches.emplace_back();
    }
  }
  std::erase_if(stretches, [](const std::vector<Vector3d>& one) {
    return one.empty() || std::abs(one.back().z() - one.front().z()) < 0.45 ||
           (one.back() - one.front()).head<2>().norm() < 0.8;
  });
  for (std::vector<Vector3d>& one : stretches) {
    if (one.back().z() < one.front().z()) std::ranges::reverse(one);
  }
  return stretches;
}

}  // namespace

cv::Mat1b dilated(const cv::Mat1b& mask, int pixels) {
  cv::Mat1b grown;
  cv::dilate(mask, grown,
             cv::getStructuringElement(cv::MORPH_RECT, {2 * pixels + 1, 2 * pixels + 1}));
  return grown;
}

cv::Mat1b closed(const cv::Mat1b& mask, int pixels) {
  return ~dilated(~dilated(mask, pixels), pixels);
}

std::vector<std::vector<cv::Point>> parts_of(const cv::Mat1b& mask, int connectivity) {
  cv::Mat1i labels;
  std::vector<std::vector<cv::Point>> parts(
      cv::connectedComponents(mask, labels, connectivity, CV_32S, cv::CCL_WU) - 1);
  for (int y = 0; y < labels.rows; ++y) {
    for (int x = 0; x < labels.cols; ++x) {
      if (labels(y, x) > 0) parts[labels(y, x) - 1].emplace_back(x, y);
    }
  }
  return parts;
}

double extent_of(const std::vector<cv::Point>& pixels) {
  const cv::Size2f size = cv::minAreaRect(pixels).size;
  return kPlanCell * (std::max(size.width, size.height) + 1);
}

PlanGrid::PlanGrid(const FloorPlan& plan, const PlanColumns& all, const Trajectory& path)
    : columns(all), storey(plan.storey), origin(plan.origin) {
  cv::Mat1b greys(static_cast<int>(plan.pixels.rows()), static_cast<int>(plan.pixels.cols()));
  std::copy_n(plan.pixels.data(), plan.pixels.size(), greys.begin());
  cv::flip(greys, greys, 0);
  free = greys == FloorPlan::kFree;
  chest = greys == FloorPlan::kOccupied;
  seen = free | chest;
  for (const PlanColumn& column : columns.all()) {
    const cv::Point pixel = pixel_of(kPlanCell * (column.cell.cast<double>().array() + 0.5));
    if (pixel.inside({{}, seen.size()})) seen(pixel) = 255;
  }
  mark_path(path);
  find_ceiling();
  mark_walls();
  if (has_ceiling) remove_beams();
}

cv::Point PlanGrid::pixel_of(const Vector2d& place) const {
  const Vector2d scaled = ((place - origin) / kPlanCell).array().floor().max(-1).min(1e6);
  return {static_cast<int>(scaled.x()), static_cast<int>(scaled.y())};
}

bool PlanGrid::is_set(const cv::Mat1b& mask, const Vector2d& place) const {
  const cv::Point pixel = pixel_of(place);
  return pixel.inside({{}, mask.size()}) && mask(pixel) != 0;
}

std::pair<Vector2d, double> PlanGrid::wall_point(cv::Point pixel) const {
  const Vector2d middle = place_of(pixel);
  const PlanColumn* const column = columns.find(middle);
  if (column == nullptr) return {middle, 0};
  const bool is_lofty = ceiling_at(middle) > PlanColumn::kOverhead + 0.25;
  const PlanColumn::Mean& mean =
      is_lofty || column->at_chest.count == 0 ? column->overhead : column->at_chest;
  return {mean.count > 0 ? column->place(mean) : middle, mean.count};
}

double PlanGrid::ceiling_at(const Vector2d& place) const {
  const cv::Point pixel = pixel_of(place);
  return has_ceiling && pixel.inside({{}, seen.size()})
             ? ceilings_(pixel.y / kCeilingBlock, pixel.x / kCeilingBlock)
             : 0;
}

void PlanGrid::mark_path(const Trajectory& path) {
  walked = cv::Mat1b::zeros(seen.size());
  climbed = walked.clone();
  for (const auto& [time, pose] : path.poses()) {
    const cv::Point pixel = pixel_of(pose.translation.head<2>());
    const double rise = pose.translation.z() - storey.body_height;
    if (!pixel.inside({{}, seen.size()})) continue;
    if (std::abs(rise) < 0.6) walked(pixel) = 255;
    // A landing belongs to its stairs.
    if (rise > 0.6 && rise < 2 && storey.floor + rise < storey.top) climbed(pixel) = 255;
  }
  climbed = dilated(climbed, static_cast<int>(kStairReach / kPlanCell));
  if (storey.has_floor()) climbs = steep_stretches(path, storey);
  for (const std::vector<Vector3d>& climb : climbs) {
    for (const Vector3d& feet : climb)
      cv::circle(climbed, pixel_of(feet.head<2>()), static_cast<int>(kStairReach / kPlanCell), 255,
                 cv::FILLED);
  }
}

/// Most of what is overhead is the ceiling, so it is the median of each block and its neighbours.
void PlanGrid::find_ceiling() {
  ceilings_ = cv::Mat1f::zeros(seen.rows / kCeilingBlock + 1, seen.cols / kCeilingBlock + 1);
  std::vector<std::vector<float>> heights(ceilings_.total());
  std::vector<float> all;
  for (const PlanColumn& column : columns.all()) {
    const Vector2d place = kPlanCell * (column.cell.cast<double>().array() + 0.5);
    if (column.first_overhead == 0 || column.at_chest.count > 0 || !is_set(seen, place) ||
        is_set(climbed, place))
      continue;
    const cv::Point pixel = pixel_of(place);
    heights[pixel.y / kCeilingBlock * ceilings_.cols + pixel.x / kCeilingBlock].push_back(
        column.first_overhead);
    all.push_back(column.first_overhead);
  }
  has_ceiling = ratio_of(all.size(), cv::countNonZero(seen)) > kMinCeilingRatio;
  const float usual = median(all);
  for (int block = 0; has_ceiling && std::cmp_less(block, heights.size()); ++block) {
    std::vector<float> near;
    for (int i = 0; i < 9; ++i) {
      const cv::Point other(block % ceilings_.cols + i % 3 - 1, block / ceilings_.cols + i / 3 - 1);
      if (other.inside({{}, ceilings_.size()}))
        std::ranges::copy(heights[other.y * ceilings_.cols + other.x], std::back_inserter(near));
    }
    // With few points, they are those of a wall.
    ceilings_(block) =
        near.size() > size_t{kCeilingBlock} * kCeilingBlock / 2 ? median(near) : usual;
  }
}

void PlanGrid::mark_walls() {
  walls = has_ceiling ? cv::Mat1b::zeros(seen.size()) : chest.clone();
  for (size_t i = 0; has_ceiling && i < columns.all().size(); ++i) {
    const PlanColumn& column = columns.all()[i];
    const Vector2d place = kPlanCell * (column.cell.cast<double>().array() + 0.5);
    const double ceiling = ceiling_at(place);
    if (ceiling == 0) continue;
    const int high = column.count_between(ceiling - 0.46, ceiling - 0.06);
    const bool is_wall = is_set(climbed, place)
                             ? high > 0 && column.count_between(0, ceiling) >= 9 &&
                                   column.count_between(ceiling - 1.2, ceiling) >= 7
                             : high > (is_set(chest, place) ? 0 : 1);
    if (is_wall) walls(pixel_of(place)) = 255;
  }
}

void PlanGrid::remove_beams() {
  cv::Mat1b standing = cv::Mat1b::zeros(seen.size());
  for (const PlanColumn& column : columns.all()) {
    const Vector2d place = kPlanCell * (column.cell.cast<double>().array() + 0.5);
    if (is_set(seen, place) && column.count_between(0.2, 2) > 0) standing(pixel_of(place)) = 255;
  }
  for (const std::vector<cv::Point>& part : parts_of(walls & ~dilated(standing, 1))) {
    const auto crossed =
        std::ranges::count_if(part, [&](cv::Point pixel) { return free(pixel) != 0; });
    if (extent_of(part) < kWidestOpening || 2 * crossed < std::ssize(part)) continue;
    for (const cv::Point pixel : part) walls(pixel) = 0;
  }
}

}  // namespace packmap
