#pragma once

#include "evaluation/report/verdict.h"
#include "io/files/json_file.h"

namespace packmap {

/// What a report is of.
struct ReportSubject {
  std::string title;
  std::vector<std::string> recordings;  ///< or a site's walks
  std::string date;
  std::string version;
  bool is_site = false;
  bool is_flat = false;  ///< its only scanner is a level laser
};

/// What the report shows as the stages wrote it. The verdict does not depend on it.
struct ShownFiles {
  Json planes = Json::object();
  Json control;
  Json summaries;  ///< by stage
  Json quality;    ///< the figures of `evaluate map`
  Json sensors = Json::array();
  ReportSubject subject;
};

/// The content of report.json.
Json report_data(const Evidence& evidence, const Verdict& verdict, const ShownFiles& shown,
                 const Path& plans);

/// Points about `origin` as the page reads them: in blocks of 32 m, each coordinate in 16 bits.
Json packed_points(const Vector3d& origin, std::span<const Vector3d> points);

/// One HTML file. Beside report.json's content, `data` holds what page/types.js lists.
std::string report_page(const Json& data);

}  // namespace packmap
