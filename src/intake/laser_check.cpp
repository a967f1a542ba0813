#include "intake/laser_check.h"

#include <algorithm>

#include "core/statistics.h"

namespace packmap {
namespace {

// A real surface is seldom the farthest thing seen, to the last digit, this often.
constexpr double kShareOfAMarker = 5e-4;
constexpr size_t kLeastMarkers = 20;
// Some lasers mark no return with one of several values just under the largest.
constexpr double kMarkerBand = 0.99;
constexpr float kFarthestRange = 1e5F;

void put_in_order_of_time(LaserScan& scan) {
  scan.time += from_seconds(scan.sweep_seconds());
  scan.first_angle = scan.angle(scan.ranges.size() - 1);
  scan.angle_step = -scan.angle_step;
  scan.time_step = -scan.time_step;
  std::ranges::reverse(scan.ranges);
  std::ranges::reverse(scan.intensities);
}

}  // namespace

void LaserCheck::clean(RawScan& scan, Repairs& repairs) {
  if (scan.ranges.empty() || !(std::abs(scan.first_angle) < 4 * kPi) ||
      !(std::abs(scan.angle_step) > 0 && std::abs(scan.angle_step) < kPi)) {
    throw MalformedBytes("a scan has no beams, or its angles are not in radians");
  }
  if (scan.intensities.size() != scan.ranges.size()) scan.intensities.clear();
  if (!(std::abs(scan.sweep_seconds()) < 10)) scan.time_step = 0;
  if (scan.time_step < 0) {
    put_in_order_of_time(scan);
    repairs.add(Repair::kReversedBeams);
  }
  mark_no_returns(scan);
  ++scans_;
  ++scans_by_beam_count_[scan.ranges.size()];
  untimed_scans_ += scan.time_step == 0 ? 1 : 0;
  longest_sweep_ = std::max(longest_sweep_, scan.sweep_seconds());
  angle_step_ = std::abs(scan.angle_step);
}

void LaserCheck::mark_no_returns(RawScan& scan) {
  const float low = scan.range_min > 0 ? scan.range_min : 0;
  const float high =
      scan.range_max > low ? std::min(scan.range_max, kFarthestRange) : kFarthestRange;
  int marked = 0;
  for (float& range : scan.ranges) {
    marked += range == 0 || (range >= high && range < kFarthestRange) ? 1 : 0;
    range = range >= low && range < high ? range : 0;
  }
  marked_beams_ += static_cast<size_t>(marked);
  beams_ += scan.ranges.size();
  for (const float range : scan.ranges) {
    if (range < longest_range_) continue;
    beams_at_longest_range_ = range == longest_range_ ? beams_at_longest_range_ + 1 : 1;
    longest_range_ = range;
  }
}

void LaserCheck::conclude(Duration period, StreamInfo& info, Repairs& repairs) const {
  if (scans_ == 0) return;
  size_t scans_of_usual_count = 0;
  for (const auto& entry : scans_by_beam_count_) {
    scans_of_usual_count = std::max(scans_of_usual_count, entry.second);
  }
  repairs.add(Repair::kChangingBeamCount, scans_ - scans_of_usual_count);

  info.stated_sweep = longest_sweep_;
  if (untimed_scans_ > 0) {
    // A mirror turns once per scan. Where the log skips scans, calibration finds the true sweep.
    const auto steps = static_cast<double>(scans_by_beam_count_.rbegin()->first - 1);
    info.corrections.time_step = longest_sweep_ > 0 && steps > 0
                                     ? longest_sweep_ / steps
                                     : to_seconds(period) * angle_step_ / (2 * kPi);
    info.stated_sweep = info.corrections.time_step * steps;
    repairs.add(Repair::kMissingBeamTimes, untimed_scans_);
  }
  // Noise takes a few real returns to either limit, and that is no habit of the driver.
  if (share_of(marked_beams_, beams_) > kShareOfAMarker)
    repairs.add(Repair::kNoReturnValue, marked_beams_);
  if (longest_range_ > 0 && beams_at_longest_range_ >= kLeastMarkers &&
      share_of(beams_at_longest_range_, beams_) > kShareOfAMarker) {
    info.corrections.no_return_range = kMarkerBand * longest_range_;
    repairs.add(Repair::kNoReturnValue, beams_at_longest_range_);
  }
}

}  // namespace packmap
