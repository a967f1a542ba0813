#include "mapping/agreement/view_comparison.h"

#include <map>

#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "features/lines/plane.h"
#include "features/surfels/patch.h"
#include "loop_closure/verification/free_space.h"
#include "sensors/deskew/projected_scans.h"

namespace packmap {
namespace {

constexpr size_t kViewPointsPerSweep = 2500;
constexpr double kSameFacing = 0.9;  // the cosine of 26 degrees
// In voxels. Two surfaces that face the same way can hardly both be seen on one normal this close.
constexpr double kWidestGap = 0.8;
constexpr double kWidestSideStep = 0.5;
constexpr size_t kMinSurfelsOfAFacing = 8;
// A fault moves a facing's surfels alike. Leaves lie anywhere, so their gaps scatter widely.
constexpr double kScatterOfAFault = 0.6;      // of the gap
constexpr double kScatterOfASurface = 0.015;  // m
constexpr size_t kSightLinesOfAView = 80;
constexpr size_t kMinSightLines = 20;
constexpr int kViewsOfALastingSurface = 2;

struct SeenSurfel {
  Surfel surfel;
  size_t scanner = 0;
  Time time;
  int views = 1;
};

struct ViewCell {
  PatchSums sums;
  Vector3f viewpoint = Vector3f::Zero();
};

/// It is odd, so that it takes from all the rings of a lidar.
size_t lidar_stride_for(const PosedScans& posed, std::span<const TimeRange> views) {
  size_t most = 0;
  for (size_t i = 0; i < posed.rig.scanners.size(); ++i) {
    for (size_t third = 0; posed.rig.scanners[i].is_3d() && third < 3; ++third)
      posed.scans.read_clouds(i, views[third * views.size() / 3], [&](const LidarScan& cloud) {
        most = std::max(most, cloud.points.size());
      });
  }
  return most / kViewPointsPerSweep | 1U;
}

std::vector<SeenSurfel> surfels_of_view(const PosedScans& posed, TimeRange range,
                                        size_t lidar_stride, const ComparisonOptions& options) {
  const Rig& rig = posed.rig;
  std::vector<VoxelMap<ViewCell>> cells(rig.scanners.size(), VoxelMap<ViewCell>(options.voxel));
  const ReturnFilter filter{.max_range = options.max_range,
                            .lidar_stride = lidar_stride,
                            .min_spacing = options.voxel / 10};
  project_scans(posed, range, filter, [&](const ProjectedScan& scan) {
    for (const CloudPoint& point : scan.returns) {
      const Vector3d beam = point.position - scan.viewpoint;
      ViewCell& cell = cells[scan.scanner].at(point.position);
      cell.sums.add(point.position, beam.normalized().cast<float>(), beam.norm());
      cell.viewpoint = scan.viewpoint.cast<float>();
    }
  });
  // A level line may lie on a slope, and says nothing then. So only a rig that has no more uses it.
  const bool takes_lines = std::ranges::all_of(rig.scanners, [&](const Scanner& one) {
    const Quaterniond turn =
        rig.scanners[0].body_from_sensor.rotation.conjugate() * one.body_from_sensor.rotation;
    return !one.is_3d() && std::abs((turn * Vector3d::UnitZ()).z()) > kSameFacing;
  });
  std::vector<SeenSurfel> surfels;
  for (size_t i = 0; i < cells.size(); ++i) {
    const double noise = rig.scanners[i].range_noise;
    for (const ViewCell& cell : cells[i].values()) {
      std::optional<Patch> patch = cell.sums.fit(options.voxel, noise);
      if (!patch && takes_lines) patch = cell.sums.fit_level_line(options.voxel, noise);
      if (patch)
        surfels.push_back(
            {{patch->centre.cast<float>(), patch->normal.cast<float>(), cell.viewpoint},
             i,
             range.begin});
    }
  }
  return surfels;
}

/// Gaps that one fault would all widen alike.
struct GapGroup {
  size_t scanner = 0;
  Witness witness = Witness::kSamePass;
  size_t facing = 0;

  auto operator<=>(const GapGroup&) const = default;
};

double gap_between(const Surfel& first, const Surfel& later) {
  // Along the mean of the normals, the curvature between the two cancels.
  return (first.normal + later.normal).normalized().dot(later.position - first.position);
}

class ViewComparer {
 public:
  explicit ViewComparer(const ComparisonOptions& options)
      : options_(options), index_(options.voxel) {}

  void add(TimeRange range, const std::vector<SeenSurfel>& view) {
    if (view.empty()) return;
    ViewAgreement& result = agreement_.emplace_back(ViewAgreement{range});
    std::map<GapGroup, std::vector<double>> groups;
    for (const SeenSurfel& seen : view) {
      SeenSurfel* const first = first_view_of(seen);
      if (first == nullptr) {
        index_.at(seen.surfel.position.cast<double>()).push_back(seen);
        continue;
      }
      ++first->views;
      ++result.compared;
      groups[{seen.scanner, witness_of(*first, seen), facing_of(seen.surfel.normal.cast<double>())}]
          .push_back(gap_between(first->surfel, seen.surfel));
    }
    for (auto& [group, gaps] : groups) take_in(group, std::move(gaps), result);
    std::vector<Surfel>& lines =
        sight_lines_.emplace_back(std::min(kSightLinesOfAView, view.size()));
    for (size_t i = 0; i < lines.size(); ++i)
      lines[i] = view[i * view.size() / lines.size()].surfel;
  }

  Agreement finish() {
    Submap lasting{.voxel_m = options_.voxel};
    for (const std::vector<SeenSurfel>& cell : index_.values()) {
      for (const SeenSurfel& one : cell) {
        if (one.views >= kViewsOfALastingSurface) lasting.surfels.push_back(one.surfel);
      }
    }
    const Obstacles obstacles(lasting);
    for_each_index(agreement_.size(), [&](size_t i) {
      agreement_[i].pierced_ratio = pierced_ratio(sight_lines_[i], obstacles);
    });
    return std::move(agreement_);
  }

 private:
  SeenSurfel* first_view_of(const SeenSurfel& seen) {
    const Surfel& later = seen.surfel;
    SeenSurfel* best = nullptr;
    double least_gap = kWidestGap * options_.voxel;
    for (const double depth : {0.0, -kWidestGap, kWidestGap}) {
      const Vector3d place =
          later.position.cast<double>() + depth * options_.voxel * later.normal.cast<double>();
      if (index_.find_at(place) == nullptr) continue;
      for (SeenSurfel& first : index_.at(place)) {
        const double gap = std::abs(gap_between(first.surfel, later));
        const double aside = (later.position - first.surfel.position).squaredNorm() - square(gap);
        if (first.surfel.normal.dot(later.normal) < kSameFacing || gap >= least_gap ||
            aside > square(kWidestSideStep * options_.voxel) ||
            (first.time == seen.time && first.scanner == seen.scanner))
          continue;
        least_gap = gap;
        best = &first;
      }
    }
    return best;
  }

  [[nodiscard]] Witness witness_of(const SeenSurfel& first, const SeenSurfel& seen) const {
    if (seen.time - first.time > options_.pass) return Witness::kEarlierPass;
    return first.scanner == seen.scanner ? Witness::kSamePass : Witness::kOtherSensor;
  }

  static void take_in(const GapGroup& group, std::vector<double> gaps, ViewAgreement& result) {
    if (gaps.size() < kMinSurfelsOfAFacing) return;
    const double signed_gap = median(gaps);
    for (double& one : gaps) one = std::abs(one - signed_gap);
    const double gap = std::abs(signed_gap);
    if (median(gaps) < std::max(kScatterOfAFault * gap, kScatterOfASurface) && gap >= result.gap) {
      result.gap = gap;
      result.gap_surfels = gaps.size();
      result.scanner = group.scanner;
      result.witness = group.witness;
    }
  }

  [[nodiscard]] double pierced_ratio(std::span<const Surfel> lines,
                                     const Obstacles& obstacles) const {
    std::vector<Vector3f> places;
    for (const Surfel& line : lines) {
      std::optional<Vector3f> last;
      obstacles.for_pierced(line, [&](const Surfel& wall) { last = wall.position; });
      if (last) places.push_back(*last);
    }
    const auto is_with_most = [&](const Vector3f& place) {
      const auto near = std::ranges::count_if(places, [&](const Vector3f& other) {
        return 2 * (other - place).norm() < options_.widest_mover;
      });
      return 4 * near > 3 * std::ssize(places);
    };
    if (lines.size() < kMinSightLines || std::ranges::any_of(places, is_with_most)) return 0;
    return ratio_of(places.size(), lines.size());
  }

  ComparisonOptions options_;
  VoxelMap<std::vector<SeenSurfel>> index_;
  std::vector<std::vector<Surfel>> sight_lines_;
  Agreement agreement_;
};

}  // namespace

Agreement compare_views(const PosedScans& posed, const Progress& progress,
                        const ComparisonOptions& options) {
  if (posed.rig.scanners.empty()) return {};
  const std::vector<TimeRange> views = slices_of(posed.trajectory.span(), options.view);
  const size_t stride = lidar_stride_for(posed, views);
  ViewComparer comparer(options);
  size_t next = 0;
  map_in_order(
      views.size(), progress,
      [&](size_t i) { return surfels_of_view(posed, views[i], stride, options); },
      [&](const std::vector<SeenSurfel>& view) { comparer.add(views[next++], view); });
  return comparer.finish();
}

}  // namespace packmap
