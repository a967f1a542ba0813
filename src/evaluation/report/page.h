#pragma once

#include "evaluation/report/verdict.h"

namespace packmap {

/// The content of report.json.
Json report_data(const Evidence& evidence, const Verdict& verdict, const Path& plans);

/// One HTML file with the data, the plans' pictures and the points, which lie about `origin`.
std::string report_page(const Json& data, const Path& plans, const Vector3d& origin,
                        const std::vector<Vector3d>& points);

}  // namespace packmap
