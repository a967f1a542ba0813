#pragma once

#include <chrono>
#include <cstdio>
#include <optional>
#include <string>

namespace packmap {

/// A line that redraws itself on a terminal and is wiped at the end. Elsewhere, a line tells the
/// time left once a minute.
class ProgressBar {
 public:
  explicit ProgressBar(std::string label);
  ~ProgressBar() { wipe(); }
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  void show(double ratio, std::optional<double> seconds_left = {});
  void wipe();

 private:
  std::string label_;
  std::FILE* terminal_ = nullptr;
  int percent_ = -1;
  std::chrono::steady_clock::time_point shown_at_ = std::chrono::steady_clock::now();
};

}  // namespace packmap
