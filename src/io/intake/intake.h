#pragma once

#include <map>

#include "common/base/concern.h"
#include "io/intake/frame_tree.h"
#include "io/intake/stream_feeder.h"

namespace packmap {

struct TopicRecord {
  Topic topic;
  size_t messages = 0;
  std::optional<Time> first_arrival;
  std::optional<SensorStream> stream;  ///< for a sensor that is wanted
  std::vector<TimeRange> gaps;
  bool is_reported = true;

  /// Null unless at least one message was taken in.
  [[nodiscard]] const SensorStream* readings() const {
    return stream && !stream->ticks().empty() ? &*stream : nullptr;
  }
};

/// In seconds from the first stamp of any sensor.
struct RecordingCrop {
  double begin_s = 0;
  double end_s = 0;  ///< 0 keeps all
};

struct IntakeVolume {
  double seconds = 0;
  uint64_t log_bytes = 0;
  uint64_t returns = 0;  ///< of lasers and lidars
};

/// Takes in a whole recording: counts every topic, and turns the sensors' topics into a log.
class Intake : public RecordingSink {
 public:
  using TopicFilter = std::function<bool(const Topic&)>;

  /// Without a folder it finds and repairs the same things, but stores nothing.
  Intake(std::optional<Path> log_folder, TopicFilter wanted);

  void on_topic(const Topic& topic) override;
  void on_message(const Message& message) override;
  void on_unused(const std::string& what) override {
    file_faults_.push_back({what, Concern::kHarmless});
  }
  void on_damage(const std::string& what) override { file_faults_.push_back({what}); }
  void on_incomplete(const std::string& what) override { file_faults_.push_back({what}); }

  /// Of the messages so far.
  [[nodiscard]] IntakeVolume volume();

  /// Comes after the last message: puts all sensors on one clock, and completes the log.
  void finish(const RecordingCrop& crop = {});
  /// The repairs and the gaps of other topics then go unreported.
  void report_only(const TopicFilter& is_used);

  [[nodiscard]] const std::map<std::string, TopicRecord>& topics() const { return topics_; }
  [[nodiscard]] const FrameTree& frames() const { return frames_; }
  /// The first of each topic of camera models.
  [[nodiscard]] const std::map<std::string, Reading>& camera_models() const {
    return camera_models_;
  }
  /// From the first stamp of any sensor to the last; empty if there is no sensor.
  [[nodiscard]] std::optional<TimeRange> span() const;
  /// One line for each kind of repair, with the topics that needed it.
  [[nodiscard]] std::vector<std::string> repair_notes() const;
  /// What was lost: damage to the files, and the times in which a sensor was silent.
  /// Silences within `known_pauses` are not named.
  [[nodiscard]] std::vector<Warning> warnings(std::span<const TimeRange> known_pauses = {}) const;
  /// How fast a sensor's stamps fall behind those of the IMU, by the recorder's clock.
  [[nodiscard]] double drift_ppm(const SensorStream& stream) const {
    return stream.drift_ppm() - reference_drift_ppm_;
  }

 private:
  [[nodiscard]] std::vector<SensorStream*> streams();
  void learn_of_rig(const Message& message);
  void repair_clocks();
  void align_clocks();
  void keep_only(const RecordingCrop& crop);
  void find_silences();

  std::optional<Path> log_folder_;
  TopicFilter wanted_;
  std::map<std::string, TopicRecord> topics_;
  FrameTree frames_;
  std::map<std::string, Reading> camera_models_;
  std::vector<Warning> file_faults_;
  size_t stream_count_ = 0;
  double reference_drift_ppm_ = 0;
  StreamFeeder feeder_;  ///< the last, since its task uses the streams
};

}  // namespace packmap
