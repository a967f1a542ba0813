#include "io/log/log.h"

#include <fmt/format.h>

#include "io/files/json_file.h"
#include "sensors/imu_noise.h"
#include "sensors/imu_screening.h"
#include "sensors/scanner_model.h"

namespace packmap {
namespace {

constexpr int kLogFormat = 2;
constexpr BinaryFormat kIndexFormat{"index", 1};
constexpr uint64_t kReadAheadBytes = uint64_t{1} << 18;

constexpr double kOddSweepRatio = 3;

/// The angles of one joint. An encoder that names none has one angle.
std::vector<MountAngle> angles_of(const LogStream& encoder, std::string joint) {
  std::vector<MountAngle> angles;
  encoder.read<MountAngle>({}, [&](const MountAngle& sample) {
    if (sample.joints.empty()) return angles.push_back(sample);
    if (joint.empty()) joint = sample.joints[0].name;
    const auto found = std::ranges::find(sample.joints, joint, &JointAngle::name);
    if (found != sample.joints.end()) angles.push_back({sample.time, found->angle});
  });
  if (angles.empty())
    throw InputError(fmt::format("the topic {} has no joint '{}'", encoder.info().topic, joint));
  return angles;
}

/// The turn rates, each with the acceleration at its time.
std::vector<ImuSample> joined(std::vector<ImuSample> rates, std::span<const ImuSample> forces) {
  for (ImuSample& sample : rates) {
    const auto after = std::ranges::upper_bound(forces, sample.time, {}, &ImuSample::time);
    if (after == forces.begin() || after == forces.end()) {
      sample.accel = after == forces.begin() ? forces.front().accel : forces.back().accel;
    } else {
      sample.accel = interpolate(*std::prev(after), *after, sample.time).accel;
    }
  }
  return rates;
}

/// By an odd stride, which takes from all the rings of a lidar.
void keep_at_most(size_t count, std::vector<LidarPoint>& points) {
  if (points.size() <= count) return;
  const size_t stride = (points.size() / count + 1) | 1U;
  const size_t kept = points.size() / stride;
  for (size_t i = 0; i < kept; ++i) points[i] = points[i * stride];
  points.resize(kept);
}

Path index_path(const Path& folder, size_t number) {
  return folder / fmt::format("{}.index", number);
}

StreamInfo parse_stream(const Json& json) {
  const auto name = json.at("kind").get<std::string>();
  const auto info = std::ranges::find(sensor_kinds(), name, &SensorKindInfo::name);
  if (info == sensor_kinds().end())
    throw InputError("the log holds a sensor of the kind '" + name +
                     "', which a later packmap wrote; use that one");
  return {.topic = json.at("topic"),
          .kind = info->kind,
          .number = json.at("number"),
          .stated_sweep = json.at("stated_sweep"),
          .corrections = {.gyro_scale = json.at("gyro_scale"),
                          .accel_scale = json.at("accel_scale"),
                          .time_step = json.at("time_step"),
                          .delay_scale = json.at("delay_scale"),
                          .no_return_range = json.at("no_return_range"),
                          .vibrates = json.value("vibrates", false)}};
}

}  // namespace

Path records_path(const Path& folder, size_t number) {
  return folder / fmt::format("{}.records", number);
}

void write_index(const Path& folder, size_t number, const std::vector<IndexEntry>& index) {
  kIndexFormat.write(index_path(folder, number), bytes_of(std::span(index)));
}

void write_manifest(const Path& folder, const std::vector<StreamInfo>& streams) {
  Json list = Json::array();
  for (const StreamInfo& stream : streams) {
    list.push_back({{"topic", stream.topic},
                    {"kind", name_of(stream.kind)},
                    {"number", stream.number},
                    {"stated_sweep", stream.stated_sweep},
                    {"gyro_scale", stream.corrections.gyro_scale},
                    {"accel_scale", stream.corrections.accel_scale},
                    {"time_step", stream.corrections.time_step},
                    {"delay_scale", stream.corrections.delay_scale},
                    {"no_return_range", stream.corrections.no_return_range},
                    {"vibrates", stream.corrections.vibrates}});
  }
  write_json(folder / "manifest.json", {{"format", kLogFormat}, {"streams", list}});
}

LogStream::LogStream(const Path& folder, StreamInfo info)
    : info_(std::move(info)), records_(records_path(folder, info_.number)) {
  const std::string bytes = kIndexFormat.read(index_path(folder, info_.number));
  index_ = ByteReader(bytes).read_array<IndexEntry>(
      static_cast<uint32_t>(bytes.size() / sizeof(IndexEntry)));
}

std::span<const IndexEntry> LogStream::entries(TimeRange range) const {
  const auto first = std::ranges::lower_bound(index_, range.begin, {}, &IndexEntry::time);
  return {first, std::ranges::upper_bound(first, index_.end(), range.end, {}, &IndexEntry::time)};
}

void LogStream::read_records(TimeRange range, Duration step,
                             const std::function<void(Time, ByteReader&)>& visit) const {
  std::string block;
  uint64_t block_offset = 0;
  try {
    const std::span<const IndexEntry> wanted = entries(range);
    for (const IndexEntry& entry : wanted) {
      if (&entry != index_.data() && !starts_a_step(std::prev(&entry)->time, entry.time, step))
        continue;
      if (entry.offset < block_offset || entry.offset + entry.size > block_offset + block.size()) {
        block_offset = entry.offset;
        const uint64_t end = std::max(wanted.back().offset + wanted.back().size, block_offset);
        const bool reads_ahead = step == Duration() || entry.size < kReadAheadBytes / 16;
        const uint64_t ahead = reads_ahead ? std::min(kReadAheadBytes, end - block_offset) : 0;
        records_.read(block_offset, std::max(entry.size, ahead), block);
      }
      ByteReader record(Bytes(block).substr(entry.offset - block_offset, entry.size));
      visit(entry.time, record);
    }
  } catch (const MalformedBytes& error) {
    throw InputError(fmt::format("{}: the file is damaged ({}); run 'packmap import' again",
                                 records_.path().string(), error.what()));
  }
}

void LogStream::correct(ImuSample& sample) const {
  sample.gyro *= info_.corrections.gyro_scale;
  sample.accel *= info_.corrections.accel_scale;
}

void LogStream::correct(LaserScan& scan) const {
  const double usual = info_.corrections.time_step;
  if (usual > 0 && (scan.time_step == 0 || scan.time_step > kOddSweepRatio * usual))
    scan.time_step = usual;
  if (const double limit = info_.corrections.no_return_range; limit > 0) {
    std::ranges::replace_if(scan.ranges, [limit](float range) { return range >= limit; }, 0.0F);
  }
}

void LogStream::correct(LidarScan& scan) const {
  if (info_.corrections.delay_scale == 1) return;
  for (LidarPoint& point : scan.points)
    point.delay *= static_cast<float>(info_.corrections.delay_scale);
}

Log::Log(Path folder, Rig rig, Returns returns, const Thinning& thinning)
    : folder_(std::move(folder)), rig_(std::move(rig)), returns_(returns), thinning_(thinning) {
  const Json manifest = read_json(folder_ / "manifest.json", kLogFormat);
  for (const Json& stream : manifest.at("streams")) {
    streams_.emplace_back(folder_, parse_stream(stream));
  }
  for (size_t i = 0; i < rig_.scanners.size(); ++i) {
    const Scanner& laser = rig_.scanners[i];
    if (const Camera* camera = camera_of(laser, rig_)) depth_cameras_.try_emplace(i, *camera);
    for (LogStream& records : streams_) {
      if (records.info().topic == laser.topic && laser.kind != ScannerKind::kTurningLaser)
        records.thin_to(laser.is_3d() ? thinning.sweep_step : thinning.scan_step);
    }
    if (laser.kind != ScannerKind::kTurningLaser) continue;
    mounts_.try_emplace(
        i, angles_of(stream(laser.turning_topic, SensorKind::kEncoder), laser.turning_joint),
        laser.turning_axis);
  }
}

const LogStream& Log::stream(const std::string& topic, SensorKind kind) const {
  for (const LogStream& stream : streams_) {
    if (stream.info().topic == topic && stream.info().kind == kind) return stream;
  }
  throw InputError(fmt::format("{}: no {} has the rig's topic '{}'; import with this rig first",
                               folder_.string(), name_of(kind), topic));
}

const LogStream& Log::scanner(size_t index) const {
  return stream(rig_.scanners.at(index).topic, sensor_kind(rig_.scanners.at(index)));
}

const LogStream& Log::camera(size_t index) const {
  return stream(rig_.cameras.at(index).topic, SensorKind::kCamera);
}

double Log::period_if_untimed(size_t scanner) const {
  const double scale = this->scanner(scanner).info().corrections.delay_scale;
  return scale == 1 ? 0 : scale;
}

std::vector<ImuSample> Log::read_raw_imu() const {
  if (!rig_.imu) return {};
  std::vector<ImuSample> samples = stream(rig_.imu->topic, SensorKind::kImu).read_all<ImuSample>();
  if (rig_.imu->accel_topic.empty()) return samples;
  return joined(std::move(samples),
                stream(rig_.imu->accel_topic, SensorKind::kImu).read_all<ImuSample>());
}

std::vector<ImuSample> Log::read_imu() const {
  if (!rig_.imu) return {};
  const std::string& topic =
      rig_.imu->accel_topic.empty() ? rig_.imu->topic : rig_.imu->accel_topic;
  const bool vibrates = stream(topic, SensorKind::kImu).info().corrections.vibrates;
  return vibrates ? without_vibration(read_raw_imu()) : read_raw_imu();
}

std::vector<PressureSample> Log::read_pressures() const {
  if (!rig_.barometer_topic) return {};
  return stream(*rig_.barometer_topic, SensorKind::kBarometer).read_all<PressureSample>();
}

std::vector<GnssFix> Log::read_fixes() const {
  if (!rig_.gnss_topic) return {};
  return stream(*rig_.gnss_topic, SensorKind::kGnss).read_all<GnssFix>();
}

std::vector<WheelOdometry> Log::read_wheels() const {
  if (!rig_.odometer_topic) return {};
  std::vector<WheelOdometry> wheels =
      stream(*rig_.odometer_topic, SensorKind::kOdometer).read_all<WheelOdometry>();
  if (!rig_.body_from_odometer) return wheels;
  for (WheelOdometry& sample : wheels)
    sample.odometry_from_body = sample.odometry_from_body * rig_.body_from_odometer->inverse();
  return wheels;
}

TimeRange Log::scan_span() const {
  TimeRange span{Time::max(), Time::min()};
  const auto cover = [&](TimeRange one) {
    span = {std::min(span.begin, one.begin), std::max(span.end, one.end)};
  };
  for (size_t i = 0; i < rig_.scanners.size(); ++i) cover(scanner(i).span());
  for (size_t i = 0; rig_.scanners.empty() && i < rig_.cameras.size(); ++i) cover(camera(i).span());
  return span;
}

void Log::read_scans(size_t laser, TimeRange range, const Visitor& visit) const {
  scanner(laser).read<LaserScan>(range, [&](LaserScan& scan) {
    keep_only(returns_, rig_.scanners[laser], scan);
    visit(scan);
  });
}

void Log::read_some_clouds(size_t lidar, TimeRange range, Duration step,
                           const CloudVisitor& visit) const {
  const LogStream& records = scanner(lidar);
  if (const auto depth = depth_cameras_.find(lidar); depth != depth_cameras_.end()) {
    if (returns_ == Returns::kSpurious) return;
    return records.read<Image>(
        range, [&](const Image& image) { visit(depth->second.scan_of(image)); }, step);
  }
  const Scanner& sensor = rig_.scanners[lidar];
  if (const auto mount = mounts_.find(lidar); mount != mounts_.end()) {
    for (const TimeRange sweep : slices_of(records.span(), from_seconds(stated_sweep(lidar)))) {
      if (!range.contains(sweep.begin)) continue;
      std::vector<LaserScan> scans = records.read_all<LaserScan>(sweep);
      for (LaserScan& scan : scans) keep_only(returns_, sensor, scan);
      visit(mount->second.assemble(sweep.begin, scans));
    }
    return;
  }
  const double period = period_if_untimed(lidar);
  const auto prepare = [&](LidarScan& cloud) {
    keep_only(returns_, sensor, cloud);
    keep_at_most(thinning_.max_sweep_points, cloud.points);
    if (sensor.spin && period > 0) {
      for (LidarPoint& point : cloud.points)
        point.delay = static_cast<float>(
            period * phase_in(*sensor.spin, std::atan2(point.position.y(), point.position.x())));
    }
    visit(cloud);
  };
  records.read<LidarScan>(range, prepare, step);
}

double Log::stated_sweep(size_t scanner) const {
  if (depth_cameras_.contains(scanner)) return DepthCamera::kNominalReadout;
  if (rig_.scanners[scanner].spin && period_if_untimed(scanner) > 0)
    return period_if_untimed(scanner);
  const auto mount = mounts_.find(scanner);
  return mount != mounts_.end() ? mount->second.sweep_seconds()
                                : this->scanner(scanner).info().stated_sweep;
}

}  // namespace packmap
