#include "io/clouds/e57_writer.h"

#include <fmt/format.h>
#include "common/base/text.h"
#include "io/clouds/coordinate_system.h"
#include "io/clouds/e57_pages.h"

namespace packmap {
namespace {

constexpr double kE57Scale = 1e-4;
constexpr uint64_t kE57HeaderBytes = 48;
constexpr uint64_t kE57SectionHeaderBytes = 32;
// A packet holds 64 KiB at most.
constexpr size_t kE57PacketPoints = 1500;
// GPS time counts from 1980, and has no leap seconds.
constexpr double kUnixTimeOfGpsZero = 315'964'800 - 18;

/// One value of every point. Each fills whole bytes, so that no bits need packing.
struct E57Field {
  std::string prototype;
  std::function<void(const CloudPoint&, ByteWriter&)> put;
};

std::string e57_float(Bytes name, double value) {
  return fmt::format("<{0} type=\"Float\">{1}</{0}>", name, value);
}
std::string e57_integer(Bytes name, int value) {
  return fmt::format("<{0} type=\"Integer\">{1}</{0}>", name, value);
}
std::string e57_text(Bytes name, Bytes text) {
  return fmt::format("<{0} type=\"String\">{1}</{0}>\n", name, markup_text(text));
}
std::string e57_structure(Bytes name, Bytes content) {
  return fmt::format("<{0} type=\"Structure\">{1}</{0}>\n", name, content);
}

E57Field e57_byte_field(Bytes name, const std::function<uint8_t(const CloudPoint&)>& value) {
  return {fmt::format(R"(<{} type="Integer" minimum="0" maximum="255"/>)", name),
          [value](const CloudPoint& point, ByteWriter& out) { out.write(value(point)); }};
}

E57Field e57_single_field(Bytes name, int least,
                          const std::function<float(const CloudPoint&)>& value) {
  return {
      fmt::format(R"(<{} type="Float" precision="single" minimum="{}" maximum="1"/>)", name, least),
      [value](const CloudPoint& point, ByteWriter& out) { out.write(value(point)); }};
}

std::vector<E57Field> e57_fields(const CloudFileOptions& options) {
  std::vector<E57Field> fields;
  fields.reserve(12);
  for (int axis = 0; axis < 3; ++axis) {
    // An integer is stored less its minimum.
    fields.push_back(
        {fmt::format(
             R"(<cartesian{} type="ScaledInteger" minimum="-2147483648" maximum="2147483647" scale="{}"/>)",
             "XYZ"[axis], kE57Scale),
         [axis](const CloudPoint& point, ByteWriter& out) {
           out.write(
               static_cast<uint32_t>(std::llround(point.position[axis] / kE57Scale) + (1LL << 31)));
         }});
  }
  fields.push_back(e57_single_field("intensity", 0, [](const CloudPoint& point) {
    return point.intensity > 0 ? std::min(point.intensity, 1.0F) : 0;
  }));
  fields.push_back({R"(<timeStamp type="Float"/>)",
                    [start = options.start](const CloudPoint& point, ByteWriter& out) {
                      out.write(to_seconds(point.time - start));
                    }});
  for (size_t i = 0; options.has_colour && i < 3; ++i)
    fields.push_back(e57_byte_field(std::array{"colorRed", "colorGreen", "colorBlue"}[i],
                                    [i](const CloudPoint& point) { return point.colour[i]; }));
  for (int axis = 0; options.has_normals && axis < 3; ++axis)
    fields.push_back(
        e57_single_field(fmt::format("nor:normal{}", "XYZ"[axis]), -1,
                         [axis](const CloudPoint& point) { return point.normal()[axis]; }));
  if (options.marks_transients)
    fields.push_back(e57_byte_field("packmap:transient", [](const CloudPoint& point) {
      return static_cast<uint8_t>(point.transient);
    }));
  return fields;
}

class E57Writer : public PointWriter {
 public:
  E57Writer(const Path& path, const CloudFileOptions& options)
      : pages_(path),
        options_(options),
        wkt_(options.crs.empty() ? "" : CoordinateSystem(options.crs).wkt()),
        fields_(e57_fields(options)) {
    pages_.append(std::string(kE57HeaderBytes + kE57SectionHeaderBytes, '\0'));
  }

  void write(std::span<const CloudPoint> points) override {
    for (const CloudPoint& point : points) {
      bounds_.extend(point.position);
      waiting_.push_back(point);
      if (waiting_.size() == kE57PacketPoints) write_packet();
    }
    count_ += points.size();
  }

  void close() override {
    if (!waiting_.empty()) write_packet();
    constexpr uint64_t kFirstPacket = kE57HeaderBytes + kE57SectionHeaderBytes;
    // The index has one entry: the first record is in the first packet.
    const uint64_t index = pages_.physical_size();
    pages_.append(ByteWriter()
                      .write(std::array<uint16_t, 8>{0, 31, 1})
                      .write(uint64_t{0})
                      .write(kFirstPacket)
                      .bytes());
    const uint64_t section_bytes = pages_.logical_size() - kE57HeaderBytes;
    const uint64_t xml_offset = pages_.physical_size();
    const std::string xml = document();
    pages_.append(xml);
    pages_.pad();
    ByteWriter start;
    start.append("ASTM-E57")
        .write(std::array<uint32_t, 2>{1, 0})
        .write(std::array<uint64_t, 4>{pages_.physical_size(), xml_offset, xml.size(),
                                       E57Pages::kPageBytes});
    pages_.close(
        start.write(std::array<uint64_t, 4>{1, section_bytes, kFirstPacket, index}).bytes());
  }

  [[nodiscard]] size_t count() const override { return count_; }

 private:
  void write_packet() {
    ByteWriter lengths;
    ByteWriter streams;
    for (const E57Field& field : fields_) {
      const size_t before = streams.bytes().size();
      for (const CloudPoint& point : waiting_) field.put(point, streams);
      lengths.write(static_cast<uint16_t>(streams.bytes().size() - before));
    }
    const size_t size = 6 + lengths.bytes().size() + streams.bytes().size();
    const size_t padded_size = (size + 3) / 4 * 4;
    pages_.append(ByteWriter()
                      .write(std::array{uint16_t{1}, static_cast<uint16_t>(padded_size - 1),
                                        static_cast<uint16_t>(fields_.size())})
                      .append(lengths.bytes())
                      .bytes());
    pages_.append(streams.append(std::string(padded_size - size, '\0')).bytes());
    digest_ = checksum(streams.write(digest_).bytes());
    waiting_.clear();
  }

  /// From the content, so that the same input gives the same bytes.
  [[nodiscard]] std::string guid(int number) const {
    const uint64_t more = checksum(fmt::format("{} {} {}", digest_, number, options_.origin.sum()));
    return fmt::format("{{{:08x}-{:04x}-4{:03x}-8{:03x}-{:012x}}}", digest_ >> 32,
                       digest_ >> 16 & 0xFFFF, digest_ & 0xFFF, more >> 52, more & 0xFFFFFFFFFFFF);
  }

  [[nodiscard]] std::string scan() const {
    std::string bounds;
    std::string translation;
    std::string colours;
    for (int axis = 0; axis < 3; ++axis) {
      const std::string name(1, "xyz"[axis]);
      const auto stored = [&](double value) {
        return count_ == 0 ? 0 : std::round(value / kE57Scale) * kE57Scale;
      };
      bounds += e57_float(name + "Minimum", stored(bounds_.min()[axis])) +
                e57_float(name + "Maximum", stored(bounds_.max()[axis]));
      translation += e57_float(name, options_.origin[axis]);
      const std::string colour = std::array{"colorRed", "colorGreen", "colorBlue"}[axis];
      colours += e57_integer(colour + "Minimum", 0) + e57_integer(colour + "Maximum", 255);
    }
    std::string prototype;
    for (const E57Field& field : fields_) prototype += field.prototype;
    return e57_text("guid", guid(1)) + e57_text("name", "packmap") +
           e57_structure("pose",
                         e57_structure("rotation", e57_float("w", 1) + e57_float("x", 0) +
                                                       e57_float("y", 0) + e57_float("z", 0)) +
                             e57_structure("translation", translation)) +
           e57_structure("cartesianBounds", bounds) +
           e57_structure("intensityLimits",
                         e57_float("intensityMinimum", 0) + e57_float("intensityMaximum", 1)) +
           (options_.has_colour ? e57_structure("colorLimits", colours) : "") +
           e57_structure("acquisitionStart",
                         e57_float("dateTimeValue", to_seconds(options_.start.time_since_epoch()) -
                                                        kUnixTimeOfGpsZero) +
                             e57_integer("isAtomicClockReferenced", 0)) +
           fmt::format(
               R"(<points type="CompressedVector" fileOffset="{}" recordCount="{}">{}<codecs type="Vector" allowHeterogeneousChildren="1"/></points>)",
               kE57HeaderBytes, count_, e57_structure("prototype", prototype));
  }

  [[nodiscard]] std::string document() const {
    return fmt::format(
        R"(<?xml version="1.0" encoding="UTF-8"?>
<e57Root type="Structure" xmlns="http://www.astm.org/COMMIT/E57/2010-e57-v1.0"{}{}>
{}<data3D type="Vector" allowHeterogeneousChildren="1">{}</data3D>
<images2D type="Vector" allowHeterogeneousChildren="1"/></e57Root>
)",
        options_.has_normals ? R"( xmlns:nor="http://www.libe57.org/E57_NOR_surface_normals.txt")"
                             : "",
        options_.marks_transients ? R"( xmlns:packmap="urn:packmap:e57")" : "",
        e57_text("formatName", "ASTM E57 3D Imaging Data File") + e57_text("guid", guid(0)) +
            e57_integer("versionMajor", 1) + e57_integer("versionMinor", 0) +
            e57_text("e57LibraryVersion", "packmap") + e57_text("coordinateMetadata", wkt_),
        e57_structure("vectorChild", scan()));
  }

  E57Pages pages_;
  CloudFileOptions options_;
  std::string wkt_;

  std::vector<E57Field> fields_;
  std::vector<CloudPoint> waiting_;
  Eigen::AlignedBox3d bounds_;
  size_t count_ = 0;
  uint64_t digest_ = 0;
};

}  // namespace

std::unique_ptr<PointWriter> open_e57(const Path& path, const CloudFileOptions& options) {
  return std::make_unique<E57Writer>(path, options);
}

}  // namespace packmap
