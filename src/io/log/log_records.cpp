#include "io/log/log_records.h"

namespace packmap {
namespace {

/// Most lasers count whole millimetres and whole intensities, which fit in half the space.
void write_packed(const std::vector<float>& values, float counts_per_unit, ByteWriter& out) {
  std::vector<uint16_t> counts(values.size());
  int misfits = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    const float scaled = values[i] * counts_per_unit;
    const float shifted = scaled >= 0 && scaled < 65535 ? scaled + 0.5F : 0;
    counts[i] = static_cast<uint16_t>(shifted);
    misfits +=
        std::abs(static_cast<float>(counts[i]) - scaled) < 0.02F && (counts[i] > 0 || scaled == 0)
            ? 0
            : 1;
  }
  if (misfits == 0) {
    out.write(counts_per_unit).write_array(counts);
  } else {
    out.write(0.0F).write_array(values);
  }
}

void read_packed(ByteReader& in, std::vector<float>& values) {
  const auto counts_per_unit = in.read<float>();
  const auto count = in.read<uint32_t>();
  if (counts_per_unit == 0) {
    values = in.read_array<float>(count);
    return;
  }
  const Bytes counts = in.take(size_t{count} * sizeof(uint16_t));
  values.resize(count);
  for (size_t i = 0; i < count; ++i) {
    uint16_t one = 0;
    std::memcpy(&one, &counts[i * sizeof(one)], sizeof(one));
    values[i] = static_cast<float>(one) / counts_per_unit;
  }
}

}  // namespace

void encode(const ImuSample& sample, ByteWriter& out) {
  out.write(Vector3f(sample.gyro.cast<float>())).write(Vector3f(sample.accel.cast<float>()));
}

void decode(ByteReader& in, ImuSample& sample) {
  sample.gyro = in.read<Vector3f>().cast<double>();
  sample.accel = in.read<Vector3f>().cast<double>();
}

void encode(const LaserScan& scan, ByteWriter& out) {
  out.write(scan.first_angle).write(scan.angle_step).write(scan.time_step);
  write_packed(scan.ranges, 1000, out);
  write_packed(scan.intensities, 1, out);
}

void decode(ByteReader& in, LaserScan& scan) {
  scan.first_angle = in.read<double>();
  scan.angle_step = in.read<double>();
  scan.time_step = in.read<double>();
  read_packed(in, scan.ranges);
  read_packed(in, scan.intensities);
}

void encode(const LidarScan& scan, ByteWriter& out) { out.write_array(scan.points); }

void decode(ByteReader& in, LidarScan& scan) {
  scan.points = in.read_array<LidarPoint>(in.read<uint32_t>());
}

void encode(const Image& image, ByteWriter& out) {
  out.write_sized(image.encoding).write(image.width).write(image.height).write_sized(image.data);
}

void decode(ByteReader& in, Image& image) {
  image.encoding = in.take_sized();
  image.width = in.read<uint32_t>();
  image.height = in.read<uint32_t>();
  image.data = in.take_sized();
}

void encode(const PressureSample& sample, ByteWriter& out) { out.write(sample.pressure); }

void decode(ByteReader& in, PressureSample& sample) { sample.pressure = in.read<double>(); }

void encode(const MountAngle& sample, ByteWriter& out) { out.write(sample.angle); }

void decode(ByteReader& in, MountAngle& sample) { sample.angle = in.read<double>(); }

void encode(const WheelOdometry& odometry, ByteWriter& out) {
  out.write(odometry.odometry_from_body.translation).write(odometry.odometry_from_body.rotation);
}

void decode(ByteReader& in, WheelOdometry& odometry) {
  odometry.odometry_from_body.translation = in.read<Vector3d>();
  odometry.odometry_from_body.rotation = in.read<Quaterniond>();
}

}  // namespace packmap
