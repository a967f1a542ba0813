#pragma once

#include "common/base/progress.h"
#include "features/lines/line_extraction.h"
#include "features/lines/scan_deskewer.h"
#include "features/surfels/sweep_extraction.h"
#include "sensors/deskew/sweep_motion.h"
#include "sensors/scan_source.h"
#include "sensors/tracks.h"

namespace packmap {

/// What the front ends take from a rig's scanners and cameras, each in order of the stamps.
struct Observations {
  SegmentLog scans;
  std::vector<Sweep> sweeps;
  FrameLog frames;

  [[nodiscard]] bool has_ranges() const { return !scans.empty() || !sweeps.empty(); }
  [[nodiscard]] bool is_empty() const { return !has_ranges() && frames.empty(); }
  [[nodiscard]] Observations within(TimeRange stamps) const;
  [[nodiscard]] Observations first(Duration length) const;
  /// The true times of the first beam and the last. Needs at least one observation.
  [[nodiscard]] TimeRange span(const Rig& rig) const;
  /// Of the slowest scanner.
  [[nodiscard]] Duration period() const {
    return std::max(scan_period(scans), scan_period(sweeps));
  }
};

/// Goes through the entries of a log in the order of their true times. That is not the order of
/// their stamps where the sensors' clocks differ.
template <class Entry, class Sensor>
class LogCursor {
 public:
  LogCursor(std::span<const Entry> log, std::span<const Sensor> sensors, size_t Entry::* sensor_of)
      : log_(log), sensors_(sensors), sensor_of_(sensor_of), next_(sensors.size()) {
    for (size_t sensor = 0; sensor < next_.size(); ++sensor) skip_others(sensor);
    choose();
  }

  /// Time::max() at the end.
  [[nodiscard]] Time next_time() const { return next_time_; }

  const Entry& take() {
    const Entry& entry = log_[next_[earliest_]++];
    skip_others(earliest_);
    choose();
    return entry;
  }

 private:
  void skip_others(size_t sensor) {
    while (next_[sensor] < log_.size() && log_[next_[sensor]].*sensor_of_ != sensor)
      ++next_[sensor];
  }

  void choose() {
    next_time_ = Time::max();
    for (size_t sensor = 0; sensor < next_.size(); ++sensor) {
      if (next_[sensor] == log_.size()) continue;
      const Time time = middle_time(log_[next_[sensor]], sensors_[sensor]);
      if (time < next_time_) earliest_ = sensor;
      next_time_ = std::min(next_time_, time);
    }
  }

  std::span<const Entry> log_;
  std::span<const Sensor> sensors_;
  size_t Entry::* sensor_of_;
  std::vector<size_t> next_;  ///< by sensor
  size_t earliest_ = 0;
  Time next_time_;
};

/// Goes through observations in the order of their true times. They and the rig must outlive it.
class ObservationCursor {
 public:
  ObservationCursor(const Observations& seen, const Rig& rig)
      : scans_(seen.scans, rig.scanners, &ScanSegments::scanner),
        sweeps_(seen.sweeps, rig.scanners, &Sweep::scanner),
        frames_(seen.frames, rig.cameras, &Frame::camera) {}

  [[nodiscard]] bool is_done() const { return next_time() == Time::max(); }

  /// Visits those that it has not yet visited, and whose middle is earlier than `until`.
  template <class Visit>
  void visit_until(Time until, const Visit& visit) {
    for (Time next = next_time(); next < until; next = next_time()) {
      if (next == scans_.next_time()) {
        visit(scans_.take());
      } else if (next == sweeps_.next_time()) {
        visit(sweeps_.take());
      } else {
        visit(frames_.take());
      }
    }
  }

 private:
  [[nodiscard]] Time next_time() const {
    return std::min({scans_.next_time(), sweeps_.next_time(), frames_.next_time()});
  }

  LogCursor<ScanSegments, Scanner> scans_;
  LogCursor<Sweep, Scanner> sweeps_;
  LogCursor<Frame, Camera> frames_;
};

/// What a front end needs extracted, and how.
struct Extras {
  Edges edges = Edges::kSkip;
  bool every_scan = false;
  /// Where little is flat, the 2D lasers give sweeps in place of segments.
  bool strips = true;
  LineExtractionOptions lines;
  SweepExtractionOptions sweeps;
};

/// The features of a camera that moved or zoomed are put where they would have been without that.
Observations observe(const ScanSource& source, const FrameLog& frames, const Rig& rig,
                     TimeRange range, const Extras& extras = {}, const Progress& progress = {});

}  // namespace packmap
