#include "io/intake/sensor_stream.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "common/base/text.h"
#include "io/intake/clock_rate.h"
#include "io/intake/frame_tree.h"
#include "io/intake/stamps.h"

namespace packmap {
namespace {

constexpr size_t kMessagesBetweenCopies = 32;
constexpr size_t kMaxDevices = 16;
constexpr size_t kMaxJoints = 256;
// No transport holds a message back for longer, so a stamp farther off is wrong.
constexpr Duration kLongestHoldUp = std::chrono::seconds(10);
constexpr Duration kStrayDistance = std::chrono::milliseconds(400);

}  // namespace

SensorStream::SensorStream(StreamInfo info, const std::optional<Path>& log_folder,
                           bool stamps_are_names)
    : info_(std::move(info)), stamps_are_names_(stamps_are_names) {
  if (log_folder) records_.emplace(records_path(*log_folder, info_.number));
}

Time SensorStream::take(ImuSample& sample) {
  ImuCheck::check(sample);
  return sample.time;
}

Time SensorStream::take(RawScan& scan) {
  laser_.clean(scan, repairs_);
  returns_ += scan.ranges.size() - static_cast<size_t>(std::ranges::count(scan.ranges, 0.0F));
  return scan.time;
}

Time SensorStream::take(RawCloud& cloud) {
  lidar_.clean(cloud, repairs_);
  returns_ += cloud.points.size();
  return cloud.time;
}

Time SensorStream::take(MountAngle& sample) {
  for (const JointAngle& joint : sample.joints) {
    if (joints_.size() < kMaxJoints && std::ranges::count(joints_, joint.name) == 0)
      joints_.push_back(joint.name);
  }
  return sample.time;
}

Time SensorStream::take(PressureSample& sample) {
  if (!(sample.pressure > 0 && sample.pressure < 1e7))
    throw MalformedBytes("a pressure is zero, or no number");
  return sample.time;
}

/// Without stamps, a sensor at rest may read the same twice. A whole scan never does.
bool SensorStream::is_a_copy(Time stamp) {
  const std::pair key(stamp, checksum(record_.bytes()));
  constexpr size_t kBytesOfAScan = 256;
  if ((stamp != Time() || record_.bytes().size() > kBytesOfAScan) &&
      std::ranges::count(recent_checksums_, key) > 0)
    return true;
  recent_checksums_.push_back(key);
  if (recent_checksums_.size() > kMessagesBetweenCopies) recent_checksums_.pop_front();
  return false;
}

void SensorStream::add(Reading reading, std::optional<Time> arrival) {
  record_.clear();
  const Time stamp = std::visit([this](auto& value) { return this->take(value); }, reading.value);
  info_of(info_.kind).encode(reading.value, record_);
  if (is_a_copy(stamp)) return repairs_.add(Repair::kExactCopies);
  has_arrivals_ = has_arrivals_ && arrival;
  ticks_.push_back({stamp, arrival.value_or(stamp), signature_of(reading.value), stored_bytes(),
                    record_.bytes().size()});
  if (records_) records_->write(record_.bytes());
  if (messages_by_device_.size() < kMaxDevices)
    ++messages_by_device_[reading.device.empty() ? reading.frame : reading.device];
  if (ticks_.size() > 1) return;
  first_ = std::move(reading);
  first_recorded_stamp_ = stamp;
}

void SensorStream::add_undecodable(std::string_view cause) {
  repairs_.add(Repair::kUndecodable);
  repairs_.explain(Repair::kUndecodable, std::string(cause));
}

Timeline SensorStream::timeline() {
  return {ticks_, period_, stamps_are_names_ ? kLongestPause : Timeline().min_step};
}

Timeline SensorStream::put_in_order() {
  if (info_.kind == SensorKind::kImu) ImuCheck::drop_halves(ticks_, repairs_);
  if (has_arrivals_) fill_missing_stamps(ticks_, repairs_);
  period_ = period_of(ticks_, laser_.stated_sweep() + lidar_.stated_sweep());
  repair_strays(ticks_, period_, stamps_are_names_ ? kLongestPause : kLongestHoldUp, repairs_);
  if (!stamps_are_names_) {
    restore_order(ticks_, period_, repairs_);
    repair_strays(ticks_, period_, std::max(kStrayDistance, 2 * period_), repairs_);
  }
  for (Tick& tick : ticks_) {
    if (!has_arrivals_) tick.arrival = tick.stamp;
  }
  return timeline();
}

void SensorStream::sort_by_stamps() {
  for (size_t i = 1; i < ticks_.size(); ++i) {
    if (ticks_[i].stamp < ticks_[i - 1].stamp) repairs_.add(Repair::kBackwardStamps);
  }
  std::ranges::stable_sort(ticks_, {}, &Tick::stamp);
  for (size_t i = 1; i < ticks_.size(); ++i)
    ticks_[i].stamp = std::max(ticks_[i].stamp, ticks_[i - 1].stamp + std::chrono::microseconds(1));
}

void SensorStream::conclude(std::vector<Duration>& known_steps) {
  if (ticks_.empty()) return;
  join_clock_steps(timeline(), known_steps, repairs_);
  if (has_arrivals_) {
    remove_jitter(ticks_, period_, repairs_);
    undo_slews(ticks_, period_, repairs_);
  }
  if (stamps_are_names_) {
    sort_by_stamps();
  } else {
    repair_stamps(ticks_, period_, repairs_);
  }
  if (info_.kind == SensorKind::kImu) imu_.conclude(ticks_, period_, info_.corrections, repairs_);
  laser_.conclude(stamps_are_names_ ? Duration::zero() : period_, info_, repairs_);
  lidar_.conclude(period_, info_);
  if (!has_arrivals_) return;
  // The quickest arrivals show the clocks; the others show the recorder's load too.
  latency_ = delay_of(ticks_, 0.1) - from_seconds(info_.stated_sweep);
  drift_ppm_ = drift_against_recorder(ticks_);
}

void SensorStream::move_clock(Duration shift) {
  const auto stays_on_a_clock = [&](Time stamp) {
    return std::abs(to_seconds(stamp.time_since_epoch()) + to_seconds(shift)) < kLatestSeconds;
  };
  if (!stays_on_a_clock(span().begin) || !stays_on_a_clock(span().end)) return;
  clock_shift_ = shift;
  for (Tick& tick : ticks_) tick.stamp += shift;
  repairs_.add(Repair::kOwnClock, ticks_.size());
}

void SensorStream::keep_only(TimeRange stamps) {
  if (std::erase_if(ticks_, [&](const Tick& tick) { return !stamps.contains(tick.stamp); }) > 0 &&
      ticks_.empty())
    repairs_.explain(Repair::kUndecodable, "none lies between begin_s and end_s");
}

std::string SensorStream::shared_topic_defect() const {
  std::vector<std::string> devices;
  for (const auto& [name, count] : messages_by_device_) {
    if (10 * count > ticks_.size()) devices.push_back("'" + name + "'");
  }
  if (devices.size() < 2 || info_.kind > SensorKind::kCamera) return "";
  return fmt::format("two or more devices publish on it ({}); give each a topic of its own{}",
                     fmt::join(devices, " and "),
                     first_.device.empty() ? "" : ", with multi_topic in Livox's driver");
}

std::string SensorStream::defect() const {
  if (ticks_.empty()) return "";
  if (std::string shared = shared_topic_defect(); !shared.empty()) return shared;
  if (info_.kind == SensorKind::kImu) return imu_.defect();
  if (info_.kind != SensorKind::kLidar) return "";
  constexpr std::array<std::string_view, 5> kWorldFrames = {"map", "odom", "world", "earth",
                                                            "camera_init"};
  if (std::ranges::count(kWorldFrames, without_slash(frame())) == 0) return lidar_.defect();
  return fmt::format(
      "its points are in the frame '{}', not in the sensor's frame; record the driver's own topic",
      frame());
}

void SensorStream::close(const Path& log_folder) {
  std::vector<IndexEntry> index;
  index.reserve(ticks_.size());
  for (const Tick& tick : ticks_) index.push_back({tick.stamp, tick.offset, tick.size});
  write_index(log_folder, info_.number, index);
  if (records_) records_->close();
}

}  // namespace packmap
