#include "evaluation/report/outside_checks.h"

#include <fmt/format.h>
#include "common/base/statistics.h"

namespace packmap {
namespace {

constexpr double kMaxCheckError = 0.03;
constexpr double kMaxLengthErrorRatio = 1e-3;
// Wrong fixes come for seconds at a time. If more miss, the path may be what is wrong.
constexpr double kMaxWrongFixRatio = 0.3;

Trust trust_after(double error, double limit) {
  return error > 3 * limit ? Trust::kBad : Trust::kCaution;
}

void judge_points(const Evidence& evidence, std::vector<Finding>& findings) {
  for (const auto& [role, error] :
       {std::pair("control", evidence.control_rms), {"check", evidence.check_rms}}) {
    if (!error || *error < kMaxCheckError) continue;
    const double rms = *error;
    findings.push_back(
        {trust_after(rms, kMaxCheckError),
         fmt::format("The {} points are missed by {:.1f} cm rms.", role, 100 * rms),
         "Check the worst in the table below, and spread control points over the whole site."});
  }
}

void judge_lengths(const Evidence& evidence, std::vector<Finding>& findings) {
  for (const auto& [name, taped, mapped, place] : evidence.lengths) {
    const double limit = std::hypot(kMaxCheckError, kMaxLengthErrorRatio * taped);
    if (std::abs(mapped - taped) < limit) continue;
    findings.push_back(
        {trust_after(std::abs(mapped - taped), limit),
         fmt::format("The length '{}' was taped as {:.3f} m, but is {:.3f} m in the map.", name,
                     taped, mapped),
         "Check its picks in lengths.csv. If they are right, survey control points at its ends.",
         std::nullopt, place});
  }
}

void judge_fixes(const Evidence& evidence, std::vector<Finding>& findings) {
  if (!evidence.fixes || evidence.fixes->left_out == 0) return;
  const size_t all = evidence.fixes->used + evidence.fixes->left_out;
  const bool are_many = ratio_of(evidence.fixes->left_out, all) > kMaxWrongFixRatio;
  findings.push_back(
      {are_many ? Trust::kCaution : Trust::kGood,
       fmt::format("{} of {} fixes contradict the path and the other fixes, and are left out.",
                   evidence.fixes->left_out, all),
       are_many ? "Check the antenna's translation in the rig, and survey a check point." : ""});
}

}  // namespace

void judge_outside_checks(const Evidence& evidence, std::vector<Finding>& findings) {
  for (const auto check : {judge_points, judge_lengths, judge_fixes}) check(evidence, findings);
}

}  // namespace packmap
