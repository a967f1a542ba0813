#pragma once

#include "report/evidence.h"

namespace packmap {

enum class Trust { kGood, kCaution, kBad };

std::string_view name_of(Trust trust);

struct Finding {
  Trust trust = Trust::kGood;  ///< good for what is worth knowing but does no harm
  std::string problem;
  std::string advice;
  std::optional<TimeRange> time;
  std::optional<Vector3d> place;
};

struct Verdict {
  Trust trust = Trust::kGood;
  std::string headline;
  std::vector<Finding> findings;  ///< the worst first
};

Verdict judge(const Evidence& evidence);

}  // namespace packmap
