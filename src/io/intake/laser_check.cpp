#include "io/intake/laser_check.h"

#include <algorithm>
#include <numeric>

#include "common/base/statistics.h"

namespace packmap {
namespace {

// Real returns seldom lie at the very limit this often.
constexpr double kRatioOfAMarker = 5e-4;
constexpr size_t kMinMarkers = 20;
// The leading bits of a float make bins about 0.3 % wide. Markers may spread over a few.
constexpr int kRangeBinShift = 15;
constexpr ptrdiff_t kMarkerBins = 3;
constexpr float kNearestMarker = 3.5F;
constexpr float kFarthestRange = 1e5F;

size_t range_bin(float range) { return std::bit_cast<uint32_t>(std::abs(range)) >> kRangeBinShift; }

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
  if (scan.time_step > 0) time_steps_.push_back(scan.time_step);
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
  stated_maximum_ = high;
  if (beams_by_range_.empty()) beams_by_range_.resize(range_bin(kFarthestRange) + 1);
  for (const float range : scan.ranges) ++beams_by_range_[range_bin(range)];
}

size_t LaserCheck::usual_beam_count() const {
  size_t passed = 0;
  for (const auto& [beams, scans] : scans_by_beam_count_) {
    passed += scans;
    if (2 * passed > scans_) return beams;
  }
  return 1;
}

/// By medians, since a driver that times its reads may give one scan seconds.
double LaserCheck::stated_sweep() const {
  return median(time_steps_) * static_cast<double>(usual_beam_count() - 1);
}

void LaserCheck::conclude(Duration period, StreamInfo& info, Repairs& repairs) const {
  if (scans_ == 0) return;
  repairs.add(Repair::kChangingBeamCount, scans_ - scans_by_beam_count_.at(usual_beam_count()));
  const auto steps = static_cast<double>(usual_beam_count() - 1);
  const double time_step = median(time_steps_);
  info.stated_sweep = stated_sweep();
  info.corrections.time_step = time_step;
  if (untimed_scans_ > 0 && period > Duration::zero()) {
    // A mirror turns once per scan. Where the log skips scans, calibration finds the true sweep.
    info.corrections.time_step =
        time_step > 0 ? time_step : to_seconds(period) * angle_step_ / (2 * kPi);
    info.stated_sweep = info.corrections.time_step * steps;
    repairs.add(Repair::kMissingBeamTimes, untimed_scans_);
  }
  // Noise takes a few real returns to either limit, and that is no habit of the driver.
  if (ratio_of(marked_beams_, beams_) > kRatioOfAMarker)
    repairs.add(Repair::kNoReturnValue, marked_beams_);
  find_unstated_marker(info.corrections, repairs);
}

/// Some drivers put the largest range that they can for no return, and do not say so. Then far
/// more beams lie at the very top of all ranges than just below it.
void LaserCheck::find_unstated_marker(StreamCorrections& corrections, Repairs& repairs) const {
  const auto top = std::ranges::find_if(beams_by_range_.rbegin(), beams_by_range_.rend(),
                                        [](size_t n) { return n > 0; });
  const auto top_bin = static_cast<uint32_t>(beams_by_range_.rend() - top - 1);
  const auto longest = std::bit_cast<float>(top_bin << kRangeBinShift);
  if (longest < kNearestMarker ||
      (stated_maximum_ < kFarthestRange && longest < 0.95 * stated_maximum_))
    return;
  const size_t markers = std::accumulate(top, top + kMarkerBins, size_t{0});
  const size_t below = std::accumulate(top + kMarkerBins, top + 5 * kMarkerBins, size_t{0});
  if (markers < kMinMarkers || markers < 5 * below || ratio_of(markers, beams_) < kRatioOfAMarker)
    return;
  corrections.no_return_range =
      std::bit_cast<float>(static_cast<uint32_t>(top_bin - kMarkerBins + 1) << kRangeBinShift);
  repairs.add(Repair::kNoReturnValue, markers);
}

}  // namespace packmap
