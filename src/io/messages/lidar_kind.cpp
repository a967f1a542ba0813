#include "io/messages/cloud_decoding.h"
#include "io/messages/point_packing.h"
#include "io/messages/sensor_kinds.h"
#include "io/messages/velodyne_packets.h"

namespace packmap {
namespace {

CsvColumns lidar_columns(const Table& table) {
  return {column_of_files(table, {".pcd", ".ply", ".bin"})};
}

Reading::Value read_lidar_row(const CsvRow& row) {
  return read_cloud_file(row.named_file(), row.stamp());
}

void encode_lidar(const Reading::Value& value, ByteWriter& out) {
  pack_points(std::get<RawCloud>(value).points, out);
}

}  // namespace

void decode(ByteReader& in, LidarScan& scan) { unpack_points(in, scan.points); }

SensorKindInfo lidar_kind() {
  return {.kind = SensorKind::kLidar,
          .name = "lidar",
          .rig_key = "lidars",
          .ros_decoders = {{"sensor_msgs/PointCloud2", decode_point_cloud},
                           {"livox_ros_driver/CustomMsg", decode_livox},
                           {"livox_ros_driver2/CustomMsg", decode_livox},
                           {"livox_interfaces/CustomMsg", decode_livox},
                           {"velodyne_msgs/VelodyneScan", decode_velodyne_scan}},
          .find_columns = lidar_columns,
          .read_row = read_lidar_row,
          .encode = encode_lidar};
}

}  // namespace packmap
