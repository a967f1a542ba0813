#include "pipeline/stages/recording_input.h"

namespace packmap {

RigSource find_rig_source(const Path& recording, const Path& named) {
  if (!named.empty()) return read_rig_source(named);
  const Path own = recording_root(recording) / "rig.yaml";
  std::error_code ignored;
  return is_regular_file(own, ignored) ? read_rig_source(own) : RigSource();
}

}  // namespace packmap
