#include "io/recordings/recording.h"

#include <fmt/format.h>

#include <cstring>

#include "common/base/statistics.h"
#include "io/files/size_limits.h"
#include "io/recordings/carmen_log.h"
#include "io/recordings/compression.h"
#include "io/recordings/mcap.h"
#include "io/recordings/ouster_assembler.h"
#include "io/recordings/packet_capture.h"
#include "io/recordings/ros1_bag.h"
#include "io/recordings/sensor_folder.h"
#include "io/recordings/sqlite_bag.h"

namespace packmap {
namespace {

constexpr uint64_t kMaxExpansion = 1000;

std::string start_of(const InputFile& file) {
  std::string start;
  file.read(0, std::min<uint64_t>(file.size(), 1 << 16), start);
  return start;
}

std::string read_container(const Path& location, const Path& name, RecordingSink& sink,
                           const Progress& progress) {
  const InputFile file(location, name);
  const std::string start = start_of(file);
  if (start.empty()) throw InputError(fmt::format("{}: the file is empty", name.string()));
  if (start.starts_with(kRos1Magic)) {
    read_ros1_bag(file, sink, progress);
    return "ROS 1 bag";
  }
  if (start.starts_with(kMcapMagic)) {
    read_mcap(file, sink, progress);
    return "MCAP file";
  }
  if (start.starts_with(kSqliteMagic)) {
    read_sqlite_bag(location, name, sink, progress);
    return "ROS 2 bag in SQLite";
  }
  if (is_packet_capture(start)) {
    read_packet_capture(location, name, sink, progress);
    return "packet capture";
  }
  if (start.starts_with("#ROSRECORD V1.") || start.starts_with("#ROSLOG V1.")) {
    throw InputError(
        fmt::format("{}: this is a ROS bag of the old format v{}; convert it to 2.0 with 'rosbag "
                    "fix OLD.bag NEW.bag'",
                    name.string(), start.substr(start.find('V') + 1, 3)));
  }
  if (!is_carmen_log(start)) {
    throw InputError(fmt::format(
        "{}: this is no ROS 1 bag, ROS 2 bag, pcap file or CARMEN log. For a split bag, or "
        "for sensors in folders, name the folder",
        name.string()));
  }
  read_carmen_log(file, sink, progress);
  return "CARMEN log";
}

void unpack_file(const InputFile& file, Compression compression, const Path& target,
                 RecordingSink& sink) {
  constexpr uint64_t kBlock = uint64_t{1} << 20;
  const SizeLimit limit{"an unpacked file", "bytes", kBlock + kMaxExpansion * file.size()};
  OutputFile output(target);
  Decompressor decompressor(compression);
  std::string block;
  bool is_damaged = false;
  try {
    for (uint64_t at = 0; at < file.size(); at += kBlock) {
      decompressor.feed(file.read(at, std::min(kBlock, file.size() - at), block), [&](Bytes piece) {
        limit.check(output.size() + piece.size());
        output.write(piece);
      });
    }
  } catch (const MalformedBytes&) {
    is_damaged = true;
  }
  if (is_damaged || !decompressor.at_end()) {
    const std::string fault = file.path().string() + ": the compressed data is cut off or damaged";
    if (output.size() == 0) throw InputError(fault);
    sink.on_incomplete(fault + "; it was read as far as it goes");
  }
  output.close();
}

std::string read_one_file(const Path& path, RecordingSink& sink, const Progress& progress) {
  const InputFile file(path);
  const Compression compression = compression_of(start_of(file));
  if (compression == Compression::kNone) return read_container(path, path, sink, progress);
  const TemporaryFolder folder;
  unpack_file(file, compression, folder / "unpacked", sink);
  return read_container(folder / "unpacked", path, sink, progress);
}

bool is_part_of_a_bag(const Path& path) {
  const std::string start = start_of(InputFile(path));
  const Path inner = path.stem().extension();
  return start.starts_with(kRos1Magic) || start.starts_with(kMcapMagic) ||
         start.starts_with(kSqliteMagic) || is_packet_capture(start) ||
         (compression_of(start) != Compression::kNone &&
          (inner == ".bag" || inner == ".mcap" || inner == ".db3" || inner == ".pcap"));
}

/// Numbers in names count as numbers, so that part 10 follows part 9.
std::vector<Path> parts_in(const Path& folder) {
  std::vector<Path> parts;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    if (entry.is_regular_file() && is_part_of_a_bag(entry.path())) parts.push_back(entry.path());
  }
  // A player leaves an unpacked copy beside a packed part, and a reindexing its original.
  std::erase_if(parts, [&](const Path& part) {
    const bool is_original = part.stem().extension() == ".orig";
    return is_original ||
           (part.stem().has_extension() && is_regular_file(Path(part).replace_extension()));
  });
  std::ranges::sort(
      parts, [](const Path& a, const Path& b) { return strverscmp(a.c_str(), b.c_str()) < 0; });
  return parts;
}

std::string read_folder(const Path& folder, RecordingSink& sink, const Progress& progress) {
  if (const std::vector<Path> sensors = sensor_folders_in(folder); !sensors.empty()) {
    read_sensor_folders(sensors, sink, progress);
    return "folder of sensors";
  }
  const std::vector<Path> parts = parts_in(folder);
  if (parts.empty()) {
    throw InputError(fmt::format(
        "{}: the folder holds neither a bag nor sub-folders with a data.csv", folder.string()));
  }
  std::string container;
  for (size_t i = 0; i < parts.size(); ++i) {
    container = read_one_file(
        parts[i], sink, progress.part(ratio_of(i, parts.size()), ratio_of(i + 1, parts.size())));
  }
  return parts.size() == 1 ? container : fmt::format("{} in {} parts", container, parts.size());
}

}  // namespace

Path recording_root(const Path& path) {
  if (path.filename() != "metadata.yaml" || !is_regular_file(path)) return path;
  return path.has_parent_path() ? path.parent_path() : ".";
}

std::string read_recording(const Path& path, RecordingSink& sink, const Progress& progress) {
  try {
    const Path root = recording_root(path);
    OusterAssembler assembler(root, sink);
    std::string container = is_directory(root) ? read_folder(root, assembler, progress)
                                               : read_one_file(root, assembler, progress);
    assembler.finish();
    return container;
  } catch (const LimitExceeded& error) {
    throw InputError(fmt::format("{}: {}", path.string(), error.what()));
  }
}

}  // namespace packmap
