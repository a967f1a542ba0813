#pragma once

#include <functional>
#include <optional>
#include <variant>

#include "core/progress.h"
#include "formats/log.h"

namespace packmap {

/// A laser scan as its driver wrote it, with its own marks for no return.
struct RawScan : LaserScan {
  float range_min = 0;
  float range_max = std::numeric_limits<float>::infinity();
};

struct Reading {
  std::string frame;
  std::variant<ImuSample, RawScan, PressureSample, WheelOdometry> value;
};

struct Topic {
  std::string name;
  std::string type;                ///< as the recording calls it
  std::optional<SensorKind> kind;  ///< empty unless it holds a sensor's readings
};

struct Message {
  const Topic& topic;
  /// When the recorder wrote it, if the container says.
  std::optional<Time> arrival;
  /// Decoding costs time, so it waits to be asked for. May throw MalformedBytes.
  std::function<Reading()> decode;
};

/// Is told all that a recording holds, in the order of the file.
class RecordingSink {
 public:
  virtual ~RecordingSink() = default;

  /// Comes before the topic's messages, perhaps more than once.
  virtual void on_topic(const Topic& topic) = 0;
  virtual void on_message(const Message& message) = 0;
  /// Part of the file could not be read, and was skipped.
  virtual void on_damage(const std::string& what) = 0;
  /// The file is cut off or lacks its index. What it holds was read.
  virtual void on_incomplete(const std::string& what) = 0;
};

/// Recognises the container by its content, and returns its name.
std::string read_recording(const Path& path, RecordingSink& sink, const Progress& progress = {});

}  // namespace packmap
