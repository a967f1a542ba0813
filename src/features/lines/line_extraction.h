#pragma once

#include "common/base/progress.h"
#include "common/base/statistics.h"
#include "sensors/scan_source.h"
#include "sensors/segments.h"

namespace packmap {

struct LineExtractionOptions {
  /// In m. Door jambs and pilasters are this short, and they are all that constrains a corridor's
  /// length.
  double min_length = 0.1;
  /// In m. Walls are not planar, so a segment must not average over more.
  double max_length = 2.0;
  /// In m. Nearer returns come from the operator or the pack.
  double min_range = 0.3;
  /// A laser's ranges are unreliable at a flatter angle to the surface.
  double min_incidence_sine = 0.06;
  /// A dark or shiny spot drops this many without ending a line.
  size_t max_missing_beams = 4;
  /// In m. Beyond it, a laser's noise grows in proportion to the range.
  double range_of_growing_noise = 10;
  /// In m. Rock, bark and soil are hardly ever straight for so long, and walls nearly always.
  double straight_length = 0.7;
};

/// Finds the line segments of a laser's scans, by recursive splitting at corners.
class LineExtractor {
 public:
  explicit LineExtractor(const Scanner& laser, const LineExtractionOptions& options = {});

  std::vector<Segment> extract(const LaserScan& scan, double phase_step);
  /// Of the last scan's returns, those that lie on long segments. Negative if it had none.
  [[nodiscard]] float straight_ratio() const {
    return return_count_ == 0 ? -1 : static_cast<float>(ratio_of(straight_count_, return_count_));
  }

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

  LineExtractionOptions options_;
  double metres_per_unit_;
  double range_noise_;
  double noise_growth_;
  BeamDirections directions_;
  std::vector<Return> returns_;
  std::vector<Segment> segments_;
  const LaserScan* scan_ = nullptr;
  double phase_step_ = 0;
  size_t return_count_ = 0;
  size_t straight_count_ = 0;
};

/// The segments of every scan stamped within the range. Scans that follow one of the same
/// laser within `min_step` are listed without theirs.
SegmentLog extract_segments(const ScanSource& source, const Rig& rig, TimeRange range,
                            Duration min_step = {}, const Progress& progress = {},
                            const LineExtractionOptions& options = {});

}  // namespace packmap
