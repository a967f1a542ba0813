#pragma once

#include <chrono>
#include <cmath>

namespace packmap {

using Duration = std::chrono::nanoseconds;

/// The clock of a recording's IMU, or of its first sensor where there is no IMU.
struct RecordingClock {
  using duration = Duration;
};

using Time = std::chrono::time_point<RecordingClock, Duration>;

constexpr double to_seconds(Duration duration) {
  return 1e-9 * static_cast<double>(duration.count());
}

inline Duration from_seconds(double seconds) { return Duration(std::llround(seconds * 1e9)); }

/// Both ends are included.
struct TimeRange {
  Time begin = Time::min();
  Time end = Time::max();

  [[nodiscard]] bool contains(Time time) const { return begin <= time && time <= end; }
  [[nodiscard]] double seconds() const { return to_seconds(end - begin); }
};

}  // namespace packmap
