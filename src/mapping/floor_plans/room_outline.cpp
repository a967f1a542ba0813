#include "mapping/floor_plans/room_outline.h"

#include <opencv2/imgproc.hpp>
#include "common/geometry/moments.h"

namespace packmap {
namespace {

// In m. A wall may bow or be rough by this much, and a pilaster stands out farther.
constexpr double kWallTolerance = 0.06;
// Without the ceiling's help, furniture stands along the walls, and is to be passed over.
constexpr double kClutterTolerance = 0.1;
constexpr double kShortestFace = 0.1;
constexpr double kShortestClutterFace = 0.3;
constexpr double kLeastHoleArea = 1;
// In pixels.
constexpr int kContactReach = 3;
constexpr int kFurnitureNotch = 9;

/// A place on a region's border that touches a wall.
struct Contact {
  Vector2d place;
  size_t step = 0;  ///< along the border
};

using Contacts = std::span<const Contact>;

/// The mean of the wall's points about the pixel's nearest wall pixel, since noise spreads them
/// over two.
std::optional<Vector2d> contact_at(cv::Point pixel, const PlanGrid& grid) {
  const auto is_wall = [&](cv::Point one) {
    return one.inside({{}, grid.walls.size()}) && grid.walls(one) != 0;
  };
  for (int i = 0; i < 4 * kContactReach; ++i) {
    const cv::Point step =
        std::array{cv::Point(1, 0), cv::Point(-1, 0), cv::Point(0, 1), cv::Point(0, -1)}[i % 4];
    const cv::Point first = pixel + (1 + i / 4) * step;
    if (!is_wall(first)) continue;
    const auto [place, count] = grid.wall_point(first);
    const auto [behind, more] =
        is_wall(first + step) ? grid.wall_point(first + step) : std::pair(place, 0.0);
    if (count + more > 0) return (count * place + more * behind) / (count + more);
  }
  return std::nullopt;
}

/// Douglas and Peucker: the numbers of the points at which a chain bends, but not the last.
void add_bends(Contacts chain, size_t first, size_t last, double tolerance,
               std::vector<size_t>& bends) {
  const WallLine chord{chain[first].place, chain[last].place};
  size_t farthest = first;
  for (size_t i = first + 1; i < last; ++i) {
    if (chord.distance(chain[i].place) > std::max(tolerance, chord.distance(chain[farthest].place)))
      farthest = i;
  }
  if (farthest == first) return bends.push_back(first);
  add_bends(chain, first, farthest, tolerance, bends);
  add_bends(chain, farthest, last, tolerance, bends);
}

/// A straight stretch of wall, and the points on it in order.
struct Face {
  std::vector<Contact> contacts;
  WallLine line;

  explicit Face(std::vector<Contact> points) : contacts(std::move(points)) {
    Moments moments;
    // The ends may lie round the corner.
    const size_t margin = contacts.size() > 6 ? 1 : 0;
    for (size_t i = margin; i + margin < contacts.size(); ++i)
      moments.add({contacts[i].place.x(), contacts[i].place.y(), 0});
    const Matrix3d spread = moments.covariance();
    const double angle = std::atan2(2 * spread(0, 1), spread(0, 0) - spread(1, 1)) / 2;
    const Vector2d along(std::cos(angle), std::sin(angle));
    const Vector2d middle = moments.mean().head<2>();
    line = {middle + along * along.dot(contacts.front().place - middle),
            middle + along * along.dot(contacts.back().place - middle)};
  }
};

std::vector<Face> faces_along(std::vector<Contact> ring, double tolerance, double shortest) {
  // The point farthest from any other is a corner.
  const Vector2d any = ring[0].place;
  std::ranges::rotate(ring, std::ranges::max_element(ring, {}, [&](const Contact& one) {
                        return (one.place - any).norm();
                      }));
  ring.push_back(ring[0]);
  std::vector<size_t> bends;
  add_bends(ring, 0, ring.size() - 1, tolerance, bends);
  bends.push_back(ring.size() - 1);
  std::vector<Face> faces;
  for (size_t i = 0; i + 1 < bends.size(); ++i) {
    std::vector<Contact> run(&ring[bends[i]], &ring[bends[i + 1]] + 1);
    // A bend may lie beyond a gap, on another wall.
    if (run.size() > 2 && (run[0].place - run[1].place).norm() > 4 * kPlanCell)
      run.erase(run.begin());
    if (run.size() > 2 && (run.back().place - run[run.size() - 2].place).norm() > 4 * kPlanCell)
      run.pop_back();
    if (run.size() < 3) continue;
    Face face(std::move(run));
    if (face.line.length() >= shortest) faces.push_back(std::move(face));
  }
  return faces;
}

void join_faces_in_line(std::vector<Face>& faces, double tolerance) {
  for (size_t i = 0; faces.size() > 3 && i < faces.size();) {
    const size_t next = (i + 1) % faces.size();
    std::vector<Contact> both = faces[i].contacts;
    both.insert(both.end(), faces[next].contacts.begin(), faces[next].contacts.end());
    const Face joined(std::move(both));
    const auto fits = [&](const WallLine& part) {
      return part.direction().dot(joined.line.direction()) > 0.85 &&
             joined.line.distance(part.from) < tolerance &&
             joined.line.distance(part.to) < tolerance;
    };
    if (!fits(faces[i].line) || !fits(faces[next].line)) {
      ++i;
      continue;
    }
    faces[i] = joined;
    faces.erase(faces.begin() + static_cast<ptrdiff_t>(next));
    i = std::min(i - (i > 0 ? 1 : 0), faces.size() - 1);
  }
}

/// The longest of the faces near this one.
const WallLine& leading_line(std::span<const Face> faces, size_t number) {
  const auto weight = [&](const WallLine& line) {
    return line.length() / (1.5 + line.distance(faces[number].line.middle()));
  };
  const WallLine* longest = &faces[number].line;
  for (const Face& other : faces) {
    if (weight(other.line) > weight(*longest)) longest = &other.line;
  }
  return *longest;
}

/// A short face's direction is unsure, so it is set square to the wall beside it. One that then
/// moves too far is a corner that the pixels round off, or clutter.
void square_short_faces(std::vector<Face>& faces, double tolerance, double shortest_slanted) {
  std::vector<Face> kept;
  for (size_t i = 0; i < faces.size(); ++i) {
    Face face = faces[i];
    const Vector2d lead = leading_line(faces, i).direction();
    const Vector2d own = face.line.direction();
    const double off =
        std::remainder(std::atan2(own.y(), own.x()) - std::atan2(lead.y(), lead.x()), kPi / 2);
    const bool is_square = std::abs(off) < radians(30) &&
                           face.line.length() / 2 * std::abs(off) <
                               (face.line.length() < 2 * shortest_slanted ? 2 : 0.3) * tolerance;
    const Vector2d half = Eigen::Rotation2Dd(-off) * (face.line.to - face.line.from) / 2;
    if (is_square) face.line = {face.line.middle() - half, face.line.middle() + half};
    if (is_square || face.line.length() > shortest_slanted) kept.push_back(std::move(face));
  }
  faces = std::move(kept);
}

/// Where two walls meet, if that is about as far from their ends as those are from each other.
std::optional<Vector2d> corner_of(const WallLine& before, const WallLine& after) {
  const double sine = before.normal().dot(after.direction());
  if (std::abs(sine) < 0.05) return std::nullopt;
  const Vector2d corner =
      after.from + after.direction() * before.normal().dot(before.to - after.from) / sine;
  const double reach = 0.25 + 1.2 * (after.from - before.to).norm();
  const double beyond = before.direction().dot(corner - before.to);
  const double ahead = after.direction().dot(after.from - corner);
  const bool is_near = beyond < reach && ahead < reach &&
                       beyond > -std::min(0.3, before.length() / 2) &&
                       ahead > -std::min(0.3, after.length() / 2);
  return is_near ? std::optional(corner) : std::nullopt;
}

/// Where no wall was seen for a long way, the outline follows what was seen.
void add_unseen_border(const std::vector<cv::Point>& border, size_t from, size_t to,
                       const PlanGrid& grid, Polygon& polygon) {
  std::vector<cv::Point> way;
  for (size_t i = from; i != to; i = (i + 1) % border.size()) way.push_back(border[i]);
  if (way.size() < 3) return;
  std::vector<cv::Point> bends;
  cv::approxPolyDP(way, bends, 0.5 / kPlanCell, false);
  for (size_t i = 1; i + 1 < bends.size(); ++i) polygon.push_back(grid.place_of(bends[i]));
}

Polygon polygon_along(const std::vector<cv::Point>& border, const PlanGrid& grid) {
  std::vector<Contact> ring;
  for (size_t i = 0; i < border.size(); ++i) {
    if (const std::optional<Vector2d> place = contact_at(border[i], grid))
      ring.push_back({*place, i});
  }
  if (ring.size() < 12) return {};
  const double tolerance = grid.has_ceiling ? kWallTolerance : kClutterTolerance;
  std::vector<Face> faces = faces_along(std::move(ring), tolerance,
                                        grid.has_ceiling ? kShortestFace : kShortestClutterFace);
  join_faces_in_line(faces, tolerance);
  square_short_faces(faces, tolerance, grid.has_ceiling ? 0.35 : 0.9);
  Polygon polygon;
  for (size_t i = 0; i < faces.size(); ++i) {
    const Face& next = faces[(i + 1) % faces.size()];
    if (const std::optional<Vector2d> corner = corner_of(faces[i].line, next.line)) {
      polygon.push_back(*corner);
      continue;
    }
    const WallLine& line = faces[i].line;
    const Vector2d gap = next.line.from - line.to;
    if (const double along = line.direction().dot(next.line.direction());
        std::abs(along) > 0.99 && std::abs(gap.dot(line.direction())) < 1.2) {
      // Parallel faces are joined by a square step, which lies at the end of the one that stands
      // out.
      const bool stands_out =
          along > 0 ? gap.dot(line.normal()) < 0 : gap.dot(line.direction()) < 0;
      const Vector2d end =
          line.to + (stands_out ? 0 : gap.dot(line.direction())) * line.direction();
      polygon.insert(polygon.end(),
                     {end, next.line.from + next.line.direction() *
                                                next.line.direction().dot(end - next.line.from)});
      continue;
    }
    polygon.push_back(line.to);
    if (gap.norm() > 3)
      add_unseen_border(border, faces[i].contacts.back().step, next.contacts.front().step, grid,
                        polygon);
    polygon.push_back(next.line.from);
  }
  return polygon;
}

}  // namespace

std::vector<Polygon> outlines_of(const RoomRegion& region, const PlanGrid& grid) {
  const cv::Rect box = cv::boundingRect(region.pixels) -
                       cv::Point(2 * kFurnitureNotch, 2 * kFurnitureNotch) +
                       cv::Size(4 * kFurnitureNotch, 4 * kFurnitureNotch);
  cv::Mat1b mask = cv::Mat1b::zeros(box.size());
  for (const cv::Point pixel : region.pixels) mask(pixel - box.tl()) = 255;
  // What juts into a room at one height is mostly furniture.
  if (!grid.has_ceiling) mask = closed(mask, kFurnitureNotch);
  mask = dilated(mask, 1);
  std::vector<std::vector<cv::Point>> borders;
  cv::findContours(mask, borders, cv::RETR_LIST, cv::CHAIN_APPROX_NONE, box.tl());
  std::ranges::stable_sort(borders, std::greater(), [](const std::vector<cv::Point>& border) {
    return cv::contourArea(border);
  });
  std::vector<Polygon> outlines;
  for (std::vector<cv::Point>& border : borders) {
    const bool is_outer = outlines.empty();
    if ((cv::contourArea(border, true) > 0) != is_outer) std::ranges::reverse(border);
    Polygon polygon = polygon_along(border, grid);
    const bool is_sound = (is_outer ? 1 : -1) * area_of(polygon) > kLeastHoleArea;
    if (is_outer && !is_sound) return {};
    if (is_sound) outlines.push_back(std::move(polygon));
  }
  return outlines;
}

Polygon with_holes(std::span<const Polygon> outlines) {
  Polygon whole = outlines[0];
  for (Polygon hole : outlines.subspan(1)) {
    const auto nearest_to = [&](const Vector2d& corner) {
      return std::ranges::min_element(
          whole, {}, [&](const Vector2d& other) { return (other - corner).norm(); });
    };
    std::ranges::rotate(hole, std::ranges::min_element(hole, {}, [&](const Vector2d& corner) {
                          return (*nearest_to(corner) - corner).norm();
                        }));
    const auto bridge = nearest_to(hole[0]);
    hole.insert(hole.end(), {hole[0], *bridge});
    whole.insert(bridge + 1, hole.begin(), hole.end());
  }
  return whole;
}

}  // namespace packmap
