#include "mapping/floor_plans/plan_reading.h"

#include <opencv2/imgproc.hpp>
#include "common/base/statistics.h"
#include "mapping/floor_plans/plan_objects.h"
#include "mapping/floor_plans/room_outline.h"
#include "mapping/floor_plans/wall_openings.h"
#include "mapping/floor_plans/wall_pairs.h"

namespace packmap {
namespace {

// That is 250 m by 250 m, and takes 600 MB.
constexpr Eigen::Index kMaxRoomPixels = 25'000'000;
// Of a room's outline, which must have been seen.
constexpr double kMinSeenIfEntered = 0.4;
constexpr double kMinSeenFromOutside = 0.85;

/// A region with its sides. It is a room if enough of it was seen.
struct Space {
  Room room;
  std::vector<RoomSide> sides;
  double seen_area = 0;
};

Vector2d size_along(const WallLine& wall, const Polygon& outline) {
  Eigen::AlignedBox2d box;
  for (const Vector2d& corner : outline)
    box.extend(Vector2d(wall.direction().dot(corner), wall.normal().dot(corner)));
  return box.sizes();
}

std::optional<double> ceiling_of(const RoomRegion& region, const PlanGrid& grid) {
  std::vector<double> heights;
  for (const cv::Point pixel : region.pixels) {
    const PlanColumn* const column = grid.columns.find(grid.place_of(pixel));
    if (column != nullptr && column->first_overhead > 0) heights.push_back(column->first_overhead);
  }
  // That of a stairwell has no one height.
  const bool is_flat = ratio_of(heights.size(), region.pixels.size()) > 0.1 &&
                       quantile(heights, 0.7) - quantile(heights, 0.3) < 0.08;
  return grid.has_ceiling && is_flat ? std::optional(median(heights)) : std::nullopt;
}

std::optional<Space> space_of(const RoomRegion& region, const PlanGrid& grid) {
  const std::vector<Polygon> outlines = outlines_of(region, grid);
  if (outlines.empty()) return std::nullopt;
  Space space{{.outline = with_holes(outlines),
               .label = grid.place_of(region.middle),
               .ceiling_height = ceiling_of(region, grid),
               .was_entered = std::ranges::count_if(region.pixels, [&](cv::Point pixel) {
                                return grid.walked(pixel) != 0;
                              }) > 3}};
  for (const Polygon& outline : outlines) {
    for (size_t i = 0; i < outline.size(); ++i) {
      const WallLine line{outline[i], outline[(i + 1) % outline.size()]};
      if (line.length() > 1e-3) space.sides.push_back(examine_side(line, grid));
    }
  }
  space.seen_area = square(kPlanCell) * static_cast<double>(region.pixels.size());
  space.room.area = area_of(space.room.outline);
  space.room.size = size_along(
      std::ranges::max(space.sides, {}, [](const RoomSide& side) { return side.line.length(); })
          .line,
      space.room.outline);
  return space;
}

/// Those that were entered come first.
std::vector<Space> find_spaces(const PlanGrid& grid) {
  std::vector<Space> spaces;
  std::vector<RoomSide> pierced;
  for (const RoomRegion& region : find_regions(grid)) {
    std::optional<Space> space = space_of(region, grid);
    if (!space) continue;
    if (space->room.was_entered)
      std::ranges::copy_if(space->sides, std::back_inserter(pierced),
                           [](const RoomSide& side) { return !side.openings.empty(); });
    spaces.push_back(std::move(*space));
  }
  for (Space& space : spaces) {
    for (RoomSide& side : space.sides) {
      for (const RoomSide& other : pierced) adopt_openings(other, side);
    }
  }
  std::ranges::stable_partition(spaces, [](const Space& space) { return space.room.was_entered; });
  return spaces;
}

/// Its walls and openings. Sets what they tell of the room.
std::vector<PlanShape> draw_sides(Space& space, const PlanGrid& grid) {
  std::vector<PlanShape> shapes;
  double around = 0;
  for (const RoomSide& side : space.sides) {
    const WallLine& line = side.line;
    for (const auto& [layer, from, to] : stretches_of(side, grid)) {
      const bool is_opening = layer == PlanLayer::kDoors || layer == PlanLayer::kWindows;
      shapes.push_back({layer,
                        {line.from + from * line.direction(), line.from + to * line.direction()},
                        false,
                        is_opening ? to - from : 0});
      if (layer == PlanLayer::kDoors) space.room.door_widths.push_back(to - from);
      if (layer != PlanLayer::kInferred) space.room.seen_ratio += to - from;
    }
    around += line.length();
  }
  space.room.seen_ratio /= around;
  return shapes;
}

/// Of a space that is no room, only the long walls are drawn, and none that is the back of a
/// room's.
void draw_space(Space space, const PlanGrid& grid, PlanLayout& layout, cv::Mat1b& indoors) {
  const std::vector<PlanShape> shapes = draw_sides(space, grid);
  const Room& room = space.room;
  const bool is_room = room.was_entered ? room.seen_ratio > kMinSeenIfEntered
                                        : room.seen_ratio > kMinSeenFromOutside &&
                                              space.seen_area > 0.7 * room.area && room.area > 3;
  std::ranges::copy_if(shapes, std::back_inserter(layout.shapes), [&](const PlanShape& shape) {
    const WallLine line{shape.points[0], shape.points[1]};
    return is_room || (shape.layer == PlanLayer::kWalls && line.length() > 0.6 &&
                       !grid.is_set(indoors, line.middle() - 0.09 * line.normal()));
  });
  if (!is_room) return;
  std::vector<cv::Point> corners(room.outline.size());
  std::ranges::transform(room.outline, corners.begin(),
                         [&](const Vector2d& corner) { return grid.pixel_of(corner); });
  cv::fillPoly(indoors, std::vector<std::vector<cv::Point>>{corners}, 255);
  layout.rooms.push_back(room);
}

/// Without a ceiling to tell by, outlines pass over all that juts into a room. What is long and
/// straight of that is a partition.
void add_partitions(std::vector<WallLine> traced, const PlanGrid& grid, const cv::Mat1b& indoors,
                    std::vector<PlanShape>& shapes) {
  cv::Mat1b open = ~dilated(~indoors, 3);
  for (const PlanShape& shape : shapes)
    cv::line(open, grid.pixel_of(shape.points[0]), grid.pixel_of(shape.points[1]), 0, 7);
  std::ranges::stable_sort(traced, std::greater(), &WallLine::length);
  for (const WallLine& wall : traced) {
    const auto is_open_at = [&](double ratio) {
      return grid.is_set(open, wall.from + ratio * (wall.to - wall.from));
    };
    if (wall.length() < 1 || !std::ranges::all_of(std::array{0.25, 0.5, 0.75}, is_open_at))
      continue;
    shapes.push_back({PlanLayer::kWalls, {wall.from, wall.to}});
    cv::line(open, grid.pixel_of(wall.from), grid.pixel_of(wall.to), 0, 5);
  }
}

}  // namespace

PlanLayout read_layout(const FloorPlan& plan, const PlanColumns& columns, const Trajectory& path) {
  PlanLayout layout{.height = plan.storey.has_floor() || !plan.storey.is_level
                                  ? plan.storey.floor
                                  : columns.mean_chest_height()};
  if (!plan.storey.is_level || plan.pixels.size() > kMaxRoomPixels) {
    for (const WallLine& wall : plan.walls)
      layout.shapes.push_back({PlanLayer::kWalls, {wall.from, wall.to}});
    return layout;
  }
  PlanGrid grid(plan, columns, path);
  const std::vector<std::vector<cv::Point>> islands = take_islands(grid);
  cv::Mat1b indoors = cv::Mat1b::zeros(grid.seen.size());
  for (Space& space : find_spaces(grid)) draw_space(std::move(space), grid, layout, indoors);
  if (!grid.has_ceiling) add_partitions(plan.walls, grid, indoors, layout.shapes);
  pair_walls(layout.shapes);
  const cv::Mat1b inner = ~dilated(~indoors, 2);
  for (const std::vector<cv::Point>& island : islands) {
    const std::optional<PlanShape> shape =
        inner(island[0]) != 0 ? shape_of_island(island, grid) : std::nullopt;
    if (!shape) continue;
    layout.shapes.push_back(*shape);
    for (const cv::Point pixel : island) grid.walls(pixel) = 255;
  }
  add_furniture(grid, inner, layout.shapes);
  add_stairs(grid, layout.shapes);
  // Numbered as one reads, in rows of 3 m.
  std::ranges::stable_sort(layout.rooms, {}, [](const Room& room) {
    return std::pair(-std::floor(room.label.y() / 3), room.label.x());
  });
  return layout;
}

}  // namespace packmap
