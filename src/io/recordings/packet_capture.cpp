#include "io/recordings/packet_capture.h"

#include <fmt/format.h>
#include <pcap/pcap.h>

#include <set>
#include <utility>

#include "io/messages/velodyne_packets.h"
#include "io/recordings/ouster_assembler.h"
#include "io/recordings/udp_datagrams.h"

namespace packmap {
namespace {

constexpr size_t kMaxSources = 64;
// No other traffic on a lidar's cable is as large as Ouster's smallest packet.
constexpr size_t kSmallestOusterPacket = 1280;
constexpr size_t kLargestEthernetPayload = 1472;
// A Velodyne that crops its view sends nothing for part of a turn, but never for this long.
constexpr double kLongestVelodyneSweep = 0.25;

struct CaptureCloser {
  void operator()(pcap_t* capture) const { pcap_close(capture); }
};

/// Empty if the frame holds something else.
Bytes ipv4_packet_in(Bytes frame, int link_type) {
  constexpr uint16_t kIpv4 = 0x0800;
  constexpr uint16_t kVlan = 0x8100;
  if (link_type == DLT_RAW || link_type == DLT_IPV4) return frame;
  if (link_type == DLT_NULL) return frame.substr(std::min<size_t>(frame.size(), 4));
  if (link_type == DLT_LINUX_SLL2)
    return network_short(frame, 0) == kIpv4 && frame.size() > 20 ? frame.substr(20) : "";
  size_t type_at = link_type == DLT_LINUX_SLL ? 14 : 12;
  while (network_short(frame, type_at) == kVlan) type_at += 4;
  return network_short(frame, type_at) == kIpv4 ? frame.substr(type_at + 2) : "";
}

/// Gathers one lidar's packets until its head passes the zero of its azimuth.
class VelodyneSweeps {
 public:
  VelodyneSweeps(const std::string& name, RecordingSink& sink)
      : topic_{name, "Velodyne packets", SensorKind::kLidar}, sink_(sink) {
    sink_.on_topic(topic_);
  }

  void add(std::string packet, Time arrival) {
    if (!packets_.empty() &&
        (velodyne_azimuth(packet) < velodyne_azimuth(packets_.back()) ||
         std::abs(delay_of(packet)) > kLongestVelodyneSweep || packets_.size() > 4096))
      deliver();
    // The lidar counts only the time past the hour, so the recorder tells which hour it is.
    if (packets_.empty()) {
      const Time hour =
          std::chrono::round<std::chrono::hours>(arrival - velodyne_time(packet) - lead_);
      stamp_ = hour + velodyne_time(packet);
      lead_ = arrival - stamp_;
    }
    arrival_ = arrival;
    packets_.push_back(std::move(packet));
  }

  void deliver() {
    if (packets_.empty()) return;
    sink_.on_message({topic_, arrival_, [&] {
                        RawCloud cloud{{stamp_}};
                        for (const std::string& packet : packets_)
                          add_velodyne_points(packet, delay_of(packet), cloud);
                        return Reading{topic_.name, std::move(cloud)};
                      }});
    packets_.clear();
  }

 private:
  [[nodiscard]] double delay_of(Bytes packet) const {
    return std::remainder(to_seconds(velodyne_time(packet) - velodyne_time(packets_[0])), 3600);
  }

  Topic topic_;
  RecordingSink& sink_;
  std::vector<std::string> packets_;
  Time stamp_;
  Time arrival_;
  Duration lead_{};
};

/// Tells the datagrams' senders by what they send.
class TrafficSorter {
 public:
  TrafficSorter(const Path& name, RecordingSink& sink)
      : sink_(sink), has_metadata_(ouster_metadata_beside(name).has_value()) {}

  void add(Datagram datagram, Time arrival) {
    const size_t size = datagram.payload.size();
    if (is_velodyne_packet(datagram.payload) && velodynes_.size() < kMaxSources) {
      const std::string name = numbered("velodyne", velodynes_.size());
      return velodynes_.try_emplace({datagram.source, datagram.port}, name, sink_)
          .first->second.add(std::move(datagram.payload), arrival);
    }
    const bool is_lidar =
        size > (has_metadata_ ? kSmallestOusterPacket - 1 : kLargestEthernetPayload) &&
        size % 64 == 0;
    if (is_lidar && ousters_.size() < kMaxSources)
      ousters_.try_emplace(datagram.source, numbered("ouster", ousters_.size()));
    const auto ouster = ousters_.find(datagram.source);
    if (ouster == ousters_.end() || (!is_lidar && size != OusterSensor::kImuPacketBytes))
      return deliver({fmt::format("udp/{}", datagram.port), "UDP packets"}, arrival, "");
    deliver({ouster->second + (is_lidar ? "/lidar_packets" : "/imu_packets"),
             std::string(kOusterPacketType)},
            arrival, datagram.payload);
  }

  void finish() {
    for (auto& [source, lidar] : velodynes_) lidar.deliver();
  }

 private:
  static std::string numbered(const std::string& name, size_t before) {
    return before == 0 ? name : fmt::format("{}_{}", name, before + 1);
  }

  void deliver(const Topic& topic, Time arrival, const std::string& payload) {
    if (known_.insert(topic.name).second) sink_.on_topic(topic);
    sink_.on_message({topic, arrival, [&] { return Reading{"", Blob{payload}}; }});
  }

  RecordingSink& sink_;
  bool has_metadata_;
  std::map<std::pair<uint32_t, uint16_t>, VelodyneSweeps> velodynes_;
  std::map<uint32_t, std::string> ousters_;
  std::set<std::string> known_;
};

}  // namespace

bool is_packet_capture(Bytes start) {
  constexpr std::array<Bytes, 5> kMagics{"\xD4\xC3\xB2\xA1", "\xA1\xB2\xC3\xD4", "\x4D\x3C\xB2\xA1",
                                         "\xA1\xB2\x3C\x4D", "\x0A\x0D\x0D\x0A"};
  return std::ranges::count(kMagics, start.substr(0, 4)) > 0;
}

void read_packet_capture(const Path& location, const Path& name, RecordingSink& sink,
                         const Progress& progress) {
  std::array<char, PCAP_ERRBUF_SIZE> error{};
  const std::unique_ptr<pcap_t, CaptureCloser> capture(pcap_open_offline_with_tstamp_precision(
      absolute(location).c_str(), PCAP_TSTAMP_PRECISION_NANO, error.data()));
  if (!capture) throw InputError(fmt::format("{}: {}", name.string(), error.data()));
  const uint64_t size = file_size(location);
  DatagramReader datagrams;
  TrafficSorter sorter(name, sink);
  uint64_t done = 0;
  size_t cut_frames = 0;
  pcap_pkthdr* header = nullptr;
  const u_char* bytes = nullptr;
  int status = 0;
  while ((status = pcap_next_ex(capture.get(), &header, &bytes)) == 1) {
    progress.report(done += header->caplen, size);
    const Time arrival = ros_time(std::clamp<int64_t>(header->ts.tv_sec, 0, UINT32_MAX),
                                  std::clamp<int64_t>(header->ts.tv_usec, 0, 999'999'999));
    try {
      const Bytes packet = ipv4_packet_in({reinterpret_cast<const char*>(bytes), header->caplen},
                                          pcap_datalink(capture.get()));
      if (auto datagram = packet.empty() ? std::nullopt : datagrams.add(packet))
        sorter.add(std::move(*datagram), arrival);
    } catch (const MalformedBytes&) {
      ++cut_frames;
    }
  }
  sorter.finish();
  if (cut_frames > 0)
    sink.on_damage(
        fmt::format("{}: {} frames were captured only in part, and are left out; capture with no "
                    "limit on their length",
                    name.string(), cut_frames));
  if (status == PCAP_ERROR)
    sink.on_incomplete(
        fmt::format("{}: the capture is cut off or damaged ({}); it was read as far as it goes",
                    name.string(), pcap_geterr(capture.get())));
}

}  // namespace packmap
