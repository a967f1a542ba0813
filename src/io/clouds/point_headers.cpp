#include <map>

#include "common/base/text.h"
#include "io/clouds/point_file.h"
#include "io/files/text_file.h"

namespace packmap {
namespace {

using Storage = PointFileHeader::Storage;
using Words = std::vector<std::string_view>;

constexpr uint64_t kMaxFieldValues = 4096;

uint64_t count_in(std::string_view word, uint64_t most) {
  const std::optional<double> value = parse_number(word);
  if (!value || !(*value >= 0 && *value <= static_cast<double>(most))) {
    throw MalformedBytes("the header has a count that is no number, or far too large");
  }
  return static_cast<uint64_t>(*value);
}

/// `names` are in the order of NumberType.
std::optional<NumberType> type_named(std::string_view name, std::string_view names) {
  const Words all = split_words(names);
  const auto found = std::ranges::find(all, name);
  if (found == all.end()) return std::nullopt;
  return static_cast<NumberType>(found - all.begin() + 1);
}

NumberType ply_type(std::string_view name) {
  for (const char* names : {"char uchar short ushort int uint float double",
                            "int8 uint8 int16 uint16 int32 uint32 float32 float64 int64 uint64"}) {
    if (const auto type = type_named(name, names)) return *type;
  }
  throw MalformedBytes("a vertex property is a list, or of an unknown type");
}

void add_pcd_fields(std::map<Bytes, Words>& lines, PointFileHeader& header) {
  const Words& names = lines["FIELDS"];
  lines["COUNT"].resize(names.size(), "1");
  if (lines["SIZE"].size() != names.size() || lines["TYPE"].size() != names.size()) {
    throw MalformedBytes("FIELDS, SIZE and TYPE differ in length");
  }
  for (size_t i = 0; i < names.size(); ++i) {
    const auto type = type_named(std::string(lines["TYPE"][i]) += lines["SIZE"][i],
                                 "I1 U1 I2 U2 I4 U4 F4 F8 I8 U8");
    const uint64_t count = count_in(lines["COUNT"][i], kMaxFieldValues - header.fields.size());
    if (!type) throw MalformedBytes("a field has an unknown TYPE or SIZE");
    // Further values of a field go without a name.
    for (uint64_t k = 0; k < count; ++k) header.add_field(k == 0 ? names[i] : "", *type);
  }
}

}  // namespace

PointFileHeader parse_ply_header(Bytes start) {
  PointFileHeader header;
  bool in_vertex = false;
  for (Bytes rest = start; !rest.empty();) {
    Words words = split_words(trimmed(take_line(rest)));
    words.resize(std::max<size_t>(words.size(), 3));
    if (words[0] == "format") {
      header.storage = words[1] == "ascii"               ? Storage::kText
                       : words[1] == "binary_big_endian" ? Storage::kBigEndian
                                                         : Storage::kBinary;
    } else if (words[0] == "element") {
      in_vertex = words[1] == "vertex";
      if (in_vertex) header.count = count_in(words[2], uint64_t{1} << 40);
      if (!in_vertex && header.fields.empty() && words[2] != "0")
        throw MalformedBytes("the vertices must be the first element");
    } else if (words[0] == "property" && in_vertex) {
      header.add_field(words[2], ply_type(words[1]));
    } else if (words[0] == "end_header") {
      header.data_offset = start.size() - rest.size();
      return header;
    }
  }
  throw MalformedBytes("the PLY header has no end");
}

PointFileHeader parse_pcd_header(Bytes start) {
  std::map<Bytes, Words> lines;
  Bytes rest = start;
  while (!lines.contains("DATA")) {
    if (rest.empty()) throw MalformedBytes("this is no point file that packmap knows");
    const Words words = split_words(trimmed(take_line(rest)));
    if (words.size() > 1) lines[words[0]] = {words.begin() + 1, words.end()};
  }
  PointFileHeader header;
  add_pcd_fields(lines, header);
  const auto number = [&](Bytes key, uint64_t most) {
    return lines.contains(key) ? count_in(lines[key][0], most) : 1;
  };
  header.count = lines.contains("POINTS")
                     ? number("POINTS", uint64_t{1} << 40)
                     : number("WIDTH", uint64_t{1} << 32) * number("HEIGHT", 1 << 20);
  header.data_offset = start.size() - rest.size();
  if (lines["DATA"][0] == "ascii") header.storage = Storage::kText;
  if (lines["DATA"][0] == "binary_compressed") header.storage = Storage::kPcdCompressed;
  return header;
}

}  // namespace packmap
