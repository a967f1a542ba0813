#include "evaluation/metrics/map_quality.h"

#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "common/geometry/plane_fit.h"

namespace packmap {
namespace {

// Karam's gates.
constexpr double kPlaneGate = 0.2;
constexpr double kWallGate = 0.3;
constexpr double kAngleGateDeg = 5;
// Pairs up to this far off are counted, since a gate would otherwise hide the gross errors.
constexpr double kAngleHorizonDeg = 15;
constexpr double kShortestTestedWall = 0.8;
constexpr double kThickInNoises = 1.3;
constexpr double kMaxResidualInNoises = 1.2;
// A level laser alone fills few cells, and those only where it grazes clutter.
constexpr size_t kCellsToJudgeBy = 100;
constexpr double kMaxThickRatio = 0.06;

bool lies_over(const Vector3d& point, const MapPlane& plane, double margin) {
  const auto spans = [&](const Vector3d& side) {
    return std::abs(side.normalized().dot(point - plane.corners[0] - side / 2)) <
           side.norm() / 2 + margin;
  };
  return spans(plane.corners[1] - plane.corners[0]) && spans(plane.corners[3] - plane.corners[0]);
}

/// Finds the few planes that may matter to a point, however large the map.
class PlanesByPlace {
 public:
  explicit PlanesByPlace(const std::vector<MapPlane>& planes) {
    for (const MapPlane& plane : planes) {
      const double reach = (plane.corners[2] - plane.corners[0]).norm() / 2 + 1;
      cells_.for_voxels_near(
          (plane.corners[0] + plane.corners[2]) / 2, reach, [&](const Voxel& voxel) {
            const Vector3d middle = kEdge * (voxel.cast<double>().array() + 0.5);
            if (std::abs(plane.normal.dot(middle - plane.corners[0])) < kEdge + 1 &&
                lies_over(middle, plane, kEdge + 1))
              cells_[voxel].push_back(plane);
          });
    }
  }

  [[nodiscard]] const std::vector<MapPlane>& near(const Vector3d& point) const {
    const std::vector<MapPlane>* const found = cells_.find_at(point);
    return found != nullptr ? *found : none_;
  }

 private:
  static constexpr double kEdge = 6;
  VoxelMap<std::vector<MapPlane>> cells_{kEdge};
  std::vector<MapPlane> none_;
};

double distance_to_planes(const Vector3d& point, const std::vector<MapPlane>& planes) {
  double least = kPlaneGate;
  for (const MapPlane& plane : planes) {
    const double distance = std::abs(plane.normal.dot(point - plane.corners[0]));
    if (distance < least && lies_over(point, plane, 0.1)) least = distance;
  }
  return least;
}

/// Whether there are planes near the point, and all face one way. Elsewhere, in corners and in
/// clutter, a cell is thick however good the map is.
bool is_in_the_open(const Vector3d& point, const PlanesByPlace& planes) {
  const MapPlane* first = nullptr;
  for (const MapPlane& plane : planes.near(point)) {
    if (std::abs(plane.normal.dot(point - plane.corners[0])) > 0.75 * kThicknessCell ||
        !lies_over(point, plane, 0.75 * kThicknessCell))
      continue;
    if (first == nullptr) first = &plane;
    if (first->normal.dot(plane.normal) < std::cos(radians(3))) return false;
  }
  return first != nullptr;
}

void add_residuals(const CloudDigest& cloud, const PlanesByPlace& planes, double range_noise,
                   MapQuality& quality) {
  std::vector<double> residuals(cloud.sample().size());
  for_each_index(residuals.size(), [&](size_t i) {
    const Vector3d point = cloud.origin() + cloud.sample()[i];
    residuals[i] = distance_to_planes(point, planes.near(point));
  });
  const size_t dropped = std::erase(residuals, kPlaneGate);
  quality.residual = median(residuals);
  quality.is_sharp = quality.residual < kMaxResidualInNoises * range_noise;
  if (residuals.empty()) return;
  quality.figures.add("residual_rms_m", root_mean_square(residuals))
      .add("residual_median_m", quality.residual)
      .add("residual_within_3cm_pct", 100 * ratio_within(residuals, 0.03))
      .add("residual_dropped_pct", 100 * ratio_of(dropped, cloud.sample().size()));
}

/// Matches no point to any plane, so a wall that is doubled cannot pass as two good ones.
void add_thickness(const CloudDigest& cloud, const PlanesByPlace& planes, double range_noise,
                   MapQuality& quality) {
  std::vector<double> thicknesses;
  VoxelMap<Moments> thick_locations(5);
  size_t dropped = 0;
  for (const Moments& cell : cloud.cells().values()) {
    if (cell.weight() < 100) continue;
    const auto fit = fit_if_flat(cell, {.min_spread = kThicknessCell / 4.5});
    // The points of one level laser lie in its plane, which is no surface.
    if (!fit || fit->thickness() < 1e-5 || !is_in_the_open(cloud.origin() + cell.mean(), planes)) {
      ++dropped;
      continue;
    }
    thicknesses.push_back(fit->thickness());
    if (fit->thickness() > kThickInNoises * range_noise)
      thick_locations.at(cell.mean()).add(cell.mean());
  }
  const double thick_ratio =
      thicknesses.empty() ? 0 : 1 - ratio_within(thicknesses, kThickInNoises * range_noise);
  quality.thickness = median(thicknesses);
  const bool is_judged = thicknesses.size() >= kCellsToJudgeBy;
  quality.has_enough_surfaces = is_judged;
  quality.thick_ratio = thick_ratio;
  quality.figures.add("thickness_judged", is_judged ? 1 : 0);
  quality.is_sharp = quality.is_sharp && (thick_ratio < kMaxThickRatio || !is_judged);
  if (!thick_locations.values().empty()) {
    quality.thickest_location =
        cloud.origin() + std::ranges::max(thick_locations.values(), {}, &Moments::weight).mean();
  }
  quality.figures.add("thickness_cells", thicknesses.size())
      .add("thickness_cells_dropped", dropped);
  if (thicknesses.empty()) return;
  quality.figures.add("thickness_median_m", quality.thickness)
      .add("thickness_p90_m", quantile(thicknesses, 0.9))
      .add("thick_pct", 100 * thick_ratio);
}

struct WallTests {
  std::vector<double> corners_deg;
  std::vector<double> faces_deg;
  std::vector<double> thicknesses;

  void add(const WallLine& a, const WallLine& b) {
    const double angle_deg =
        degrees(std::acos(std::clamp(a.direction().dot(b.direction()), -1.0, 1.0)));
    const double end_gap = std::min({(a.from - b.to).norm(), (a.to - b.from).norm()});
    if (std::abs(angle_deg - 90) < kAngleHorizonDeg && end_gap < kWallGate)
      corners_deg.push_back(std::abs(angle_deg - 90));
    const auto& [shorter, longer] = std::minmax(
        a, b, [](const WallLine& x, const WallLine& y) { return x.length() < y.length(); });
    const double depth = -longer.normal().dot(shorter.middle() - longer.from);
    // Faces that have passed through each other are the clearest sign of drift, so they count too.
    if (180 - angle_deg > kAngleHorizonDeg || longer.distance(shorter.middle()) > kWallGate) return;
    faces_deg.push_back(180 - angle_deg);
    if (180 - angle_deg < kAngleGateDeg) thicknesses.push_back(depth);
  }
};

void add_angles(const std::string& name, std::vector<double> errors_deg, Figures& figures) {
  const size_t dropped =
      std::erase_if(errors_deg, [](double error) { return error > kAngleGateDeg; });
  figures.add(name + "_pairs", errors_deg.size()).add(name + "_pairs_dropped", dropped);
  if (!errors_deg.empty())
    figures.add(name + "_rms_deg", root_mean_square(errors_deg))
        .add(name + "_median_deg", median(errors_deg));
}

void add_wall_tests(const std::vector<FloorPlan>& plans, Figures& figures) {
  WallTests tests;
  for (const FloorPlan& plan : plans) {
    std::vector<WallLine> walls = plan.walls;
    std::erase_if(walls, [](const WallLine& wall) { return wall.length() < kShortestTestedWall; });
    for (size_t i = 0; i < walls.size(); ++i) {
      for (size_t j = 0; j < i; ++j) tests.add(walls[i], walls[j]);
    }
  }
  add_angles("right_angle", tests.corners_deg, figures);
  add_angles("parallel", tests.faces_deg, figures);
  if (tests.thicknesses.empty()) return;
  figures.add("wall_thickness_median_m", median(tests.thicknesses))
      .add("wall_thickness_spread_m",
           quantile(tests.thicknesses, 0.75) - quantile(tests.thicknesses, 0.25));
}

}  // namespace

MapQuality assess_map(const CloudDigest& cloud, const std::vector<MapPlane>& planes,
                      const std::vector<FloorPlan>& plans, double range_noise) {
  MapQuality quality;
  quality.figures.add("planes", planes.size());
  const PlanesByPlace index(planes);
  add_residuals(cloud, index, range_noise, quality);
  add_thickness(cloud, index, range_noise, quality);
  add_wall_tests(plans, quality.figures);
  quality.figures.add("sharp", quality.is_sharp ? 1 : 0);
  return quality;
}

}  // namespace packmap
