#pragma once

#include "pipeline/cli/disk_check.h"
#include "pipeline/cli/progress_bar.h"

namespace packmap {

/// What `packmap run` tells each stage of the whole chain.
struct ChainFlags {
  std::vector<size_t> span;  ///< its first and last stage; empty for a stage that runs alone
  bool ignores_disk = false;
  CloudOptions cloud;
};

/// Shows a stage's progress while it lives, or that of the chain with the disk that it needs.
class StageMonitor {
 public:
  StageMonitor(const std::string& stage, const Path& work, const ChainFlags& chain);

  /// The result refers to this object.
  [[nodiscard]] RunControl watch(RunControl control);

 private:
  void show(double ratio);
  void announce(const Forecast& forecast);

  ProgressBar bar_;
  std::optional<ChainProgress> chain_;
  std::optional<DiskCheck> disk_;
};

}  // namespace packmap
