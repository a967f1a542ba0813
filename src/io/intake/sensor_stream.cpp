#include "io/intake/sensor_stream.h"

#include <fmt/format.h>

#include "common/base/statistics.h"
#include "common/base/text.h"
#include "io/intake/frame_tree.h"
#include "io/intake/stamps.h"
#include "sensors/inertial.h"

namespace packmap {

SensorStream::SensorStream(StreamInfo info, const std::optional<Path>& log_folder,
                           bool stamps_are_names)
    : info_(std::move(info)), stamps_are_names_(stamps_are_names) {
  if (log_folder) records_.emplace(records_path(*log_folder, info_.number));
}

Time SensorStream::take(ImuSample& sample) {
  imu_.add(sample);
  return take(std::as_const(sample));
}

Time SensorStream::take(RawScan& scan) {
  laser_.clean(scan, repairs_);
  return take(std::as_const(scan));
}

Time SensorStream::take(RawCloud& cloud) {
  lidar_.clean(cloud, repairs_);
  return take(std::as_const(cloud));
}

void SensorStream::add(Reading reading, std::optional<Time> arrival) {
  record_.clear();
  const Time stamp = std::visit([this](auto& value) { return this->take(value); }, reading.value);
  info_of(info_.kind).encode(reading.value, record_);
  if (entries_.empty()) first_ = std::move(reading);
  entries_.push_back({{stamp, records_ ? records_->size() : 0, record_.bytes().size()}, arrival});
  if (records_) records_->write(record_.bytes());
}

void SensorStream::add_undecodable(std::string_view cause) {
  if (first_failure_.empty()) first_failure_ = cause;
  repairs_.add(Repair::kUndecodable);
}

void SensorStream::sort_by_stamps() {
  for (size_t i = 1; i < entries_.size(); ++i) {
    if (entries_[i].stored.time < entries_[i - 1].stored.time)
      repairs_.add(Repair::kBackwardStamps);
  }
  std::ranges::stable_sort(entries_, {}, [](const Entry& entry) { return entry.stored.time; });
  for (size_t i = 1; i < entries_.size(); ++i)
    entries_[i].stored.time = std::max(entries_[i].stored.time,
                                       entries_[i - 1].stored.time + std::chrono::microseconds(1));
}

void SensorStream::conclude() {
  if (stamps_are_names_) sort_by_stamps();
  if (!std::ranges::is_sorted(entries_, {}, &Entry::arrival)) {
    std::ranges::stable_sort(entries_, {}, &Entry::arrival);
  }
  const auto is_unstamped = [](const Entry& entry) {
    return entry.stored.time == Time() && entry.arrival.value_or(Time()) != Time();
  };
  const bool has_no_stamps = entries_.size() > 1 && std::ranges::all_of(entries_, is_unstamped);
  if (has_no_stamps) repairs_.add(Repair::kMissingStamps, entries_.size());
  stamps_.reserve(entries_.size());
  for (const Entry& entry : entries_) {
    stamps_.push_back(has_no_stamps ? entry.arrival.value_or(Time()) : entry.stored.time);
  }
  if (stamps_.empty()) return;
  if (!stamps_are_names_) repair_stamps(stamps_, repairs_);
  period_ = usual_period(stamps_);
  imu_.conclude(info_.corrections, repairs_);
  laser_.conclude(stamps_are_names_ ? Duration::zero() : period_, info_, repairs_);
  lidar_.conclude(period_, info_);
  measure_latency();
}

void SensorStream::measure_latency() {
  std::vector<Duration> delays;
  for (size_t i = 0; i < entries_.size(); i += 1 + entries_.size() / 100'000) {
    if (const auto arrival = entries_[i].arrival) delays.push_back(*arrival - stamps_[i]);
  }
  // The quickest arrivals show the clocks; the others show the recorder's load too.
  if (!delays.empty()) latency_ = quantile(delays, 0.1) - from_seconds(info_.stated_sweep);
}

void SensorStream::move_clock(Duration shift) {
  const auto stays_on_a_clock = [&](Time stamp) {
    return std::abs(to_seconds(stamp.time_since_epoch()) + to_seconds(shift)) < kLatestSeconds;
  };
  if (!stays_on_a_clock(stamps_.front()) || !stays_on_a_clock(stamps_.back())) return;
  clock_shift_ = shift;
  for (Time& stamp : stamps_) stamp += shift;
  repairs_.add(Repair::kOwnClock, stamps_.size());
}

std::string SensorStream::defect() const {
  if (info_.kind == SensorKind::kLidar) {
    constexpr std::array<std::string_view, 5> kWorldFrames = {"map", "odom", "world", "earth",
                                                              "camera_init"};
    if (std::ranges::count(kWorldFrames, without_slash(frame())) == 0) return lidar_.defect();
    return fmt::format(
        "its points are in the frame '{}', not in the sensor's frame; record the driver's own "
        "topic",
        frame());
  }
  const double gravity = imu_.mean_acceleration() * info_.corrections.accel_scale;
  if (info_.kind != SensorKind::kImu || stamps_.empty() || std::abs(gravity / kGravity - 1) < 0.4) {
    return "";
  }
  return fmt::format(
      "its acceleration averages {:.3g}, which is gravity neither in m/s^2 nor in g; "
      "record the raw readings, with gravity left in",
      gravity);
}

void SensorStream::close(const Path& log_folder) {
  std::vector<IndexEntry> index;
  index.reserve(entries_.size());
  for (size_t i = 0; i < entries_.size(); ++i) {
    index.push_back({stamps_[i], entries_[i].stored.offset, entries_[i].stored.size});
  }
  write_index(log_folder, info_.number, index);
  if (records_) records_->close();
}

}  // namespace packmap
