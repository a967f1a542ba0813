#pragma once

#include <span>
#include <vector>

#include "io/messages/reading.h"

namespace packmap {

/// A few numbers that change as the rig moves. They are zero for a sensor that tells no motion.
using Signature = Eigen::Vector<float, 6>;

Signature signature_of(const Reading::Value& value);

/// What is kept in memory of one message.
struct Tick {
  Time stamp;
  Time arrival;  ///< by the recorder's clock; the stamp if the recording does not say
  Signature signature = Signature::Zero();
  uint64_t offset = 0;  ///< of its record
  uint64_t size = 0;
};

using Ticks = std::vector<Tick>;

/// Whether the motion goes on from one message to the next as if no time had passed between them.
enum class Continuity { kUnknown, kContinuous, kBroken };

/// Between ticks[next - 1] and ticks[next].
Continuity continuity_at(std::span<const Tick> ticks, size_t next, Duration period);

/// The sensor's own period, even if stamps repeat or come in bursts, or if most messages are lost.
/// No sensor is faster than its sweep, in seconds. It is 0 if there is none, and at most an hour.
Duration period_of(std::span<const Tick> ticks, double sweep = 0);

/// Whether two devices take turns: each reading is far more like the last but one than the last.
bool alternates(std::span<const Tick> ticks);

/// How many ticks this time holds, but no fewer than `least`.
inline size_t ticks_in(Duration time, Duration period, size_t least) {
  return std::max(static_cast<size_t>(time / std::max(period, Duration(100'000))), least);
}

/// A quantile of arrival - stamp.
Duration delay_of(std::span<const Tick> ticks, double ratio = 0.5);

}  // namespace packmap
