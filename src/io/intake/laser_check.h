#pragma once

#include <map>

#include "io/intake/repairs.h"
#include "io/recordings/recording.h"

namespace packmap {

/// Brings a laser's scans into the log's form, and tells its habits at the end.
class LaserCheck {
 public:
  /// Throws MalformedBytes for a scan without usable angles.
  void clean(RawScan& scan, Repairs& repairs);
  /// From the first beam to the last, as most scans state it; 0 if none does.
  [[nodiscard]] double stated_sweep() const;
  /// Without a period, scans that state no beam times stay rigid.
  void conclude(Duration period, StreamInfo& info, Repairs& repairs) const;

 private:
  [[nodiscard]] size_t usual_beam_count() const;
  void mark_no_returns(RawScan& scan);
  void find_unstated_marker(StreamCorrections& corrections, Repairs& repairs) const;

  std::map<size_t, size_t> scans_by_beam_count_;
  size_t scans_ = 0;
  size_t untimed_scans_ = 0;
  std::vector<double> time_steps_;  ///< of the scans that state one
  double angle_step_ = 0;
  size_t beams_ = 0;
  size_t marked_beams_ = 0;
  float stated_maximum_ = 0;
  std::vector<size_t> beams_by_range_;
};

}  // namespace packmap
