#pragma once

#include <cstdio>
#include <string>

namespace packmap {

/// A line that redraws itself on a terminal and is wiped at the end. Elsewhere it prints nothing.
class ProgressBar {
 public:
  explicit ProgressBar(std::string label);
  ~ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  void show(double ratio);

 private:
  std::string label_;
  std::FILE* terminal_ = nullptr;
  int percent_ = -1;
};

}  // namespace packmap
