#pragma once

#include "pipeline/cli/chain_progress.h"

namespace packmap {

/// Says how much disk a run needs, and stops it if that is not free.
class DiskCheck {
 public:
  /// A cloud that `cloud` thins or crops has no size that could be known beforehand.
  DiskCheck(Path work, ChainSpan span, const CloudOptions& cloud, bool may_refuse);

  /// Returns the line to print, which is empty unless it is news. Throws InputError.
  std::string check(const Forecast& forecast);

 private:
  Path work_;
  bool writes_whole_cloud_;
  bool writes_thin_cloud_;
  bool goes_beyond_import_;
  bool may_refuse_;
  std::optional<uint64_t> said_;
};

}  // namespace packmap
