#pragma once

#include <chrono>

#include "io/files/files.h"
#include "packmap/stages.h"

namespace packmap {

/// The stages that `packmap run` chains, by their numbers from 0.
struct ChainSpan {
  size_t first = 0;
  size_t last = 0;

  [[nodiscard]] bool holds(std::string_view stage) const;
};

/// Turns one stage's progress into that of the chain. Each stage has a usual cost for the size of
/// the recording, and the summaries of the earlier ones tell how fast this machine pays it.
class ChainProgress {
 public:
  ChainProgress(const Path& work, std::string_view stage, ChainSpan span);

  void expect(const Forecast& size) { size_ = size; }

  /// `of_stage` runs from 0 to 1.
  [[nodiscard]] double ratio(double of_stage) const;
  /// Empty until there is a speed to go by.
  [[nodiscard]] std::optional<double> seconds_left(double of_stage) const;

 private:
  /// Of the stages from `first` up to, but without, `end`.
  [[nodiscard]] double cost(size_t first, size_t end) const;

  size_t stage_;
  ChainSpan span_;
  Forecast size_;
  double earlier_seconds_ = 0;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace packmap
