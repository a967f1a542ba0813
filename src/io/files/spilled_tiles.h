#pragma once

#include <fstream>
#include <map>
#include "io/files/files.h"

namespace packmap {

/// The column and the row of a square in plan.
using TileNumber = std::array<int64_t, 2>;

/// Sorts more records into tiles than memory holds, by way of one file for each tile.
template <class Record>
class SpilledTiles {
 public:
  /// Makes that folder, which goes away with this object.
  explicit SpilledTiles(Path folder) : folder_(std::move(folder)) {
    remove_all(folder_);
    create_directories(folder_);
  }
  ~SpilledTiles() {
    std::error_code ignored;
    remove_all(folder_, ignored);
  }
  SpilledTiles(const SpilledTiles&) = delete;
  SpilledTiles& operator=(const SpilledTiles&) = delete;

  void add(const TileNumber& tile, const Record& record) {
    waiting_[tile].push_back(record);
    if (++unwritten_ == kBatch) spill();
  }

  /// In order. Comes after the last `add`.
  std::vector<TileNumber> finish() {
    spill();
    std::vector<TileNumber> tiles;
    tiles.reserve(waiting_.size());
    for (const auto& entry : waiting_) tiles.push_back(entry.first);
    return tiles;
  }

  /// In batches, in the order in which they came.
  void read(const TileNumber& tile,
            const std::function<void(std::span<const Record>)>& visit) const {
    const InputFile file(path_of(tile));
    std::string buffer;
    constexpr uint64_t kReadBytes = kBatch / 8 * sizeof(Record);
    for (uint64_t at = 0; at < file.size(); at += kReadBytes) {
      const Bytes bytes = file.read(at, std::min(kReadBytes, file.size() - at), buffer);
      visit(ByteReader(bytes).read_array<Record>(
          static_cast<uint32_t>(bytes.size() / sizeof(Record))));
    }
  }

 private:
  static constexpr size_t kBatch = size_t{1} << 19;

  [[nodiscard]] Path path_of(const TileNumber& tile) const {
    return folder_ / (std::to_string(tile[0]) + "_" + std::to_string(tile[1]));
  }

  void spill() {
    for (auto& [tile, records] : waiting_) {
      if (records.empty()) continue;
      const Bytes bytes = bytes_of(std::span<const Record>(records));
      if (!(std::ofstream(path_of(tile), std::ios::app | std::ios::binary) << bytes).flush())
        throw InputError(folder_.string() + ": this cannot be written; is the disk full?");
      records = std::vector<Record>();
    }
    unwritten_ = 0;
  }

  Path folder_;
  std::map<TileNumber, std::vector<Record>> waiting_;
  size_t unwritten_ = 0;
};

}  // namespace packmap
