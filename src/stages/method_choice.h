#pragma once

#include "packmap/rig.h"
#include "stages/stage_run.h"

namespace packmap {

/// The front end that suits the rig, with a note that says why; or the wanted one. Throws
/// InputError, naming a method that fits, if the rig lacks what that one needs.
Method choose_method(Method wanted, const Rig& rig, StageRun& run);

bool tracks_with(Method method, const Scanner& scanner);

}  // namespace packmap
