#include "pipeline/stages/report_output.h"

namespace packmap {

void write_report(const Evidence& evidence, const Verdict& verdict, const ShownFiles& shown,
                  const Path& plans, const CloudDigest& cloud, StageRun& run) {
  const Json data = report_data(evidence, verdict, shown, plans);
  write_json(run.output(work_file::kReportData), data);
  write_file(run.output(work_file::kReportPage),
             report_page(data, plans, cloud.origin(), cloud.sample()));
}

}  // namespace packmap
