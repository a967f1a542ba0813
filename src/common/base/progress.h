#pragma once

#include <functional>
#include <utility>

namespace packmap {

/// Passes on how much of a job is done, from 0 to 1. One made without a listener does nothing.
class Progress {
 public:
  Progress() = default;
  explicit Progress(std::function<void(double)> listener) : listener_(std::move(listener)) {}

  void report(double ratio) const {
    if (listener_) listener_(ratio);
  }
  void report(size_t done, size_t total) const {
    report(static_cast<double>(done) / static_cast<double>(total));
  }

  /// The progress of a step that covers this job from `from` to `to`.
  [[nodiscard]] Progress part(double from, double to) const {
    return Progress(
        [whole = *this, from, to](double ratio) { whole.report(from + ratio * (to - from)); });
  }

 private:
  std::function<void(double)> listener_;
};

}  // namespace packmap
