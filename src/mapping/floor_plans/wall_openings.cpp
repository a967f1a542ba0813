#include "mapping/floor_plans/wall_openings.h"
#include <functional>
#include "mapping/floor_plans/wall_pairs.h"

namespace packmap {
namespace {

constexpr double kStationStep = kPlanCell / 2;
// In m.
constexpr double kNarrowestDoor = 0.55;
constexpr double kWidestLevelDoor = 1.6;
constexpr double kNarrowestWindow = 0.4;
constexpr double kShortestInferred = 0.3;

/// What was seen at one place along a wall.
struct Station {
  bool reaches_ceiling = false;
  bool has_sill = false;
  bool is_solid = false;  ///< at chest height
  bool is_crossed = false;
};

Station station_at(const Vector2d& place, const Vector2d& inward, const PlanGrid& grid) {
  Station station{.is_crossed = grid.is_set(grid.free, place)};
  const double reach = grid.has_ceiling ? 0.025 : 0.075;
  for (const double depth : {-reach, 0.0, reach}) {
    const Vector2d near = place + depth * inward;
    station.reaches_ceiling = station.reaches_ceiling ||
                              grid.is_set(grid.walls, place + 2 * depth * inward) ||
                              grid.is_set(grid.walls, near);
    station.is_solid = station.is_solid || grid.is_set(grid.chest, near);
    const PlanColumn* const column = grid.columns.find(near);
    station.has_sill =
        station.has_sill || (column != nullptr && column->count_between(0.2, 0.8) > 1);
  }
  return station;
}

/// The points at chest height in one square, by their place along a wall and their depth within it.
struct JambPoints {
  double along = 0;
  double depth = 0;
  double count = 0;
};

/// From a little before that station to well into the wall, which lies `outwards`.
std::vector<JambPoints> points_about(const WallLine& side, double station, double outwards,
                                     const PlanGrid& grid) {
  constexpr int kReach = 8;
  std::vector<JambPoints> near;
  const cv::Point middle = grid.pixel_of(side.from + station * side.direction());
  for (int y = -kReach; y <= kReach; ++y) {
    for (int x = -kReach; x <= kReach; ++x) {
      const PlanColumn* const column = grid.columns.find(grid.place_of(middle + cv::Point(x, y)));
      if (column == nullptr || column->at_chest.count < 3) continue;
      const Vector2d offset = column->place(column->at_chest) - side.from;
      const JambPoints points{side.direction().dot(offset), -side.normal().dot(offset),
                              column->at_chest.count};
      const double beyond = outwards * (points.along - station);
      if (beyond > -0.11 && beyond < 0.3 && points.depth > -0.03 && points.depth < 0.115)
        near.push_back(points);
    }
  }
  return near;
}

/// Where the opening ends: by the face of the jamb, which has the most points within the wall, or
/// else by the wall's last point.
double jamb_near(const WallLine& side, double station, double outwards, const PlanGrid& grid) {
  constexpr double kWithinWall = 0.035;
  const std::vector<JambPoints> near = points_about(side, station, outwards, grid);
  if (near.empty()) return station;
  const double densest = std::ranges::max(near, {}, [](const JambPoints& one) {
                           return one.depth > kWithinWall ? one.count : 0;
                         }).along;
  double sum = 0;
  double count = 0;
  for (const JambPoints& points : near) {
    if (points.depth <= kWithinWall || std::abs(points.along - densest) > 0.04) continue;
    sum += points.count * points.along;
    count += points.count;
  }
  if (count >= 10 && grid.has_ceiling) return sum / count;
  return std::ranges::min(near, {}, [&](const JambPoints& one) { return outwards * one.along; })
             .along -
         outwards * kPlanCell / 4;
}

/// Of a stretch in which nothing stands at chest height.
std::optional<PlanLayer> kind_of_gap(std::span<const Station> gap, const Vector2d& middle,
                                     const Vector2d& inward, const PlanGrid& grid) {
  const double width = kStationStep * static_cast<double>(gap.size());
  const auto ratio = [&](bool Station::* what) {
    return static_cast<double>(std::ranges::count(gap, true, what)) /
           static_cast<double>(gap.size());
  };
  // Stairs hide the wall beside them.
  if (grid.has_ceiling && !grid.is_set(grid.climbed, middle) && width >= kNarrowestWindow &&
      ratio(&Station::has_sill) > 0.4 && ratio(&Station::reaches_ceiling) > 0.6)
    return PlanLayer::kWindows;
  const bool leads_on = grid.is_set(grid.seen, middle - 0.35 * inward) ||
                        grid.is_set(grid.seen, middle - 0.5 * inward);
  const bool has_lintel = grid.has_ceiling && ratio(&Station::reaches_ceiling) > 0.6;
  if (width >= kNarrowestDoor && ratio(&Station::is_crossed) > 0.4 &&
      ratio(&Station::has_sill) < 0.3 && leads_on && (has_lintel || width <= kWidestLevelDoor))
    return PlanLayer::kDoors;
  return std::nullopt;
}

/// Visits the first station of each run that passes the test, and the one after its last.
template <class Test, class Visit>
void for_station_runs(std::span<const Station> stations, const Test& test, const Visit& visit) {
  for (auto begin = std::ranges::find_if(stations, test); begin != stations.end();) {
    const auto end = std::find_if_not(begin, stations.end(), test);
    visit(static_cast<size_t>(begin - stations.begin()),
          static_cast<size_t>(end - stations.begin()));
    begin = std::find_if(end, stations.end(), test);
  }
}

std::vector<Station> stations_along(const WallLine& line, const PlanGrid& grid) {
  std::vector<Station> stations(static_cast<size_t>(line.length() / kStationStep) + 1);
  for (size_t i = 0; i < stations.size(); ++i)
    stations[i] =
        station_at(line.from + kStationStep * (static_cast<double>(i) + 0.5) * line.direction(),
                   line.normal(), grid);
  return stations;
}

double metres_at(size_t station, const WallLine& line) {
  return std::min(kStationStep * static_cast<double>(station), line.length());
}

/// The stretches that are no seen wall, in order.
std::vector<WallStretch> breaks_in(const RoomSide& side, const PlanGrid& grid) {
  std::vector<Station> stations = stations_along(side.line, grid);
  std::vector<WallStretch> breaks = side.openings;
  for (const WallStretch& opening : side.openings) {
    for (auto i = static_cast<size_t>(opening.from / kStationStep);
         i < stations.size() && metres_at(i, side.line) < opening.to; ++i)
      stations[i].is_solid = true;
  }
  for_station_runs(
      stations, [](const Station& one) { return !one.reaches_ceiling && !one.is_solid; },
      [&](size_t begin, size_t end) {
        const WallStretch hidden{PlanLayer::kInferred, metres_at(begin, side.line),
                                 metres_at(end, side.line)};
        if (hidden.to - hidden.from >= std::min(kShortestInferred, side.line.length()))
          breaks.push_back(hidden);
      });
  std::ranges::sort(breaks, {}, &WallStretch::from);
  return breaks;
}

}  // namespace

RoomSide examine_side(const WallLine& line, const PlanGrid& grid) {
  RoomSide side{line, {}};
  std::vector<Station> stations = stations_along(line, grid);
  // A few stray points do not shut a door.
  for_station_runs(stations, std::mem_fn(&Station::is_solid), [&](size_t begin, size_t end) {
    const bool is_stray = grid.has_ceiling && begin > 0 && end < stations.size() && end - begin < 6;
    for (size_t i = begin; is_stray && i < end; ++i) stations[i].is_solid = false;
  });
  for_station_runs(stations, std::not_fn(&Station::is_solid), [&](size_t begin, size_t end) {
    const double from = metres_at(begin, line);
    const double to = metres_at(end, line);
    const std::optional<PlanLayer> kind =
        kind_of_gap(std::span(stations).subspan(begin, end - begin),
                    line.from + (from + to) / 2 * line.direction(), line.normal(), grid);
    if (kind)
      side.openings.push_back({*kind, std::max(jamb_near(line, from, -1, grid), 0.0),
                               std::min(jamb_near(line, to, 1, grid), line.length())});
  });
  return side;
}

void adopt_openings(const RoomSide& other, RoomSide& side) {
  const WallLine& line = side.line;
  if (line.direction().dot(other.line.direction()) > -0.996) return;
  for (const WallStretch& theirs : other.openings) {
    const Vector2d first = other.line.from + theirs.to * other.line.direction() - line.from;
    const WallStretch here{theirs.layer, line.direction().dot(first),
                           line.direction().dot(first) + theirs.to - theirs.from};
    const double behind = -line.normal().dot(first);
    if (behind < -0.05 || behind > kThickestWall || here.from < 0 || here.to > line.length())
      continue;
    const auto overlaps = [&](const WallStretch& own) {
      return own.from < here.to && here.from < own.to;
    };
    if (std::ranges::any_of(side.openings, [&](const WallStretch& own) {
          return overlaps(own) && own.to - own.from >= here.to - here.from;
        }))
      continue;
    std::erase_if(side.openings, overlaps);
    side.openings.push_back(here);
  }
}

std::vector<WallStretch> stretches_of(const RoomSide& side, const PlanGrid& grid) {
  const double length = side.line.length();
  std::vector<WallStretch> all;
  double reached = 0;
  for (WallStretch one : breaks_in(side, grid)) {
    if (one.from > reached + 0.01) all.push_back({PlanLayer::kWalls, reached, one.from});
    one.from = all.empty() ? 0 : all.back().to;
    if (one.to > one.from) reached = all.emplace_back(one).to;
  }
  if (all.empty() || length > reached + 0.01) all.push_back({PlanLayer::kWalls, reached, length});
  all.back().to = length;
  return all;
}

}  // namespace packmap
