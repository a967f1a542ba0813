#pragma once

#include "common/base/concern.h"
#include "io/intake/intake.h"

namespace packmap {

struct DraftRig {
  Rig rig;
  /// What had to be assumed or chosen.
  std::vector<Warning> doubts;
};

/// The rig that a recording's topics, transforms and camera models describe, with whatever a
/// URDF or Kalibr file adds. It has no sensor if the recording has none.
DraftRig draft_rig(const Intake& intake, const RigSource& source);

}  // namespace packmap
