#include "pipeline/cli/progress_bar.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

namespace packmap {

// The driver collects the warnings from standard error, so either stream may be the terminal.
ProgressBar::ProgressBar(std::string label) : label_(std::move(label)) {
  for (std::FILE* stream : {stdout, stderr}) {
    if (isatty(fileno(stream)) != 0) terminal_ = stream;
  }
}

ProgressBar::~ProgressBar() {
  if (terminal_ == nullptr || percent_ < 0) return;
  std::fputs("\r\033[K", terminal_);
  std::fflush(terminal_);
}

void ProgressBar::show(double ratio) {
  constexpr size_t kWidth = 40;
  const int percent = static_cast<int>(100 * std::clamp(ratio, 0.0, 1.0));
  if (terminal_ == nullptr || percent == percent_) return;
  percent_ = percent;
  fmt::print(terminal_, "\r{:<9} [{:<{}}] {:3} %", label_,
             std::string(kWidth * static_cast<size_t>(percent) / 100, '#'), kWidth, percent);
  std::fflush(terminal_);
}

}  // namespace packmap
