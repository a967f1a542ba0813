#include "optimization/batch/surface_map.h"

#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "common/geometry/plane_fit.h"
#include "common/results/sensor_fault.h"
#include "features/surfels/sweep_extraction.h"
#include "optimization/batch/landmark_budget.h"
#include "optimization/batch/surface_growth.h"

namespace packmap {
namespace {

constexpr double kMatchChiSquare = 9;
constexpr size_t kMinSupport = 10;
constexpr double kMisfitScale = 0.02;
constexpr double kSlantOfAnotherKind = radians(1.2);
constexpr double kSpreadThatTellsAKind = 0.15;
constexpr double kSpreadThatTellsATilt = 0.03;

struct SurfaceSums {
  Moments moments;
  double squares = 0;
  double variances = 0;
};

/// A narrow strip can pass for another kind of plane than the whole surface turns out to be.
void reconsider_kind(Plane& plane, const Moments& moments) {
  const auto fit = fit_if_flat(moments, {.min_spread = kSpreadThatTellsAKind});
  if (!fit) return;
  const double rise = std::abs(fit->normal().z());
  if (rise > std::cos(kSlantOfAnotherKind)) {
    plane.kind = PlaneKind::kHorizontal;
  } else {
    plane.kind = rise < std::sin(kSlantOfAnotherKind) ? PlaneKind::kVertical : PlaneKind::kSlanted;
  }
}

}  // namespace

void Footprints::add(int surface, const Vector3d& point, Time time) {
  std::vector<Mark>& marks = cells_.at(point);
  auto mark = std::ranges::find(marks, surface, &Mark::surface);
  if (mark == marks.end()) mark = marks.insert(mark, {.surface = surface, .first_seen = time});
  ++mark->count;
  mark->sum += point;
}

SurfaceMap::SurfaceMap(Model& model, std::span<const ScanSegments> scans)
    : model_(model), scan_period_(scan_period(scans)) {
  ScanDownsampler downsampler(model.rig.scanners.size(), kMinScanStep);
  for (const ScanSegments& scan : scans) {
    if (!downsampler.keeps(scan)) continue;
    for (const Segment& segment : scan.segments) correspondences_.push_back({&scan, &segment});
  }
  std::vector<double> ranges;
  for (size_t i = 0; i < correspondences_.size(); i += 97)
    ranges.push_back(correspondences_[i].segment->points[0].range);
  finest_voxel_ = finest_voxel(median(ranges), model.rig);
  follow_model();
}

void SurfaceMap::follow_model() {
  deskewed_.resize(correspondences_.size());
  for_each_index(correspondences_.size(), [&](size_t i) {
    const DeskewedSegment segment = model_.deskew(correspondences_[i]);
    deskewed_[i] = {{segment.points[0].cast<float>(), segment.points[1].cast<float>()},
                    segment.viewpoint.cast<float>(),
                    segment.normal.cast<float>()};
  });
  refit_followers();
  update_footprints();
}

void SurfaceMap::refit_followers() {
  if (std::ranges::all_of(model_.surfaces, &Surface::is_landmark)) return;
  // Of the points in the frame of their plane, less its bend.
  std::vector<Moments> sums(model_.surfaces.size());
  for (size_t i = 0; i < correspondences_.size(); ++i) {
    if (!correspondences_[i].is_matched()) continue;
    const Surface& surface = model_.surfaces[correspondences_[i].surface];
    if (surface.is_landmark) continue;
    for (const Vector3f& point : deskewed_[i].points) {
      const Vector2d location = surface.plane.along(point.cast<double>());
      sums[correspondences_[i].surface].add(
          {location.x(), location.y(), surface.distance(point.cast<double>())});
    }
  }
  for (size_t i = 0; i < sums.size(); ++i) {
    if (sums[i].weight() == 0) continue;
    const Matrix3d spread = sums[i].covariance();
    const Vector2d tilt =
        -(spread.topLeftCorner<2, 2>() + square(kSpreadThatTellsATilt) * Matrix2d::Identity())
             .inverse() *
        spread.col(2).head<2>();
    const Vector3d mean = sums[i].mean();
    model_.surfaces[i].plane.apply_step({tilt.x(), tilt.y(), mean.z() + tilt.dot(mean.head<2>())});
  }
}

void SurfaceMap::drop_clutter(std::span<const TimeRange> stretches) {
  if (stretches.empty()) return;
  const std::vector<bool> is_large = find_large_planes(model_);
  size_t kept = 0;
  for (size_t i = 0; i < correspondences_.size(); ++i) {
    const Correspondence& one = correspondences_[i];
    if (one.segment->size == 1 && !(one.is_matched() && is_large[one.surface]) &&
        find_overlap(stretches, {one.scan->stamp, one.scan->stamp}) != nullptr)
      continue;
    correspondences_[kept] = one;
    deskewed_[kept++] = deskewed_[i];
  }
  correspondences_.resize(kept);
  deskewed_.resize(kept);
  drop_unseen_surfaces();
}

DeskewedSegment SurfaceMap::deskewed(size_t correspondence) const {
  const auto& [points, viewpoint, normal] = deskewed_[correspondence];
  const ScanSegments& scan = *correspondences_[correspondence].scan;
  const Segment& segment = *correspondences_[correspondence].segment;
  return {scan.stamp,
          scan.scanner,
          {points[0].cast<double>(), points[1].cast<double>()},
          {segment.sigmas[0], segment.sigmas[1]},
          viewpoint.cast<double>(),
          segment.size,
          normal.cast<double>()};
}

int SurfaceMap::best_surface(const DeskewedSegment& segment, double gate_noise) const {
  int best = Correspondence::kNoSurface;
  double min_cost = std::numeric_limits<double>::infinity();
  // A surface has a mark in each cell, and needs trying only once.
  std::array<int, 32> tried{};
  tried.fill(Correspondence::kNoSurface);

  footprints_.for_marks_near(segment.centre(), [&](const Footprints::Mark& mark) {
    if (std::exchange(tried[mark.surface % tried.size()], mark.surface) == mark.surface) return;
    const Surface& surface = model_.surfaces[mark.surface];
    if (std::abs(surface.plane.distance(segment.points[0])) > 0.15 ||
        !surface.plane.faces(segment)) {
      return;
    }
    double chi_square = 0;
    for (int i = 0; i < static_cast<int>(segment.size); ++i) {
      chi_square += square(surface.distance(segment.points[i])) /
                    (square(segment.sigmas[i]) + square(gate_noise));
    }
    // A surface that was seen often is the likelier one.
    const double cost = chi_square - std::log(static_cast<double>(surface.support));
    if (chi_square > kMatchChiSquare || cost >= min_cost) return;
    best = mark.surface;
    min_cost = cost;
  });
  return best;
}

double SurfaceMap::agreement_of(const ScanSegments& scan, double gate_noise) const {
  double sum = 0;
  for (const Segment& segment : scan.segments) {
    const int surface = best_surface(model_.deskew({&scan, &segment}), gate_noise);
    if (surface != Correspondence::kNoSurface) sum += std::log1p(model_.surfaces[surface].support);
  }
  return sum;
}

void SurfaceMap::match_known(double gate_noise) {
  for_each_index(correspondences_.size(), [&](size_t i) {
    correspondences_[i].surface = best_surface(deskewed(i), gate_noise);
  });
}

void SurfaceMap::grow_new(double gate_noise) {
  SurfaceGrowth growth(model_.surfaces, gate_noise, true, scan_period_);
  const bool is_first_map = model_.surfaces.empty();
  std::vector<Correspondence*> owners;
  std::vector<LooseReturn> loose;
  for (size_t i = 0; i < correspondences_.size(); ++i) {
    if (correspondences_[i].is_matched()) continue;
    const DeskewedSegment segment = deskewed(i);
    // What just misses a known surface is its noise, not a second surface.
    if (!is_first_map && best_surface(segment, 2 * gate_noise) != Correspondence::kNoSurface)
      continue;
    if (segment.size > 1) {
      correspondences_[i].surface = growth.add(segment);
      continue;
    }
    owners.push_back(&correspondences_[i]);
    loose.push_back({segment.points[0], (segment.points[0] - segment.viewpoint).cast<float>(),
                     segment.normal.cast<float>()});
  }
  grow_patches(loose, finest_voxel_, range_noise_of(model_.rig), model_.surfaces);
  for (size_t i = 0; i < loose.size(); ++i) owners[i]->surface = loose[i].surface;
}

double SurfaceMap::rematch(double gate_noise) {
  std::vector<int> before(correspondences_.size());
  std::ranges::transform(correspondences_, before.begin(), &Correspondence::surface);
  if (!model_.surfaces.empty()) match_known(gate_noise);
  grow_new(gate_noise);
  std::vector<size_t> supports(model_.surfaces.size());
  for (const Correspondence& correspondence : correspondences_) {
    if (correspondence.is_matched()) ++supports[correspondence.surface];
  }
  size_t changed = 0;
  for (size_t i = 0; i < correspondences_.size(); ++i) {
    int& surface = correspondences_[i].surface;
    if (correspondences_[i].is_matched() && supports[surface] < kMinSupport)
      surface = Correspondence::kNoSurface;
    changed += surface != before[i] ? 1 : 0;
  }
  drop_unseen_surfaces();
  return ratio_of(changed, correspondences_.size());
}

void SurfaceMap::join(const std::vector<int>& targets) {
  for (Correspondence& correspondence : correspondences_) {
    if (correspondence.is_matched()) correspondence.surface = targets[correspondence.surface];
  }
  drop_unseen_surfaces();
}

void SurfaceMap::drop_unseen_surfaces() {
  std::vector<int> numbers(model_.surfaces.size(), Correspondence::kNoSurface);
  std::vector<Surface> kept;
  for (Correspondence& correspondence : correspondences_) {
    if (!correspondence.is_matched()) continue;
    int& number = numbers[correspondence.surface];
    if (number == Correspondence::kNoSurface) {
      number = static_cast<int>(kept.size());
      kept.push_back(std::move(model_.surfaces[correspondence.surface]));
    }
    correspondence.surface = number;
  }
  model_.surfaces = std::move(kept);
  update_footprints();
}

void SurfaceMap::update_footprints() {
  const auto mark_footprints = [&] {
    footprints_ = {};
    for (size_t i = 0; i < correspondences_.size(); ++i) {
      if (!correspondences_[i].is_matched()) continue;
      for (const Vector3f& point : deskewed_[i].points)
        footprints_.add(correspondences_[i].surface, point.cast<double>(),
                        correspondences_[i].scan->stamp);
    }
  };
  run_both(mark_footprints, [&] { measure_surfaces(); });
}

void SurfaceMap::measure_surfaces() {
  std::vector<SurfaceSums> sums(model_.surfaces.size());
  for (Surface& surface : model_.surfaces) surface.plane.extent.setEmpty();
  double fit = 0;
  for (size_t i = 0; i < correspondences_.size(); ++i) {
    if (!correspondences_[i].is_matched()) continue;
    const DeskewedSegment segment = deskewed(i);
    Surface& surface = model_.surfaces[correspondences_[i].surface];
    SurfaceSums& sum = sums[correspondences_[i].surface];
    surface.plane.cover(segment);
    sum.variances += segment.sigmas.squaredNorm();
    // A single return is both points of its segment.
    const double weight = segment.size == 1 ? 2 : 1;
    for (const Vector3d& point : std::span(segment.points).first(segment.size)) {
      const double distance = surface.distance(point);
      sum.moments.add(point, weight);
      sum.squares += weight * square(distance);
      fit += 0.5 * weight / (1 + square(distance * (1 / kMisfitScale)));
    }
  }
  misfit_ = 1 - fit / static_cast<double>(std::max<size_t>(correspondences_.size(), 1));
  for (size_t i = 0; i < sums.size(); ++i) {
    Surface& surface = model_.surfaces[i];
    const double points = sums[i].moments.weight();
    surface.seen = sums[i].moments;
    surface.support = static_cast<size_t>(points / 2);
    surface.residual = std::sqrt(sums[i].squares / points);
    surface.roughness = std::sqrt(std::max(sums[i].squares - sums[i].variances, 0.0) / points);
    reconsider_kind(surface.plane, sums[i].moments);
  }
}

}  // namespace packmap
