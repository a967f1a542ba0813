#pragma once

#include <functional>
#include <optional>

#include "common/base/progress.h"
#include "io/log/log.h"
#include "io/messages/sensor_kinds.h"

namespace packmap {

struct Topic {
  std::string name;
  std::string type;                ///< as the recording calls it
  std::optional<SensorKind> kind;  ///< empty unless it holds a sensor's readings
  bool describes_rig = false;      ///< it holds transforms or a camera's model
  /// Each reading is a snapshot that others refer to by its stamp, however that jitters.
  bool stamps_are_names = false;
};

struct Message {
  const Topic& topic;
  /// When the recorder wrote it, if the container says.
  std::optional<Time> arrival;
  /// Decoding costs time, so it waits to be asked for. May throw MalformedBytes.
  std::function<Reading()> decode;
  Bytes payload;  ///< as stored, in a container of messages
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
  /// Something that is no sensor's was passed over.
  virtual void on_unused(const std::string& what) = 0;
};

/// The path itself, or the folder of a ROS 2 bag if the path is its metadata.yaml.
Path recording_root(const Path& path);

/// Takes a file, a folder with the parts of a split bag, or a folder of sensors. Recognises the
/// container by its content, and returns its name.
std::string read_recording(const Path& path, RecordingSink& sink, const Progress& progress = {});

}  // namespace packmap
