#pragma once

#include "io/intake/intake.h"

namespace packmap {

bool has_a_sensor(Rig rig);

/// Whether the rig names this topic. A leading slash makes no difference.
bool rig_uses(Rig rig, const Topic& topic);

/// Takes the sensor of this name, topic or rig key off the rig. Throws InputError if it has none.
void leave_out(const std::string& name, Rig& rig);

/// Spells the rig's topics as the recording does, and fills in the sweep times and the clocks'
/// drifts that it leaves open. Throws InputError if a topic is missing, of another kind, or
/// unusable. A camera that is missing is dropped instead if there are scanners to map with.
Rig bind_rig(Rig rig, const Intake& intake, const Path& recording);

/// Takes the wheels' mounting from the transforms, unless the rig states it. Its topics must be
/// named as in the recording.
void mount_odometer(const FrameTree& frames, const Intake& intake, Rig& rig);

/// The rig's topics that the recording does not have.
std::vector<std::string> missing_topics(Rig rig, const Intake& intake);

}  // namespace packmap
