#pragma once

#include "features/lines/plane.h"
#include "sensors/extrinsic_change.h"
#include "sensors/segments.h"

namespace packmap {

/// The true time of the middle of a scan's sweep.
inline Time middle_time(const ScanSegments& scan, const Scanner& laser) {
  return scan.stamp + from_seconds(beam_delay(laser, scan.stamp, 0.5));
}

/// Deskews a scan's segments into the world, at constant velocity about one time near the sweep.
class ScanDeskewer {
 public:
  ScanDeskewer(const ScanSegments& scan, const Scanner& laser, Time time, BodyMotion body)
      : scan_(scan),
        laser_(laser),
        time_(time),
        body_(carrier_of(laser, scan.stamp, std::move(body))) {}

  /// Seconds from the time of the motion to that of the beam.
  [[nodiscard]] double lag(const Beam& beam) const {
    return to_seconds(scan_.stamp - time_) + beam_delay(laser_, scan_.stamp, beam.phase);
  }

  [[nodiscard]] DeskewedBeam deskew(const Beam& beam) const {
    return {laser_, beam, body_.after(lag(beam))};
  }

  [[nodiscard]] DeskewedSegment deskew(const Segment& segment) const {
    const Vector3d first = deskew(segment.points[0]).point();
    return with_points(segment, first,
                       segment.size == 1 ? first : deskew(segment.points[1]).point());
  }

  [[nodiscard]] DeskewedSegment with_points(const Segment& segment, const Vector3d& first,
                                            const Vector3d& second) const {
    return {time_,
            scan_.scanner,
            {first, second},
            {segment.sigmas[0], segment.sigmas[1]},
            body_.world_from_body * laser_.body_from_sensor.translation,
            segment.size,
            body_.world_from_body.rotation * segment.normal.cast<double>()};
  }

 private:
  const ScanSegments& scan_;
  const Scanner& laser_;
  Time time_;
  BodyMotion body_;
};

constexpr Duration kMinScanStep = std::chrono::milliseconds(40);

/// Downsamples each laser's scans in time. Consecutive scans share the walls' non-planarity, so
/// their errors are correlated and more of them add only cost.
class ScanDownsampler {
 public:
  ScanDownsampler(size_t laser_count, Duration min_step)
      : min_step_(min_step), next_(laser_count, Time::min()) {}

  bool keeps(const ScanSegments& scan) {
    return !scan.segments.empty() && keeps(scan.scanner, scan.stamp);
  }
  bool keeps(size_t laser, Time stamp) {
    if (stamp < next_[laser]) return false;
    next_[laser] = stamp + min_step_;
    return true;
  }

 private:
  Duration min_step_;
  std::vector<Time> next_;
};

}  // namespace packmap
