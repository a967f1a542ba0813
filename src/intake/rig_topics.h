#pragma once

#include "intake/intake.h"

namespace packmap {

bool has_a_sensor(Rig rig);

/// Whether the rig names this topic. A leading slash makes no difference.
bool rig_uses(Rig rig, const Topic& topic);

/// Spells the rig's topics as the recording does, and fills in the sweep times that it leaves
/// open. Throws InputError if a topic is missing, of another kind, or unusable. A lidar or a
/// camera that is missing is dropped instead if there are lasers to map with.
Rig bind_rig(Rig rig, const Intake& intake, const Path& recording);

}  // namespace packmap
