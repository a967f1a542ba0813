#pragma once

#include "common/base/side_task.h"
#include "io/intake/sensor_stream.h"

namespace packmap {

struct DecodedMessage {
  SensorStream* stream = nullptr;
  std::optional<Time> arrival;
  std::optional<Reading> reading;
  std::string failure;  ///< why there is no reading
};

/// Has the streams check and store one batch of messages while the next is being decoded.
class StreamFeeder {
 public:
  void add(DecodedMessage message);
  /// Only after this may the streams be looked at.
  void flush();

 private:
  void hand_over();

  std::vector<DecodedMessage> waiting_;
  size_t waiting_bytes_ = 0;
  std::vector<DecodedMessage> in_work_;
  SideTask side_;
};

}  // namespace packmap
