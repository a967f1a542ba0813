#include "io/recordings/ros1_bag.h"

#include <map>

#include <memory>
#include "common/base/parallel.h"
#include "io/files/size_limits.h"
#include "io/recordings/compression.h"
#include "io/recordings/damage_tracker.h"
#include "io/recordings/ros_messages.h"

namespace packmap {
namespace {

/// A list of `name=value`, as in the header of a record.
class Fields {
 public:
  explicit Fields(Bytes bytes) : bytes_(bytes) {}

  [[nodiscard]] Bytes text(std::string_view name) const {
    for (ByteReader reader(bytes_); reader.remaining() > 0;) {
      const Bytes field = reader.take_sized();
      if (field.starts_with(name) && field.substr(name.size()).starts_with('=')) {
        return field.substr(name.size() + 1);
      }
    }
    throw MalformedBytes(fmt::format("a record lacks its field '{}'", name));
  }

  template <class T>
  [[nodiscard]] T value(std::string_view name) const {
    return ByteReader(text(name)).read<T>();
  }

 private:
  Bytes bytes_;
};

struct BagRecord {
  Ros1Record op;
  Fields header;
  Bytes data;
};

/// All of a chunk's records, or an error before any is used.
std::vector<BagRecord> split_chunk(Bytes content, bool is_cut_off) {
  std::vector<BagRecord> records;
  try {
    for (ByteReader reader(content); reader.remaining() > 0;) {
      const Fields header(reader.take_sized());
      records.push_back({header.value<Ros1Record>("op"), header, reader.take_sized()});
    }
  } catch (const MalformedBytes&) {
    if (!is_cut_off) throw;
  }
  return records;
}

class BagReader {
 public:
  BagReader(const InputFile& file, RecordingSink& sink)
      : file_(file), sink_(sink), damage_(file.path(), sink) {}

  void read(const Progress& progress) {
    try {
      read_connections_from_index();
      for (offset_ = kRos1Magic.size(); offset_ < file_.size();) {
        offset_ = read_or_skip_record();
        progress.report(offset_, file_.size());
      }
    } catch (const LimitExceeded& error) {
      refuse(error.what());
    }
    damage_.finish();
    if (!has_index_) {
      sink_.on_incomplete(file_.path().string() +
                          ": the bag is cut off or has no index; it was read as far as it goes");
    }
  }

 private:
  struct Framed {
    BagRecord record;
    uint64_t end = 0;  ///< beyond the file's end if the record is cut off
  };

  [[noreturn]] void refuse(std::string_view cause) const {
    throw InputError(fmt::format("{}, byte {}: {}", file_.path().string(), offset_, cause));
  }

  [[nodiscard]] uint32_t length_at(uint64_t offset) const {
    std::string bytes;
    return ByteReader(file_.read(offset, 4, bytes)).read<uint32_t>();
  }

  /// A record with the bytes that it points into.
  struct Loaded {
    uint64_t offset = 0;  ///< 0 while it holds none
    std::optional<Framed> framed;
    std::optional<Bytes> content;  ///< of a chunk
    std::string header_bytes;
    std::string data_bytes;
    std::string unpacked_bytes;
  };

  Framed record_at(uint64_t offset) {
    if (ahead_->offset != offset) return load(offset, *present_);
    std::swap(present_, ahead_);
    ahead_->offset = 0;
    return *present_->framed;  // NOLINT(bugprone-unchecked-optional-access): it has an offset
  }

  Bytes content_of(const Framed& chunk, Loaded& loaded) const {
    if (!loaded.content) {
      const Fields& header = chunk.record.header;
      loaded.content = unpack_chunk(compression_named(header.text("compression")),
                                    chunk.record.data, header.value<uint32_t>("size"),
                                    chunk.end > file_.size(), loaded.unpacked_bytes);
    }
    return *loaded.content;
  }

  /// Unpacks the next chunk while this one is decoded.
  void read_ahead(uint64_t offset) {
    ahead_->offset = 0;
    try {
      while (offset < file_.size()) {
        const Framed framed = load(offset, *ahead_);
        if (framed.record.op != Ros1Record::kIndex) {
          if (framed.record.op == Ros1Record::kChunk) content_of(framed, *ahead_);
          ahead_->offset = offset;
          return;
        }
        offset = framed.end;
      }
    } catch (const std::exception&) {
      // The fault is met again in its turn, where it can be reported.
      ahead_->offset = 0;
    }
  }

  Framed load(uint64_t offset, Loaded& loaded) const {
    loaded.content.reset();
    const uint32_t header_size = length_at(offset);
    if (header_size > kHeaderLimit.most) throw MalformedBytes("a record's header is far too long");
    const Fields header(file_.read(offset + 4, header_size, loaded.header_bytes));
    const auto op = header.value<Ros1Record>("op");
    const uint64_t start = offset + 8 + header_size;
    // Early recorders stated a wrong length for an index, but the right count.
    const uint64_t size = op == Ros1Record::kIndex
                              ? kRos1IndexEntryBytes * header.value<uint32_t>("count")
                              : length_at(start - 4);
    (op == Ros1Record::kChunk ? kChunkLimit : kRecordLimit).check(size);
    if (has_index_ && start + size > index_offset_ && offset < index_offset_) {
      refuse(fmt::format("a record of {} bytes, which the file cannot hold", size));
    }
    const Bytes data = file_.read(start, std::min(size, file_.size() - start), loaded.data_bytes);
    return loaded.framed.emplace(Framed{{op, header, data}, start + size});
  }

  /// Chunks define a connection only once, so the index stands in for a chunk that is lost.
  void read_connections_from_index() {
    offset_ = kRos1Magic.size();
    try {
      index_offset_ = record_at(offset_).record.header.value<uint64_t>("index_pos");
    } catch (const MalformedBytes& error) {
      refuse(fmt::format("the bag's header is damaged or cut off: {}", error.what()));
    }
    has_index_ = index_offset_ > 0 && index_offset_ <= file_.size();
    try {
      for (uint64_t at = index_offset_; has_index_ && at < file_.size();) {
        const Framed framed = record_at(at);
        if (framed.record.op != Ros1Record::kConnection) break;
        use(framed.record);
        at = framed.end;
      }
    } catch (const MalformedBytes&) {
      has_index_ = false;
    }
  }

  uint64_t read_or_skip_record() {
    std::optional<uint64_t> end;
    try {
      const Framed framed = record_at(offset_);
      end = framed.end;
      const bool is_cut_off = framed.end > file_.size();
      if (framed.record.op == Ros1Record::kChunk) {
        use_chunk(framed);
      } else if (!is_cut_off) {
        use(framed.record);
      }
    } catch (const MalformedBytes& error) {
      if (!end) end = next_chunk_after(offset_);
      const bool is_loose_end = !has_index_ && *end >= file_.size();
      if (!is_loose_end) damage_.skipped(offset_, error.what());
    }
    return *end;
  }

  void use_chunk(const Framed& chunk) {
    const std::vector<BagRecord> records =
        split_chunk(content_of(chunk, *present_), chunk.end > file_.size());
    run_both(
        [&] {
          for (const BagRecord& record : records) use(record);
        },
        [&] { read_ahead(chunk.end); });
  }

  void use(const BagRecord& record) {
    if (record.op == Ros1Record::kConnection) {
      const RosTopic topic(std::string(record.header.text("topic")),
                           std::string(Fields(record.data).text("type")), Serialization::kRos1);
      const auto [entry, is_new] = topics_.emplace(record.header.value<uint32_t>("conn"), topic);
      if (is_new) sink_.on_topic(entry->second.topic());
    } else if (record.op == Ros1Record::kMessage) {
      const auto topic = topics_.find(record.header.value<uint32_t>("conn"));
      if (topic == topics_.end()) return damage_.skipped(offset_, "a message has no topic");
      const auto [seconds, nanoseconds] = record.header.value<std::array<uint32_t, 2>>("time");
      damage_.good_message(ros_time(seconds, nanoseconds));
      topic->second.deliver(ros_time(seconds, nanoseconds), record.data, sink_);
    }
  }

  /// Finds the `op` field of a chunk, then the start of the header that holds it.
  uint64_t next_chunk_after(uint64_t offset) {
    constexpr Bytes kChunkMark("\x04\0\0\0op=\x05", 8);
    constexpr uint64_t kWindow = uint64_t{1} << 20;
    constexpr uint64_t kLongestChunkHeader = 48;
    std::string window;
    for (uint64_t at = offset + 1; at < file_.size();) {
      const size_t found =
          file_.read(at, std::min(kWindow, file_.size() - at), window).find(kChunkMark);
      if (found == Bytes::npos) {
        at += kWindow - kChunkMark.size();
        continue;
      }
      at += found + 1;
      for (uint64_t start = std::max(offset + kLongestChunkHeader + 1, at) - kLongestChunkHeader;
           start + 4 < at; ++start) {
        const uint32_t size = length_at(start);
        if (size > 32 && size < kLongestChunkHeader && start + 4 + size > at) return start;
      }
    }
    return file_.size();
  }

  const InputFile& file_;
  RecordingSink& sink_;
  DamageTracker damage_;
  std::map<uint32_t, RosTopic> topics_;
  uint64_t offset_ = 0;
  uint64_t index_offset_ = 0;
  bool has_index_ = false;
  std::unique_ptr<Loaded> present_ = std::make_unique<Loaded>();
  std::unique_ptr<Loaded> ahead_ = std::make_unique<Loaded>();
};

}  // namespace

void read_ros1_bag(const InputFile& file, RecordingSink& sink, const Progress& progress) {
  BagReader(file, sink).read(progress);
}

}  // namespace packmap
