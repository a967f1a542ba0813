#pragma once

#include "common/base/concern.h"
#include "io/intake/topic_choice.h"

namespace packmap {

struct DraftRig {
  Rig rig;
  /// What had to be assumed or chosen.
  std::vector<Warning> doubts;
  LeftOut left_out;
};

/// The rig that a recording's topics, transforms and camera models describe, with whatever a URDF
/// or Kalibr file adds. It has no sensor if the recording has none. A whole rig stays as it is.
DraftRig draft_rig(const Intake& intake, const RigSource& source);

}  // namespace packmap
