#pragma once

#include "mapping/multi_session/blueprint.h"
#include "pipeline/tools/site_tools.h"

namespace packmap {

/// A DXF plan in metres about `origin`, which this sets. Each wall is as sure as the options say of
/// its layer.
Blueprint read_blueprint(const Path& file, const LocalizeOptions& options, Vector3d& origin);

}  // namespace packmap
