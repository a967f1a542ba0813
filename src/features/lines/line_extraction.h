#pragma once

#include "common/base/progress.h"
#include "sensors/scan_source.h"
#include "sensors/segments.h"

namespace packmap {

/// Finds the line segments of a laser's scans, by recursive splitting at corners.
class LineExtractor {
 public:
  explicit LineExtractor(const Scanner& laser);

  std::vector<Segment> extract(const LaserScan& scan, double phase_step);

 private:
  struct Return {
    Vector2d point;
    Vector2d direction;
    double range = 0;
    size_t beam = 0;
  };
  using Run = std::span<const Return>;

  [[nodiscard]] double noise_at(double range) const;
  [[nodiscard]] bool is_break(const Return& before, const Return& after, double angle_step) const;
  void split_at_corners(Run run);
  void add_sections(Run line);
  void add_segment(Run section);

  double metres_per_unit_;
  double range_noise_;
  BeamDirections directions_;
  std::vector<Return> returns_;
  std::vector<Segment> segments_;
  const LaserScan* scan_ = nullptr;
  double phase_step_ = 0;
};

/// The segments of every scan stamped within the range. Scans that follow one of the same
/// laser within `min_step` are listed without theirs.
SegmentLog extract_segments(const ScanSource& source, const Rig& rig, TimeRange range,
                            Duration min_step = {}, const Progress& progress = {});

}  // namespace packmap
