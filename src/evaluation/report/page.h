#pragma once

#include "evaluation/report/verdict.h"
#include "io/files/json_file.h"

namespace packmap {

/// What the report shows as the stages wrote it. The verdict does not depend on it.
struct ShownFiles {
  Json planes = Json::object();
  Json control;
  Json summaries;  ///< by stage
  Json quality;    ///< the figures of `evaluate map`
};

/// The content of report.json.
Json report_data(const Evidence& evidence, const Verdict& verdict, const ShownFiles& shown,
                 const Path& plans);

/// One HTML file with the data, the plans' pictures and the points, which lie about `origin`.
std::string report_page(const Json& data, const Path& plans, const Vector3d& origin,
                        const std::vector<Vector3d>& points);

}  // namespace packmap
