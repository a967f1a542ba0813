#pragma once

#include <fmt/format.h>

#include "common/base/text.h"
#include "io/recordings/recording.h"

namespace packmap {

/// Reports a skipped part of a file once the next good message tells what time it spanned.
class DamageTracker {
 public:
  DamageTracker(Path file, RecordingSink& sink) : file_(std::move(file)), sink_(sink) {}

  void skipped(uint64_t offset, std::string_view cause) {
    if (pending_.empty()) pending_ = fmt::format("at byte {} ({})", offset, cause);
  }

  void good_message(Time arrival) {
    if (!first_) first_ = last_ = arrival;
    if (!pending_.empty()) report(format_range({last_, arrival}, *first_));
    last_ = arrival;
  }

  /// Refuses a file that was nothing but damage.
  void finish() {
    if (pending_.empty()) return;
    if (!first_) throw InputError(fmt::format("{}: damaged {}", file_.string(), pending_));
    report(fmt::format("{:.1f} s to the end", to_seconds(last_ - *first_)));
  }

 private:
  void report(const std::string& span) {
    sink_.on_damage(fmt::format("{}: skipped a damaged chunk {}, which spans {} of this file",
                                file_.string(), pending_, span));
    pending_.clear();
  }

  Path file_;
  RecordingSink& sink_;
  std::string pending_;
  std::optional<Time> first_;
  Time last_;
};

}  // namespace packmap
