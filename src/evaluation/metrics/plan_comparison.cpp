#include "evaluation/metrics/plan_comparison.h"

#include <fmt/format.h>

#include <map>

#include "common/base/statistics.h"
#include "common/geometry/voxel_map.h"
#include "packmap/error.h"

namespace packmap {
namespace {

using PlanAlignment = Eigen::Affine2d;

constexpr double kShortestComparedWall = 0.8;
constexpr double kMatchDistance = 0.3;
constexpr double kMatchSine = 0.09;
constexpr size_t kLinesToPropose = 60;
constexpr size_t kWallsToPropose = 4;
constexpr double kMaxScaleError = 0.1;
constexpr double kMinMatchedLength = 0.4;

double sine_between(const Vector2d& a, const Vector2d& b) { return a.x() * b.y() - a.y() * b.x(); }

std::vector<WallLine> longest_first(std::vector<WallLine> lines, size_t most) {
  std::ranges::stable_sort(lines, std::greater(), &WallLine::length);
  lines.resize(std::min(lines.size(), most));
  return lines;
}

/// Finds the drawn line on which a wall lies.
class DrawingIndex {
 public:
  explicit DrawingIndex(const std::vector<WallLine>& lines) {
    for (const WallLine& line : lines) {
      for (int metre = 0; metre < std::min(line.length(), 1e3) + 1; ++metre) {
        const Vector2d location =
            line.from + std::min<double>(metre, line.length()) * line.direction();
        cells_.for_voxels_near({location.x(), location.y(), 1}, 0.9, [&](const Voxel& voxel) {
          if (cells_[voxel].empty() || cells_[voxel].back() != &line)
            cells_[voxel].push_back(&line);
        });
      }
    }
  }

  [[nodiscard]] const WallLine* match(const WallLine& wall, const PlanAlignment& alignment) const {
    const Vector2d middle = alignment * wall.middle();
    const std::vector<const WallLine*>* near = cells_.find_at({middle.x(), middle.y(), 1});
    if (near == nullptr) return nullptr;
    const Vector2d direction = alignment.linear() * wall.direction();
    const auto cost = [&](const WallLine* line) {
      return std::abs(sine_between(line->direction(), direction)) < kMatchSine
                 ? line->distance(middle)
                 : kMatchDistance;
    };
    const WallLine* best = std::ranges::min(*near, {}, cost);
    return cost(best) < kMatchDistance ? best : nullptr;
  }

  /// The length of the walls that match, counted for less the farther off they lie.
  [[nodiscard]] double score(const std::vector<WallLine>& walls,
                             const PlanAlignment& alignment) const {
    double sum = 0;
    for (const WallLine& wall : walls) {
      if (const WallLine* line = match(wall, alignment))
        sum += wall.length() * (1 - line->distance(alignment * wall.middle()) / kMatchDistance);
    }
    return sum;
  }

 private:
  VoxelMap<std::vector<const WallLine*>> cells_{2};
};

/// The placements that lay two walls that cross on two drawn lines that cross alike.
void propose(const WallLine& a, const WallLine& b, const std::vector<WallLine>& lines,
             std::vector<PlanAlignment>& proposals) {
  for (const WallLine& first : lines) {
    for (const double sense : {1, -1}) {
      const Eigen::Rotation2Dd turn(
          std::atan2(sense * sine_between(a.direction(), first.direction()),
                     sense * a.direction().dot(first.direction())));
      for (const WallLine& second : lines) {
        if (std::abs(sine_between(turn * b.direction(), second.direction())) > kMatchSine / 3)
          continue;
        Matrix2d normals;
        normals << first.normal().transpose(), second.normal().transpose();
        const Vector2d gaps(first.normal().dot(first.from - turn * a.middle()),
                            second.normal().dot(second.from - turn * b.middle()));
        proposals.emplace_back(Eigen::Translation2d(normals.inverse() * gaps) * turn);
      }
    }
  }
}

/// Least squares over a rotation, a scale and a translation, of the walls' ends to their lines.
PlanAlignment fit_with_scale(const std::vector<WallLine>& walls, const DrawingIndex& index,
                             PlanAlignment alignment) {
  for (int iteration = 0; iteration < 8; ++iteration) {
    Eigen::Matrix4d hessian = 1e-6 * Eigen::Matrix4d::Identity();
    Eigen::Vector4d gradient = Eigen::Vector4d::Zero();
    for (const WallLine& wall : walls) {
      const WallLine* line = index.match(wall, alignment);
      if (line == nullptr) continue;
      for (const Vector2d& end : {alignment * wall.from, alignment * wall.to}) {
        const double residual = line->normal().dot(end - line->from);
        const Eigen::Vector4d row(line->normal().dot(end), sine_between(end, line->normal()),
                                  line->normal().x(), line->normal().y());
        const double weight = wall.length() / (1 + square(residual / 0.05));
        hessian += weight * row * row.transpose();
        gradient += weight * residual * row;
      }
    }
    const Eigen::Vector4d step = -hessian.inverse() * gradient;
    // Walls that match only at one corner would fit best if they shrank to a point.
    if (!(std::abs((1 + step[0]) * alignment.linear().col(0).norm() - 1) < kMaxScaleError)) break;
    alignment = Eigen::Translation2d(step.tail<2>()) * Eigen::Rotation2Dd(step[1]) *
                Eigen::Scaling(1 + step[0]) * alignment;
  }
  return alignment;
}

PlanAlignment place_on_drawing(const std::vector<WallLine>& walls,
                               const std::vector<WallLine>& drawn, const DrawingIndex& index) {
  const std::vector<WallLine> lines = longest_first(drawn, kLinesToPropose);
  std::vector<PlanAlignment> proposals;
  for (const WallLine& a : longest_first(walls, kWallsToPropose)) {
    const auto b = std::ranges::find_if(walls, [&](const WallLine& w) {
      return std::abs(sine_between(a.direction(), w.direction())) > 0.4;
    });
    if (b != walls.end()) propose(a, *b, lines, proposals);
  }
  if (proposals.empty()) throw DataError("the map and the plan have no corner in common");
  const auto score = [&](const PlanAlignment& alignment) { return index.score(walls, alignment); };
  std::vector<std::pair<double, size_t>> ranks;
  ranks.reserve(proposals.size());
  for (size_t i = 0; i < proposals.size(); ++i) ranks.emplace_back(-score(proposals[i]), i);
  std::ranges::sort(ranks);
  // A wrong scale spoils a right proposal's score, so many are fitted before one is chosen.
  std::vector<PlanAlignment> fitted;
  for (size_t i = 0; i < std::min<size_t>(ranks.size(), 100); ++i)
    fitted.push_back(fit_with_scale(walls, index, proposals[ranks[i].second]));
  return std::ranges::max(fitted, {}, score);
}

struct WallMatch {
  WallLine wall;
  WallLine line;  ///< runs the same way
  Vector2d foot;  ///< the point of the line beside the wall's middle
};

void add_pair_errors(const std::vector<WallMatch>& matches, Figures& figures) {
  constexpr std::array kBinEnds = {5.0, 10.0, 20.0, 50.0, 1e9};
  std::map<double, std::array<std::vector<double>, 2>> bins;
  for (size_t i = 0; i < matches.size(); ++i) {
    for (size_t j = 0; j < i; ++j) {
      const WallMatch& a = matches[i];
      const WallMatch& b = matches[j];
      const auto angle = [](const WallLine& x, const WallLine& y) {
        return std::atan2(sine_between(x.direction(), y.direction()),
                          x.direction().dot(y.direction()));
      };
      const Vector2d between = b.wall.middle() - a.wall.middle();
      for (const double bin :
           {0.0, *std::lower_bound(kBinEnds.begin(), kBinEnds.end() - 1, between.norm())}) {
        bins[bin][0].push_back(
            degrees(std::remainder(angle(a.wall, b.wall) - angle(a.line, b.line), 2 * kPi)));
        // Only across parallel walls does the drawing tell a distance.
        if (std::abs(sine_between(a.line.direction(), b.line.direction())) < 0.01 &&
            std::abs(a.wall.normal().dot(between)) > 0.7 * between.norm())
          bins[bin][1].push_back(between.norm() - (b.foot - a.foot).norm());
      }
    }
  }
  for (const auto& [end, errors] : bins) {
    const std::string range = end == 0   ? ""
                              : end > 50 ? "_beyond_50m"
                                         : fmt::format("_to_{}m", end);
    figures.add("pairs" + range, errors[0].size())
        .add("angle" + range + "_rms_deg", root_mean_square(errors[0]));
    if (!errors[1].empty()) figures.add("distance" + range + "_rms_m", root_mean_square(errors[1]));
    if (end == 0) figures.add("angle_within_1deg_pct", 100 * ratio_within(errors[0], 1));
  }
}

std::vector<WallLine> centred(std::vector<WallLine> lines) {
  const Vector2d centre = lines.empty() ? Vector2d::Zero() : lines[0].middle();
  for (WallLine& line : lines) line = {line.from - centre, line.to - centre};
  std::erase_if(lines, [](const WallLine& line) { return line.from.norm() > 1e5; });
  return lines;
}

}  // namespace

Figures compare_with_plan(std::vector<WallLine> walls, const std::vector<WallLine>& drawn) {
  std::erase_if(walls, [](const WallLine& wall) { return wall.length() < kShortestComparedWall; });
  walls = centred(longest_first(walls, walls.size()));
  const std::vector<WallLine> lines = centred(longest_first(drawn, drawn.size()));
  const DrawingIndex index(lines);
  const PlanAlignment alignment = place_on_drawing(walls, lines, index);
  std::vector<WallMatch> matches;
  double matched_length = 0;
  double length = 0;
  for (const WallLine& wall : walls) {
    length += wall.length();
    const WallLine* line = index.match(wall, alignment);
    if (line == nullptr) continue;
    const Vector2d middle = alignment * wall.middle();
    const bool runs_along = line->direction().dot(alignment.linear() * wall.direction()) > 0;
    matches.push_back({wall, runs_along ? *line : WallLine{line->to, line->from},
                       middle - line->normal() * line->normal().dot(middle - line->from)});
    matched_length += wall.length();
  }
  if (!(matched_length > kMinMatchedLength * length)) {
    throw DataError("the walls fit the plan nowhere; check the plan's unit and the storey");
  }
  Figures figures;
  figures.add("walls_matched", matches.size())
      .add("walls_unmatched", walls.size() - matches.size())
      .add("matched_length_pct", 100 * matched_length / length)
      .add("fitted_scale", alignment.linear().col(0).norm());
  add_pair_errors(matches, figures);
  return figures;
}

}  // namespace packmap
