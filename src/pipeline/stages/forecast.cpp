#include "pipeline/stages/forecast.h"

#include "common/base/statistics.h"
#include "io/recordings/sensor_folder.h"
#include "pipeline/work/work_folder.h"

namespace packmap {
namespace {

// So much of a recording shows its mix of sensors.
constexpr double kTellingBytes = 64e6;
// Of the features, the submaps and the paths; the report and the plans come on top.
constexpr double kOtherBytesPerSecond = 300e3;
constexpr double kReportBytes = 30e6;

uint64_t bytes_in(const Path& path) {
  std::error_code ignored;
  if (is_regular_file(path, ignored)) return file_size(path);
  uint64_t sum = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(path, ignored))
    sum += entry.is_regular_file(ignored) ? entry.file_size() : 0;
  return sum;
}

uint64_t bytes_per_cloud_point(const Rig& rig) {
  const uint64_t position = 3 * (rig.gnss_topic ? sizeof(double) : sizeof(float));
  return position + sizeof(float) + (rig.cameras.empty() ? 0 : 3);
}

uint64_t scaled_count(uint64_t count, double factor) {
  return static_cast<uint64_t>(std::clamp(static_cast<double>(count) * factor, 0.0, 1e17));
}

/// The log holds what is cropped too.
IntakeVolume still_to_come(const IntakeVolume& read, double ratio, const RecordingCrop& crop) {
  const double whole = read.seconds / ratio;
  const double kept =
      std::max((crop.end_s > 0 ? std::min(crop.end_s, whole) : whole) - crop.begin_s, 0.0);
  return {.seconds = kept,
          .log_bytes = scaled_count(read.log_bytes, 1 / ratio - 1),
          .returns = scaled_count(read.returns, read.seconds > 0 ? kept / read.seconds : 0)};
}

}  // namespace

Forecaster::Forecaster(Path work, const ImportOptions& options, const RunControl& control)
    : work_(std::move(work)),
      crop_{.begin_s = options.begin_s, .end_s = options.end_s},
      listener_(control.forecast) {}

Progress Forecaster::watching(const Path& recording, Intake& intake, const Rig& rig,
                              const Progress& reading) const {
  // Sensors in folders are read one after another, so the start tells nothing of the rest.
  if (!listener_ || (is_directory(recording) && !sensor_folders_in(recording).empty()))
    return reading;
  const auto due =
      std::make_shared<double>(kTellingBytes / static_cast<double>(bytes_in(recording) + 1));
  return Progress([this, due, &intake, rig, reading](double ratio) {
    reading.report(ratio);
    if (ratio < *due) return;
    *due = std::numeric_limits<double>::infinity();
    tell(still_to_come(intake.volume(), ratio, crop_), rig);
  });
}

void Forecaster::conclude(const IntakeVolume& volume, const Rig& rig) const {
  if (listener_) tell({.seconds = volume.seconds, .returns = volume.returns}, rig);
}

/// A cloud that is there already will be kept or replaced.
void Forecaster::tell(const IntakeVolume& volume, const Rig& rig) const {
  const uint64_t cloud = volume.returns * bytes_per_cloud_point(rig);
  const uint64_t present = bytes_in(work_ / work_file::kCloud.name);
  listener_({.seconds = volume.seconds,
             .returns = volume.returns,
             .log_bytes = volume.log_bytes,
             .cloud_bytes = cloud - std::min(cloud, present),
             .other_bytes = static_cast<uint64_t>(
                 present > 0 ? 0 : kReportBytes + kOtherBytesPerSecond * volume.seconds)});
}

uint64_t count_returns(const Intake& intake, const Rig& rig) {
  uint64_t sum = 0;
  for (const Scanner& scanner : rig.scanners) {
    const TopicRecord& record = intake.topics().at(scanner.topic);
    const SensorStream* stream = record.readings();
    if (stream == nullptr) continue;
    const size_t kept = stream->ticks().size();
    const Camera* camera = camera_of(scanner, rig);
    sum += camera != nullptr ? kept * DepthCamera(*camera).max_points()
                             : scaled_count(stream->returns(), ratio_of(kept, record.messages));
  }
  return sum;
}

}  // namespace packmap
