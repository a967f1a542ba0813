#pragma once

#include "evaluation/report/accuracy.h"

namespace packmap {

enum class Trust { kGood, kCaution, kBad };

std::string_view name_of(Trust trust);

struct Finding {
  Trust trust = Trust::kGood;  ///< good for what is worth knowing but does no harm
  std::string problem;
  std::string advice;
  std::optional<TimeRange> time;
  std::optional<Vector3d> location;
};

struct Verdict {
  Trust trust = Trust::kGood;
  std::string headline;
  std::vector<Finding> findings;  ///< the worst first
  Accuracy accuracy;

  void add(Finding finding) { findings.push_back(std::move(finding)); }
};

Verdict judge(const Evidence& evidence);

/// The stated error, as a sentence.
std::string describe(const Accuracy& accuracy);

/// The findings that hold for several walks in one frame, to which more are added before
/// `conclude`.
Verdict judge_site(const Evidence& evidence);

/// Sorts the findings, and sets the trust and the headline by them.
void conclude(const Evidence& evidence, Verdict& verdict);

}  // namespace packmap
