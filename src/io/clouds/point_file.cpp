#include "io/clouds/point_file.h"

#include "common/base/text.h"
#include "io/clouds/las_format.h"
#include "io/files/size_limits.h"
#include "io/files/text_file.h"

#include <utility>
#include "io/clouds/laz_file.h"

namespace packmap {
namespace {

constexpr uint64_t kPointBatchBytes = uint64_t{1} << 17;

PointFileHeader kitti_header(uint64_t file_size) {
  PointFileHeader header;
  for (const char* name : {"x", "y", "z", "intensity"}) header.add_field(name, NumberType::kFloat);
  if (file_size % header.record_size != 0)
    throw MalformedBytes("this is no list of four floats a point");
  header.count = file_size / header.record_size;
  return header;
}

void read_binary_points(const InputFile& file, const PointFileHeader& header,
                        const PointVisitor& visit) {
  const PointLayout layout(header.fields, header.record_size,
                           header.storage == PointFileHeader::Storage::kBigEndian);
  if (header.data_offset > file.size() ||
      header.count > (file.size() - header.data_offset) / header.record_size) {
    throw MalformedBytes(fmt::format("the file cannot hold its {} points", header.count));
  }
  const uint64_t batch = kPointBatchBytes / header.record_size + 1;
  std::string buffer;
  for (uint64_t done = 0; done < header.count; done += batch) {
    visit(layout, file.read(header.data_offset + done * header.record_size,
                            std::min(batch, header.count - done) * header.record_size, buffer));
  }
}

void read_text_points(const InputFile& file, const PointFileHeader& header,
                      const PointVisitor& visit) {
  PointFileHeader doubles;
  for (const PointField& field : header.fields) doubles.add_field(field.name, NumberType::kDouble);
  const PointLayout layout(doubles.fields, doubles.record_size);
  ByteWriter records;
  uint64_t count = 0;
  for_each_line(file, header.data_offset, [&](Bytes line) {
    const std::vector<Bytes> words = split_words(trimmed(line));
    if (words.empty() || count == header.count) return;
    ++count;
    for (size_t i = 0; i < header.fields.size(); ++i) {
      const std::optional<double> value = i < words.size() ? parse_number(words[i]) : std::nullopt;
      if (!value) throw MalformedBytes(fmt::format("point {} lacks a number", count));
      records.write(*value);
    }
    if (records.bytes().size() < kPointBatchBytes && count < header.count) return;
    visit(layout, records.bytes());
    records.clear();
  });
  if (count < header.count)
    throw MalformedBytes(fmt::format("only {} of {} points are there", count, header.count));
}

/// LZF: runs of literal bytes, and references back into the output.
std::string unpack_lzf(Bytes packed, uint64_t size) {
  std::string output;
  for (ByteReader reader(packed); reader.remaining() > 0 && output.size() <= size;) {
    const size_t control = reader.read<uint8_t>();
    size_t length = control >> 5;
    if (length == 0) {
      output += reader.take(control + 1);
      continue;
    }
    if (length == 7) length += reader.read<uint8_t>();
    const size_t distance = ((control & 31) << 8) + reader.read<uint8_t>() + 1;
    if (distance > output.size()) throw MalformedBytes("the compressed points are damaged");
    for (size_t i = 0; i < length + 2; ++i) output += output[output.size() - distance];
  }
  if (output.size() != size) throw MalformedBytes("the compressed points are damaged");
  return output;
}

/// Compressed PCD stores one field of all points after another.
void read_compressed_points(const InputFile& file, const PointFileHeader& header,
                            const PointVisitor& visit) {
  const PointLayout layout(header.fields, header.record_size);
  std::string buffer;
  const auto [packed_size, size] =
      ByteReader(file.read(header.data_offset, 8, buffer)).read<std::array<uint32_t, 2>>();
  kChunkLimit.check(size);
  if (size % header.record_size != 0 || size / header.record_size != header.count) {
    throw MalformedBytes("the compressed size does not fit the number of points");
  }
  const std::string columns =
      unpack_lzf(file.read(header.data_offset + 8, packed_size, buffer), size);
  std::string records(size, '\0');
  size_t end = header.record_size;
  for (auto field = header.fields.rbegin(); field != header.fields.rend(); ++field) {
    if (field->name.empty()) continue;
    const size_t width = std::exchange(end, field->offset) - field->offset;
    for (size_t i = 0; i < header.count; ++i) {
      columns.copy(&records[i * header.record_size + field->offset], width,
                   field->offset * header.count + i * width);
    }
  }
  visit(layout, records);
}

PointFileHeader read_point_header(const InputFile& file) {
  std::string start;
  file.read(0, std::min<uint64_t>(file.size(), 1 << 16), start);
  if (start.starts_with("ply\n") || start.starts_with("ply\r")) return parse_ply_header(start);
  if (start.starts_with("LASF")) return parse_las_header(start);
  if (lower_case(file.path().extension().string()) == ".bin") return kitti_header(file.size());
  return parse_pcd_header(start);
}

}  // namespace

void read_point_file(const Path& path, const PointVisitor& visit) {
  const InputFile file(path);
  try {
    const PointFileHeader header = read_point_header(file);
    if (header.storage == PointFileHeader::Storage::kText) {
      read_text_points(file, header, visit);
    } else if (header.storage == PointFileHeader::Storage::kPcdCompressed) {
      read_compressed_points(file, header, visit);
    } else if (header.storage == PointFileHeader::Storage::kLaz) {
      const TemporaryFolder folder;
      convert_las(path, folder / "unpacked.las", header.count, LasPacking::kPlain);
      const InputFile unpacked(folder / "unpacked.las", path);
      read_binary_points(unpacked, read_point_header(unpacked), visit);
    } else {
      read_binary_points(file, header, visit);
    }
  } catch (const MalformedBytes& error) {
    throw MalformedBytes(fmt::format("{}: {}", path.string(), error.what()));
  }
}

}  // namespace packmap
