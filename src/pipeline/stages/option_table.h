#pragma once

#include "packmap/stages.h"
#include "pipeline/work/option.h"

namespace packmap {

/// In the order of Method.
constexpr std::array<std::string_view, 5> kMethodNames = {"auto", "ekf", "spline", "cascade",
                                                          "planar"};

OptionTable options_of(ImportOptions& options);
OptionTable options_of(CalibrateOptions& options);
OptionTable options_of(OdometryOptions& options);
OptionTable options_of(SubmapsOptions& options);
OptionTable options_of(LoopsOptions& options);
OptionTable options_of(OptimizeOptions& options);
OptionTable options_of(RefineOptions& options);
OptionTable options_of(CloudOptions& options);
/// Those of them that move an export into another frame.
OptionTable frame_options(CloudOptions& options);
OptionTable options_of(ReportOptions& options);

}  // namespace packmap
