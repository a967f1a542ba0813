#include <fmt/format.h>
#include <fmt/ranges.h>

#include "common/base/text.h"
#include "io/intake/intake.h"

// One fault is reported once, with all the topics that it shows on.

namespace packmap {
namespace {

constexpr size_t kGapsListed = 4;
// Sensors fall silent and come back one after the other.
constexpr Duration kSameGap = std::chrono::milliseconds(1500);

struct SharedRepair {
  std::vector<std::string> topics;
  size_t count = 0;
  std::string detail;
};

struct SharedGaps {
  std::vector<std::string> topics;
  std::vector<TimeRange> gaps;
};

bool is_same_gap(TimeRange a, TimeRange b) {
  return abs(a.begin - b.begin) < kSameGap && abs(a.end - b.end) < kSameGap;
}

std::string describe_gaps(const SharedGaps& shared, Time origin) {
  std::vector<std::string> spans;
  for (const TimeRange& gap : shared.gaps) {
    if (spans.size() < kGapsListed) spans.push_back(format_range(gap, origin));
  }
  return fmt::format("{}: {} gap{} in which the {} silent: {}{}", fmt::join(shared.topics, ", "),
                     shared.gaps.size(), shared.gaps.size() == 1 ? "" : "s",
                     shared.topics.size() == 1 ? "sensor is" : "sensors are",
                     fmt::join(spans, ", "), shared.gaps.size() > kGapsListed ? " and later" : "");
}

}  // namespace

std::vector<std::string> Intake::repair_notes() const {
  std::map<Repair, SharedRepair> repairs;
  for (const auto& [name, record] : topics_) {
    if (!record.stream || !record.is_reported) continue;
    for (const auto& [repair, count] : record.stream->repairs().counts()) {
      if (is_convention(repair)) continue;
      SharedRepair& shared = repairs[repair];
      shared.topics.push_back(name);
      shared.count += count;
      if (shared.detail.empty()) shared.detail = record.stream->repairs().detail(repair);
    }
  }
  std::vector<std::string> notes;
  notes.reserve(repairs.size());
  for (const auto& [repair, shared] : repairs)
    notes.push_back(fmt::format("{}: {}{}", fmt::join(shared.topics, ", "),
                                describe(repair, shared.count),
                                shared.detail.empty() ? "" : " (" + shared.detail + ")"));
  return notes;
}

std::vector<Warning> Intake::warnings(std::span<const TimeRange> known_pauses) const {
  std::vector<SharedGaps> silences;
  for (const auto& [name, record] : topics_) {
    std::vector<TimeRange> gaps = record.gaps;
    std::erase_if(gaps, [&](TimeRange gap) {
      return std::ranges::any_of(known_pauses,
                                 [&](TimeRange pause) { return is_same_gap(gap, pause); });
    });
    if (gaps.empty() || !record.is_reported) continue;
    auto same = std::ranges::find_if(silences, [&](const SharedGaps& other) {
      return std::ranges::equal(other.gaps, gaps, is_same_gap);
    });
    if (same == silences.end()) same = silences.insert(same, {{}, gaps});
    same->topics.push_back(name);
  }
  std::vector<Warning> all = file_faults_;
  for (const SharedGaps& shared : silences)
    all.push_back({describe_gaps(shared, span().value_or(TimeRange()).begin)});
  return all;
}

}  // namespace packmap
