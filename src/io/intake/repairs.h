#pragma once

#include <map>
#include <string>

namespace packmap {

/// A quirk of a driver or a recorder that has only one reading.
enum class Repair {
  kUndecodable,
  kAccelerationInG,
  kRatesInDegrees,
  kMissingStamps,
  kStrayStamps,
  kRepeatedStamps,
  kBackwardStamps,
  kBurstStamps,
  kOwnClock,
  kNoReturnValue,
  kReversedBeams,
  kMissingBeamTimes,
  kChangingBeamCount,
  kInvalidPoints,
  kPointTimeUnit,
  kAbsolutePointTimes,
  kStampedAtEnd,
  kMissingPointTimes,
  kEmptyCloud,
  kExactCopies,
  kClockSteps,
  kClockSlew,
  kJitteryStamps,
  kVibration,
  kTaggedNoise,
};

/// How often each repair was made on one topic.
class Repairs {
 public:
  void add(Repair repair, size_t count = 1) {
    if (count > 0) counts_[repair] += count;
  }
  /// Only the first detail of a kind is kept.
  void explain(Repair repair, const std::string& detail) { details_.try_emplace(repair, detail); }
  [[nodiscard]] std::string detail(Repair repair) const {
    return details_.contains(repair) ? details_.at(repair) : "";
  }
  [[nodiscard]] size_t count(Repair repair) const {
    return counts_.contains(repair) ? counts_.at(repair) : 0;
  }
  [[nodiscard]] const std::map<Repair, size_t>& counts() const { return counts_; }

 private:
  std::map<Repair, size_t> counts_;
  std::map<Repair, std::string> details_;
};

/// Whether a sound driver writes it so. Such a repair is counted, but not reported.
bool is_convention(Repair repair);
/// A name for scripts.
std::string_view name_of(Repair repair);
/// What was found and what was done.
std::string describe(Repair repair, size_t count);

}  // namespace packmap
