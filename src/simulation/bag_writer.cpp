#include "simulation/bag_writer.h"

#include "io/recordings/ros1_bag.h"

namespace packmap {
namespace {

constexpr size_t kChunkBytes = size_t{768} << 10;
constexpr size_t kBagHeaderBytes = 4096;

std::array<uint32_t, 2> bag_time(Time time) {
  const int64_t count = time.time_since_epoch().count();
  return {static_cast<uint32_t>(count / 1'000'000'000),
          static_cast<uint32_t>(count % 1'000'000'000)};
}

class FieldList {
 public:
  FieldList& text(std::string_view name, Bytes value) {
    writer_.write_sized(std::string(name) + "=" + std::string(value));
    return *this;
  }
  template <class T>
  FieldList& value(std::string_view name, const T& value) {
    return text(name, bytes_of(std::span(&value, 1)));
  }

  [[nodiscard]] const std::string& bytes() const { return writer_.bytes(); }
  /// A record with these fields as its header.
  [[nodiscard]] std::string record(Bytes data) const {
    return ByteWriter().write_sized(bytes()).write_sized(data).bytes();
  }

 private:
  ByteWriter writer_;
};

FieldList header_of(Ros1Record op) { return FieldList().value("op", op); }

ByteWriter stamped(Time stamp, std::string_view topic) {
  return ByteWriter()
      .write(uint32_t{0})
      .write(bag_time(stamp))
      .write_sized(topic.substr(topic.starts_with('/') ? 1 : 0));
}

std::string definition_of(std::string_view fields) {
  const std::string rule = "\n" + std::string(80, '=') + "\nMSG: ";
  std::string text = "Header header\n" + std::string(fields) + rule +
                     "std_msgs/Header\nuint32 seq\ntime stamp\nstring frame_id";
  if (fields.starts_with("NavSatStatus"))
    return text + rule + "sensor_msgs/NavSatStatus\nint8 status\nuint16 service";
  if (fields.find("PointField") != std::string_view::npos) {
    return text + rule +
           "sensor_msgs/PointField\nuint8 INT8=1\nuint8 UINT8=2\nuint8 INT16=3\nuint8 UINT16=4\n"
           "uint8 INT32=5\nuint8 UINT32=6\nuint8 FLOAT32=7\nuint8 FLOAT64=8\nstring name\n"
           "uint32 offset\nuint8 datatype\nuint32 count";
  }
  if (fields.find("geometry_msgs") == std::string_view::npos) return text;
  const std::string xyz = "\nfloat64 x\nfloat64 y\nfloat64 z";
  if (fields.find("PoseWithCovariance") != std::string_view::npos) {
    const std::string covariance = "\nfloat64[36] covariance";
    text += rule + "geometry_msgs/PoseWithCovariance\nPose pose" + covariance + rule +
            "geometry_msgs/Pose\nPoint position\nQuaternion orientation" + rule +
            "geometry_msgs/Point" + xyz + rule + "geometry_msgs/TwistWithCovariance\nTwist twist" +
            covariance + rule + "geometry_msgs/Twist\nVector3 linear\nVector3 angular";
  }
  return text + rule + "geometry_msgs/Quaternion" + xyz + "\nfloat64 w" + rule +
         "geometry_msgs/Vector3" + xyz;
}

}  // namespace

BagWriter::BagWriter(const Path& path) : file_(path) {
  file_.write(kRos1Magic);
  file_.write(bag_header(0));
}

std::string BagWriter::bag_header(uint64_t index_offset) const {
  const FieldList header = header_of(Ros1Record::kBagHeader)
                               .value("index_pos", index_offset)
                               .value("conn_count", static_cast<uint32_t>(connections_.size()))
                               .value("chunk_count", chunk_count_);
  return header.record(std::string(kBagHeaderBytes - header.bytes().size(), ' '));
}

void BagWriter::write(const std::string& topic, Time arrival, const ImuSample& sample) {
  constexpr MessageType kType{
      "sensor_msgs/Imu", "6a62c6daae103f4ff57a132d6f95cec2",
      "geometry_msgs/Quaternion orientation\nfloat64[9] orientation_covariance\n"
      "geometry_msgs/Vector3 angular_velocity\nfloat64[9] angular_velocity_covariance\n"
      "geometry_msgs/Vector3 linear_acceleration\nfloat64[9] linear_acceleration_covariance"};
  constexpr std::array<double, 9> kUnknown{};
  constexpr std::array<double, 13> kNoOrientation{0, 0, 0, 1, -1};
  add(topic, kType, arrival,
      stamped(sample.time, topic)
          .write(kNoOrientation)
          .write(sample.gyro)
          .write(kUnknown)
          .write(sample.accel)
          .write(kUnknown)
          .bytes());
}

void BagWriter::write(const std::string& topic, Time arrival, const WheelOdometry& sample) {
  constexpr MessageType kType{"nav_msgs/Odometry", "cd5e73d190d741a2f92e81eda573aca7",
                              "string child_frame_id\ngeometry_msgs/PoseWithCovariance pose\n"
                              "geometry_msgs/TwistWithCovariance twist"};
  constexpr std::array<double, 36 + 6 + 36> kUnknownCovariancesAndTwist{};
  add(topic, kType, arrival,
      stamped(sample.time, topic)
          .write_sized("base_link")
          .write(sample.odometry_from_body.translation)
          .write(sample.odometry_from_body.rotation.coeffs())
          .write(kUnknownCovariancesAndTwist)
          .bytes());
}

void BagWriter::write(const std::string& topic, Time arrival, const PressureSample& sample) {
  constexpr MessageType kType{"sensor_msgs/FluidPressure", "804dc5cea1c5306d6a2eb80b9833befe",
                              "float64 fluid_pressure\nfloat64 variance"};
  add(topic, kType, arrival, stamped(sample.time, topic).write(sample.pressure).write(0.0).bytes());
}

void BagWriter::write(const std::string& topic, Time arrival, const GnssFix& fix) {
  constexpr MessageType kType{
      "sensor_msgs/NavSatFix", "2d3a8cd499b9b4a0249fb98fd05cfa48",
      "NavSatStatus status\nfloat64 latitude\nfloat64 longitude\nfloat64 altitude\n"
      "float64[9] position_covariance\nuint8 position_covariance_type"};
  constexpr uint16_t kGps = 1;
  constexpr uint8_t kDiagonalKnown = 2;
  const Matrix3d covariance =
      Vector3d(fix.sigmas[0], fix.sigmas[0], fix.sigmas[1]).cwiseAbs2().asDiagonal();
  add(topic, kType, arrival,
      stamped(fix.time, topic)
          .write(fix.status)
          .write(kGps)
          .write(fix.position)
          .write(covariance)
          .write(kDiagonalKnown)
          .bytes());
}

void BagWriter::write(const std::string& topic, Time arrival, const LaserScan& scan,
                      float range_max) {
  constexpr MessageType kType{
      "sensor_msgs/LaserScan", "90c7ef2dc6895d81024acba2ac42f369",
      "float32 angle_min\nfloat32 angle_max\nfloat32 angle_increment\nfloat32 time_increment\n"
      "float32 scan_time\nfloat32 range_min\nfloat32 range_max\nfloat32[] ranges\nfloat32[] "
      "intensities"};
  ByteWriter message = stamped(scan.time, topic);
  const double turn_time = std::abs(scan.time_step / scan.angle_step) * 2 * kPi;
  for (const double value : {scan.first_angle, scan.angle(scan.ranges.size() - 1), scan.angle_step,
                             scan.time_step, turn_time, 0.05}) {
    message.write(static_cast<float>(value));
  }
  std::vector<float> ranges = scan.ranges;
  std::ranges::replace(ranges, 0.0F, std::numeric_limits<float>::infinity());
  add(topic, kType, arrival,
      message.write(range_max).write_array(ranges).write_array(scan.intensities).bytes());
}

void BagWriter::write(const std::string& topic, Time arrival, const LidarScan& cloud) {
  constexpr MessageType kType{
      "sensor_msgs/PointCloud2", "1158d486dd51d683ce2f1be655c3c181",
      "uint32 height\nuint32 width\nPointField[] fields\nbool is_bigendian\n"
      "uint32 point_step\nuint32 row_step\nuint8[] data\nbool is_dense"};
  constexpr uint8_t kInt32 = 5;
  constexpr uint8_t kFloat32 = 7;
  // In the order of LidarPoint's members, which are written as they are.
  constexpr std::array<std::string_view, 6> kFields = {"x", "y", "z", "intensity", "time", "ring"};
  const bool has_rings = !cloud.points.empty() && cloud.points[0].ring >= 0;
  const uint32_t fields = has_rings ? 6 : 5;
  const Bytes data = bytes_of(std::span(cloud.points));
  ByteWriter message = stamped(cloud.time, topic);
  message.write(uint32_t{1}).write(static_cast<uint32_t>(cloud.points.size())).write(fields);
  for (uint32_t i = 0; i < fields; ++i)
    message.write_sized(kFields[i])
        .write(4 * i)
        .write(kFields[i] == "ring" ? kInt32 : kFloat32)
        .write(uint32_t{1});
  message.write(false)
      .write(uint32_t{sizeof(LidarPoint)})
      .write(static_cast<uint32_t>(data.size()));
  add(topic, kType, arrival, message.write_sized(data).write(true).bytes());
}

void BagWriter::write(const std::string& topic, Time arrival, const MountAngle& sample) {
  constexpr MessageType kType{
      "sensor_msgs/JointState", "3066dcd76a6cfaef579bd0f34173e9fd",
      "string[] name\nfloat64[] position\nfloat64[] velocity\nfloat64[] effort"};
  ByteWriter message = stamped(sample.time, topic);
  message.write(uint32_t{1}).write_sized("mount").write_array(std::vector{sample.angle});
  add(topic, kType, arrival, message.write(uint32_t{0}).write(uint32_t{0}).bytes());
}

void BagWriter::write(const std::string& topic, Time arrival, const Image& image) {
  constexpr MessageType kCompressed{"sensor_msgs/CompressedImage",
                                    "8f7a12909da2c9d3332d540a0977563f",
                                    "string format\nuint8[] data"};
  constexpr MessageType kRaw{"sensor_msgs/Image", "060021388200f6f0f447d0fcd9c64743",
                             "uint32 height\nuint32 width\nstring encoding\nuint8 "
                             "is_bigendian\nuint32 step\nuint8[] data"};
  ByteWriter message = stamped(image.time, topic);
  if (image.encoding == "jpeg" || image.encoding == "png")
    return add(topic, kCompressed, arrival,
               message.write_sized(image.encoding).write_sized(image.data).bytes());
  message.write(image.height)
      .write(image.width)
      .write_sized(image.encoding)
      .write(false)
      .write(static_cast<uint32_t>(image.data.size() / image.height));
  add(topic, kRaw, arrival, message.write_sized(image.data).bytes());
}

void BagWriter::add(const std::string& topic, const MessageType& type, Time arrival,
                    Bytes payload) {
  if (chunk_.empty()) chunk_span_.begin = arrival;
  chunk_span_.end = arrival;
  const auto [entry, is_new] = connections_.emplace(topic, connections_.size());
  const uint32_t connection = entry->second;
  if (is_new) {
    const FieldList details = FieldList()
                                  .text("topic", topic)
                                  .text("type", type.name)
                                  .text("md5sum", type.md5)
                                  .text("message_definition", definition_of(type.fields));
    const std::string record = header_of(Ros1Record::kConnection)
                                   .value("conn", connection)
                                   .text("topic", topic)
                                   .record(details.bytes());
    chunk_ += record;
    connection_records_ += record;
  }
  chunk_index_[connection].write(bag_time(arrival)).write(static_cast<uint32_t>(chunk_.size()));
  chunk_ += header_of(Ros1Record::kMessage)
                .value("conn", connection)
                .value("time", bag_time(arrival))
                .record(payload);
  if (chunk_.size() >= kChunkBytes) flush_chunk();
}

void BagWriter::flush_chunk() {
  constexpr uint32_t kVersion = 1;
  const uint64_t offset = file_.size();
  file_.write(header_of(Ros1Record::kChunk)
                  .text("compression", "none")
                  .value("size", static_cast<uint32_t>(chunk_.size()))
                  .record(chunk_));
  ByteWriter counts;
  for (const auto& [connection, index] : chunk_index_) {
    const auto count = static_cast<uint32_t>(index.bytes().size() / kRos1IndexEntryBytes);
    file_.write(header_of(Ros1Record::kIndex)
                    .value("ver", kVersion)
                    .value("conn", connection)
                    .value("count", count)
                    .record(index.bytes()));
    counts.write(connection).write(count);
  }
  chunk_infos_ += header_of(Ros1Record::kChunkInfo)
                      .value("ver", kVersion)
                      .value("chunk_pos", offset)
                      .value("start_time", bag_time(chunk_span_.begin))
                      .value("end_time", bag_time(chunk_span_.end))
                      .value("count", static_cast<uint32_t>(chunk_index_.size()))
                      .record(counts.bytes());
  ++chunk_count_;
  chunk_.clear();
  chunk_index_.clear();
}

void BagWriter::close() {
  if (!chunk_.empty()) flush_chunk();
  const uint64_t index_offset = file_.size();
  file_.write(connection_records_);
  file_.write(chunk_infos_);
  file_.overwrite(kRos1Magic.size(), bag_header(index_offset));
  file_.close();
}

}  // namespace packmap
