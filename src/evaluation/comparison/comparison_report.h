#pragma once

#include <map>
#include "evaluation/metrics/trajectory_error.h"
#include "io/files/files.h"

namespace packmap {

/// One run of packmap, as it is compared with others.
struct ComparedRun {
  std::string name;
  std::string recording;  ///< runs of one recording have the same
  std::string verdict;    ///< "failed" if it gave no map
  std::string remark;     ///< why it failed, or why a figure is missing
  /// By their names in results.csv. What was not measured is not there.
  std::map<std::string, double> figures;
  /// Aligned. Without a reference, both poses of each are the estimate.
  std::vector<PosePair> pairs;
  bool has_reference = false;
};

/// index.html, results.csv, results.md and plots/. The runs of one recording must follow each
/// other.
void write_comparison(const Path& folder, const std::string& title,
                      std::span<const ComparedRun> runs);

}  // namespace packmap
