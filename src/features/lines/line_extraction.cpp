#include "features/lines/line_extraction.h"

#include <algorithm>

#include "common/base/parallel.h"
#include "features/lines/line_fit.h"
#include "features/lines/scan_deskewer.h"

namespace packmap {
namespace {

constexpr size_t kMinReturns = 7;
constexpr double kCornerSigmas = 4;
// Neither the beam's footprint nor the surface is perfect, however the beam strikes it.
constexpr double kMinNoiseRatio = 0.3;

}  // namespace

LineExtractor::LineExtractor(const Scanner& laser, const LineExtractionOptions& options)
    : options_(options),
      metres_per_unit_(laser.range_scale),
      range_noise_(laser.range_noise),
      noise_growth_(laser.range_noise_growth) {}

double LineExtractor::noise_at(double range) const {
  return std::max(range_noise_ * std::max(1.0, range / options_.range_of_growing_noise),
                  noise_growth_ * square(range));
}

bool LineExtractor::is_break(const Return& before, const Return& after, double angle_step) const {
  const size_t beams = after.beam - before.beam;
  const double step_on_grazed_wall =
      before.range * angle_step * static_cast<double>(beams) / options_.min_incidence_sine;
  return beams > options_.max_missing_beams ||
         std::abs(after.range - before.range) > step_on_grazed_wall + 6 * noise_at(before.range);
}

std::vector<Segment> LineExtractor::extract(const LaserScan& scan, double phase_step) {
  scan_ = &scan;
  phase_step_ = phase_step;
  segments_.clear();
  return_count_ = straight_count_ = 0;
  returns_.clear();
  const std::vector<Vector2d>& directions = directions_.of(scan);
  for (size_t beam = 0; beam < scan.ranges.size(); ++beam) {
    const double range = metres_per_unit_ * scan.ranges[beam];
    if (range < options_.min_range) continue;
    const Return next{range * directions[beam], directions[beam], range, beam};
    if (!returns_.empty() && is_break(returns_.back(), next, std::abs(scan.angle_step))) {
      split_at_corners(returns_);
      returns_.clear();
    }
    returns_.push_back(next);
    ++return_count_;
  }
  split_at_corners(returns_);
  return segments_;
}

void LineExtractor::split_at_corners(Run run) {
  for (std::vector<Run> open{run}; !open.empty();) {
    const Run part = open.back();
    open.pop_back();
    if (part.size() < kMinReturns) continue;
    // Two returns at each end steady the chord against noise.
    const Vector2d first = (part[0].point + part[1].point) / 2;
    const Vector2d last = (part[part.size() - 2].point + part.back().point) / 2;
    const Vector2d across = Vector2d(first.y() - last.y(), last.x() - first.x()).normalized();
    size_t corner = 0;
    double farthest = 0;
    for (size_t i = 0; i < part.size(); ++i) {
      const double distance = std::abs(across.dot(part[i].point - first));
      if (distance > farthest) corner = i;
      farthest = std::max(farthest, distance);
    }
    if (farthest < kCornerSigmas * noise_at(part[corner].range)) {
      add_sections(part);
    } else {
      open.push_back(part.subspan(corner + 1));
      open.push_back(part.first(corner));
    }
  }
}

void LineExtractor::add_sections(Run line) {
  // Noise blurs where a corner lies, so the returns next to it may belong to the other wall.
  const auto trim = static_cast<size_t>(
      std::min(2.5 * range_noise_ / (line.front().range * std::abs(scan_->angle_step)), 8.0));
  const auto trim_end = static_cast<size_t>(
      std::min(2.5 * range_noise_ / (line.back().range * std::abs(scan_->angle_step)), 8.0));
  if (line.size() < kMinReturns + trim + trim_end) return;
  line = line.subspan(trim, line.size() - trim - trim_end);

  const double length = (line.back().point - line.front().point).norm();
  const double section_length = length / std::ceil(length / options_.max_length);
  size_t start = 0;
  for (size_t i = 0; i + kMinReturns < line.size(); ++i) {
    const bool is_full = (line[i].point - line[start].point).squaredNorm() > square(section_length);
    if (!is_full || i - start < kMinReturns) continue;
    add_segment(line.subspan(start, i - start));
    start = i;
  }
  add_segment(line.subspan(start));
}

void LineExtractor::add_segment(Run section) {
  const Vector2d chord = section.back().point - section.front().point;
  if (chord.norm() < options_.min_length) return;
  const Vector2d origin = (section.front().point + section.back().point) / 2;
  const Vector2d along = chord.normalized();
  const Vector2d across(-along.y(), along.x());
  const double distance = across.dot(origin);
  if (std::abs(distance) < options_.min_incidence_sine * origin.norm()) return;

  // A return's station along the chord comes from its bearing, which has no noise. Taking it from
  // the range would bias the slope of lines that are seen at a slant.
  LineFit fit;
  const double variance = square(noise_at(origin.norm()));
  for (const Return& one : section) {
    const double incidence = across.dot(one.direction);
    const double station = along.dot(one.direction * (distance / incidence) - origin);
    const double weight = 1 / (variance * (square(incidence) + square(kMinNoiseRatio)));
    fit.add(station, along.dot(one.point - origin), across.dot(one.point - origin), weight);
  }
  const std::optional<std::array<LineFit::Node, 2>> nodes = fit.nodes_if_straight();
  if (!nodes) return;

  if (chord.norm() > options_.straight_length) straight_count_ += section.size();
  Segment& segment = segments_.emplace_back();
  const Return& middle = section[section.size() / 2];
  for (size_t i = 0; i < 2; ++i) {
    const Vector2d point = origin + (*nodes)[i].station * along + (*nodes)[i].offset * across;
    const double turn =
        std::atan2(middle.direction.x() * point.y() - middle.direction.y() * point.x(),
                   middle.direction.dot(point));
    const double beam = static_cast<double>(middle.beam) + turn / scan_->angle_step;
    segment.points[i] = {static_cast<float>(point.norm() / metres_per_unit_),
                         static_cast<float>(scan_->angle(middle.beam) + turn),
                         static_cast<float>(beam * phase_step_)};
    segment.sigmas[i] = static_cast<float>((*nodes)[i].sigma);
  }
}

SegmentLog extract_segments(const ScanSource& source, const Rig& rig, TimeRange range,
                            Duration min_step, const Progress& progress,
                            const LineExtractionOptions& options) {
  const std::vector<TimeRange> slices = slices_of(range, std::chrono::seconds(3));
  const auto extract_slice = [&](size_t slice) {
    SegmentLog part;
    ScanDownsampler downsampler(rig.scanners.size(), min_step);
    for (size_t laser = 0; laser < rig.scanners.size(); ++laser) {
      if (rig.scanners[laser].is_3d()) continue;
      LineExtractor extractor(rig.scanners[laser], options);
      source.read_scans(laser, slices[slice], [&](const LaserScan& scan) {
        part.push_back({scan.time, laser, {}});
        if (!downsampler.keeps(laser, scan.time)) return;
        part.back().segments = extractor.extract(scan, source.phase_step(laser, scan));
        part.back().straight_ratio = extractor.straight_ratio();
      });
    }
    std::ranges::stable_sort(part, {}, &ScanSegments::stamp);
    return part;
  };
  SegmentLog log;
  map_in_order(slices.size(), progress, extract_slice,
               [&](SegmentLog part) { std::ranges::move(part, std::back_inserter(log)); });
  return log;
}

}  // namespace packmap
