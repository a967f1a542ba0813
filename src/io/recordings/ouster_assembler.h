#pragma once

#include <deque>
#include <map>

#include "io/messages/ouster_packets.h"
#include "io/recordings/recording.h"

namespace packmap {

/// What a reader calls a topic of Ouster's packets that comes from no bag.
constexpr std::string_view kOusterPacketType = "ouster/PacketMsg";

/// The text of the JSON file beside a recording whose name is most like its own, if that describes
/// an Ouster lidar.
std::optional<std::string> ouster_metadata_beside(const Path& recording);

/// Stands before a sink, and passes on sweeps, IMU samples and a transform in place of Ouster's
/// packets. The topics in one namespace are one device's.
class OusterAssembler : public RecordingSink {
 public:
  OusterAssembler(Path recording, RecordingSink& sink)
      : recording_(std::move(recording)), sink_(sink) {}

  void on_topic(const Topic& topic) override;
  void on_message(const Message& message) override;
  void on_damage(const std::string& what) override { sink_.on_damage(what); }
  void on_incomplete(const std::string& what) override { sink_.on_incomplete(what); }
  void on_unused(const std::string& what) override { sink_.on_unused(what); }

  /// Comes after the last message.
  void finish();

 private:
  struct Packet {
    Topic topic;
    std::optional<Time> arrival;
    std::string bytes;
  };

  struct Device {
    std::string home;  ///< the namespace
    std::optional<OusterSensor> sensor;
    std::string failure;         ///< why it has none
    std::deque<Packet> waiting;  ///< for the metadata
    std::vector<Packet> sweep;
  };

  Device& device_of(const Topic& topic);
  void describe(Device& device, Bytes metadata);
  void look_beside(Device& device);
  void take(Device& device, Packet packet);
  void refuse(const Packet& packet, const std::string& cause);
  void end_sweep(Device& device);

  Path recording_;
  RecordingSink& sink_;
  std::map<std::string, Device> devices_;
};

}  // namespace packmap
