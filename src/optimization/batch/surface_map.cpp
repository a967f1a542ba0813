#include "optimization/batch/surface_map.h"

#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "features/surfels/sweep_extraction.h"
#include "optimization/batch/surface_growth.h"

namespace packmap {
namespace {

constexpr double kMatchChiSquare = 9;
constexpr size_t kLeastSupport = 10;
constexpr double kMisfitScale = 0.02;
constexpr double kSlantOfAnotherKind = radians(1.2);
constexpr double kSpreadThatTellsAKind = 0.15;

struct SurfaceSums {
  Moments moments;
  double squares = 0;
  double variances = 0;
};

/// A narrow strip can pass for another kind of plane than the whole surface turns out to be.
void reconsider_kind(Plane& plane, const Moments& moments) {
  const PrincipalAxes axes = principal_axes(moments.covariance());
  if (axes.values[1] < square(kSpreadThatTellsAKind)) return;
  const double rise = std::abs(axes.vectors(2, 0));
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
  ScanThinner thinner(model.rig.scanners.size(), kLeastScanStep);
  for (const ScanSegments& scan : scans) {
    if (!thinner.keeps(scan)) continue;
    for (const Segment& segment : scan.segments) sightings_.push_back({&scan, &segment});
  }
  std::vector<double> ranges;
  for (size_t i = 0; i < sightings_.size(); i += 97)
    ranges.push_back(sightings_[i].segment->points[0].range);
  finest_voxel_ = finest_voxel(median(ranges), model.rig);
  follow_model();
}

void SurfaceMap::follow_model() {
  placements_.resize(sightings_.size());
  for_each_index(sightings_.size(), [&](size_t i) {
    const PlacedSegment segment = model_.place(sightings_[i]);
    placements_[i] = {{segment.points[0].cast<float>(), segment.points[1].cast<float>()},
                      segment.viewpoint.cast<float>(),
                      segment.normal.cast<float>()};
  });
  survey();
}

PlacedSegment SurfaceMap::placed(size_t sighting) const {
  const auto& [points, viewpoint, normal] = placements_[sighting];
  const ScanSegments& scan = *sightings_[sighting].scan;
  const Segment& segment = *sightings_[sighting].segment;
  return {scan.stamp,
          scan.scanner,
          {points[0].cast<double>(), points[1].cast<double>()},
          {segment.sigmas[0], segment.sigmas[1]},
          viewpoint.cast<double>(),
          segment.size,
          normal.cast<double>()};
}

int SurfaceMap::best_surface(const PlacedSegment& segment, double gate_noise) const {
  int best = Sighting::kNoSurface;
  double least_cost = std::numeric_limits<double>::infinity();
  // A surface has a mark in each cell, and needs trying only once.
  std::array<int, 32> tried{};
  tried.fill(Sighting::kNoSurface);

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
    if (chi_square > kMatchChiSquare || cost >= least_cost) return;
    best = mark.surface;
    least_cost = cost;
  });
  return best;
}

double SurfaceMap::agreement_of(const ScanSegments& scan, double gate_noise) const {
  double sum = 0;
  for (const Segment& segment : scan.segments) {
    const int surface = best_surface(model_.place({&scan, &segment}), gate_noise);
    if (surface != Sighting::kNoSurface) sum += std::log1p(model_.surfaces[surface].support);
  }
  return sum;
}

void SurfaceMap::match_known(double gate_noise) {
  for_each_index(sightings_.size(),
                 [&](size_t i) { sightings_[i].surface = best_surface(placed(i), gate_noise); });
}

void SurfaceMap::grow_new(double gate_noise) {
  SurfaceGrowth growth(model_.surfaces, gate_noise, true, scan_period_);
  const bool is_first_map = model_.surfaces.empty();
  std::vector<Sighting*> owners;
  std::vector<LooseReturn> loose;
  for (size_t i = 0; i < sightings_.size(); ++i) {
    if (sightings_[i].is_matched()) continue;
    const PlacedSegment segment = placed(i);
    // What just misses a known surface is its noise, not a second surface.
    if (!is_first_map && best_surface(segment, 2 * gate_noise) != Sighting::kNoSurface) continue;
    if (segment.size > 1) {
      sightings_[i].surface = growth.add(segment);
      continue;
    }
    owners.push_back(&sightings_[i]);
    loose.push_back({segment.points[0], (segment.points[0] - segment.viewpoint).cast<float>(),
                     segment.normal.cast<float>()});
  }
  grow_patches(loose, finest_voxel_, range_noise_of(model_.rig), model_.surfaces);
  for (size_t i = 0; i < loose.size(); ++i) owners[i]->surface = loose[i].surface;
}

double SurfaceMap::rematch(double gate_noise) {
  std::vector<int> before(sightings_.size());
  std::ranges::transform(sightings_, before.begin(), &Sighting::surface);
  if (!model_.surfaces.empty()) match_known(gate_noise);
  grow_new(gate_noise);
  std::vector<size_t> supports(model_.surfaces.size());
  for (const Sighting& sighting : sightings_) {
    if (sighting.is_matched()) ++supports[sighting.surface];
  }
  size_t changed = 0;
  for (size_t i = 0; i < sightings_.size(); ++i) {
    int& surface = sightings_[i].surface;
    if (sightings_[i].is_matched() && supports[surface] < kLeastSupport)
      surface = Sighting::kNoSurface;
    changed += surface != before[i] ? 1 : 0;
  }
  drop_unseen_surfaces();
  return share_of(changed, sightings_.size());
}

void SurfaceMap::join(const std::vector<int>& targets) {
  for (Sighting& sighting : sightings_) {
    if (sighting.is_matched()) sighting.surface = targets[sighting.surface];
  }
  drop_unseen_surfaces();
}

void SurfaceMap::drop_unseen_surfaces() {
  std::vector<int> numbers(model_.surfaces.size(), Sighting::kNoSurface);
  std::vector<Surface> kept;
  for (Sighting& sighting : sightings_) {
    if (!sighting.is_matched()) continue;
    int& number = numbers[sighting.surface];
    if (number == Sighting::kNoSurface) {
      number = static_cast<int>(kept.size());
      kept.push_back(std::move(model_.surfaces[sighting.surface]));
    }
    sighting.surface = number;
  }
  model_.surfaces = std::move(kept);
  survey();
}

void SurfaceMap::survey() {
  const auto mark_footprints = [&] {
    footprints_ = {};
    for (size_t i = 0; i < sightings_.size(); ++i) {
      if (!sightings_[i].is_matched()) continue;
      for (const Vector3f& point : placements_[i].points)
        footprints_.add(sightings_[i].surface, point.cast<double>(), sightings_[i].scan->stamp);
    }
  };
  run_both(mark_footprints, [&] { measure_surfaces(); });
}

void SurfaceMap::measure_surfaces() {
  std::vector<SurfaceSums> sums(model_.surfaces.size());
  for (Surface& surface : model_.surfaces) surface.plane.extent.setEmpty();
  double fit = 0;
  for (size_t i = 0; i < sightings_.size(); ++i) {
    if (!sightings_[i].is_matched()) continue;
    const PlacedSegment segment = placed(i);
    Surface& surface = model_.surfaces[sightings_[i].surface];
    SurfaceSums& sum = sums[sightings_[i].surface];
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
  misfit_ = 1 - fit / static_cast<double>(std::max<size_t>(sightings_.size(), 1));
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

void SurfaceMap::allow_bends() {
  for (Surface& surface : model_.surfaces)
    surface.bend.cover(surface.plane.extent, surface.support);
}

}  // namespace packmap
