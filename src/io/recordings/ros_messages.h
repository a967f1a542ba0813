#pragma once

#include "io/messages/message_reader.h"
#include "io/recordings/recording.h"

namespace packmap {

/// A topic of any ROS container, with the decoder for its type.
class RosTopic {
 public:
  /// `type` is spelled as by ROS 1 or ROS 2. Without a serialization, messages are only counted.
  RosTopic(std::string name, std::string type, std::optional<Serialization> serialization);

  [[nodiscard]] const Topic& topic() const { return topic_; }

  [[nodiscard]] Reading decode(Bytes payload) const;
  void deliver(Time arrival, Bytes payload, RecordingSink& sink) const;

 private:
  Topic topic_;
  Serialization serialization_;
  Reading (*decoder_)(MessageReader&) = nullptr;
};

}  // namespace packmap
