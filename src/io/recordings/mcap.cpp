#include "io/recordings/mcap.h"

#include <zlib.h>

#include <map>

#include "io/files/size_limits.h"
#include "io/recordings/compression.h"
#include "io/recordings/damage_tracker.h"
#include "io/recordings/ros_messages.h"

namespace packmap {
namespace {

constexpr uint64_t kMcapPrefixBytes = 9;
constexpr uint64_t kMcapFooterBytes = 20;

struct McapEntry {
  McapRecord op;
  Bytes content;
};

std::optional<Serialization> serialization_named(Bytes encoding) {
  if (encoding == "cdr") return Serialization::kCdr;
  return encoding == "ros1" ? std::optional(Serialization::kRos1) : std::nullopt;
}

/// All of a chunk's records, or an error before any is used.
std::vector<McapEntry> split_mcap_chunk(Bytes content, bool is_cut_off) {
  std::vector<McapEntry> entries;
  try {
    for (ByteReader reader(content); reader.remaining() > 0;) {
      entries.push_back({reader.read<McapRecord>(), reader.take(reader.read<uint64_t>())});
    }
  } catch (const MalformedBytes&) {
    if (!is_cut_off) throw;
  }
  return entries;
}

class McapReader {
 public:
  McapReader(const InputFile& file, RecordingSink& sink)
      : file_(file), sink_(sink), damage_(file.path(), sink) {}

  void read(const Progress& progress) {
    try {
      read_summary();
      is_in_summary_ = false;
      read_records(kMcapMagic.size(), progress);
    } catch (const LimitExceeded& error) {
      refuse(error.what());
    }
    damage_.finish();
    if (!is_whole_)
      sink_.on_incomplete(file_.path().string() +
                          ": the file is cut off; it was read as far as it goes");
  }

 private:
  [[noreturn]] void refuse(std::string_view cause) const {
    throw InputError(fmt::format("{}, byte {}: {}", file_.path().string(), offset_, cause));
  }

  /// Chunks define a channel only once, so the summary stands in for a chunk that is lost.
  void read_summary() {
    const uint64_t tail = kMcapFooterBytes + kMcapMagic.size();
    if (file_.size() < tail + kMcapMagic.size()) return;
    const Bytes end = file_.read(file_.size() - tail, tail, record_bytes_);
    is_whole_ = end.ends_with(kMcapMagic);
    const auto start = ByteReader(end).read<uint64_t>();
    if (is_whole_ && start > 0 && start < file_.size()) read_records(start, {});
  }

  void read_records(uint64_t start, const Progress& progress) {
    for (offset_ = start; file_.size() - offset_ >= kMcapPrefixBytes;
         progress.report(offset_, file_.size())) {
      ByteReader prefix(file_.read(offset_, kMcapPrefixBytes, record_bytes_));
      const auto op = prefix.read<McapRecord>();
      const auto size = prefix.read<uint64_t>();
      // The rest of a file that was cut off may be zeros.
      if (op == McapRecord::kFooter || op == McapRecord::kDataEnd ||
          (op == McapRecord{} && !is_whole_))
        return;
      const bool is_used = op >= McapRecord::kSchema && op <= McapRecord::kChunk;
      if (is_used) (op == McapRecord::kChunk ? kChunkLimit : kRecordLimit).check(size);
      const uint64_t present = std::min(size, file_.size() - offset_ - kMcapPrefixBytes);
      if (present < size && is_whole_)
        refuse(fmt::format("a record of {} bytes, which the file cannot hold", size));
      if (is_used)
        use_or_skip({op, file_.read(offset_ + kMcapPrefixBytes, present, record_bytes_)},
                    present < size);
      offset_ += kMcapPrefixBytes + present;
    }
  }

  void use_or_skip(const McapEntry& entry, bool is_cut_off) {
    try {
      if (entry.op == McapRecord::kChunk) {
        use_chunk(ByteReader(entry.content), is_cut_off);
      } else if (!is_cut_off) {
        use(entry);
      }
    } catch (const MalformedBytes& error) {
      if (!is_cut_off) damage_.skipped(offset_, error.what());
    }
  }

  void use_chunk(ByteReader chunk, bool is_cut_off) {
    chunk.take(16);  // the times of the first and the last message
    const auto size = chunk.read<uint64_t>();
    const auto crc = chunk.read<uint32_t>();
    const Compression compression = compression_named(chunk.take_sized());
    const auto packed_size = chunk.read<uint64_t>();
    const Bytes packed = chunk.take(is_cut_off ? chunk.remaining() : packed_size);
    const Bytes content = unpack_chunk(compression, packed, size, is_cut_off, unpacked_bytes_);
    if (crc != 0 && !is_cut_off &&
        crc != crc32_z(0, reinterpret_cast<const Bytef*>(content.data()), content.size())) {
      throw MalformedBytes("its checksum is wrong");
    }
    for (const McapEntry& entry : split_mcap_chunk(content, is_cut_off)) use(entry);
  }

  void use(const McapEntry& entry) {
    ByteReader fields(entry.content);
    if (entry.op == McapRecord::kSchema) {
      const auto id = fields.read<uint16_t>();
      schema_names_[id] = fields.take_sized();
    } else if (entry.op == McapRecord::kChannel) {
      const auto id = fields.read<uint16_t>();
      const auto schema = fields.read<uint16_t>();
      // A summary may repeat a channel without its schema. The data section has both.
      if (is_in_summary_ && schema != 0 && !schema_names_.contains(schema)) return;
      const std::string& type = schema_names_[schema];
      const RosTopic topic{std::string(fields.take_sized()), type,
                           serialization_named(fields.take_sized())};
      const auto [channel, is_new] = topics_.emplace(id, topic);
      if (is_new) sink_.on_topic(channel->second.topic());
    } else if (entry.op == McapRecord::kMessage) {
      const auto topic = topics_.find(fields.read<uint16_t>());
      if (topic == topics_.end()) return damage_.skipped(offset_, "a message has no channel");
      fields.read<uint32_t>();  // the sequence number
      const Time arrival = time_from_count(fields.read<int64_t>());
      fields.read<uint64_t>();  // the time of publishing
      damage_.good_message(arrival);
      topic->second.deliver(arrival, fields.take(fields.remaining()), sink_);
    }
  }

  const InputFile& file_;
  RecordingSink& sink_;
  DamageTracker damage_;
  std::map<uint16_t, std::string> schema_names_;
  std::map<uint16_t, RosTopic> topics_;
  uint64_t offset_ = 0;
  bool is_whole_ = false;
  bool is_in_summary_ = true;
  std::string record_bytes_;
  std::string unpacked_bytes_;
};

}  // namespace

void read_mcap(const InputFile& file, RecordingSink& sink, const Progress& progress) {
  McapReader(file, sink).read(progress);
}

}  // namespace packmap
