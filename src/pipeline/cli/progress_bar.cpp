#include "pipeline/cli/progress_bar.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace packmap {
namespace {

std::string describe_time_left(double seconds) {
  if (seconds < 90) return fmt::format(", about {:.0f} s left", std::ceil(seconds));
  if (seconds < 90 * 60) return fmt::format(", about {:.0f} min left", seconds / 60);
  return fmt::format(", about {:.1f} h left", seconds / 3600);
}

}  // namespace

// The driver collects the warnings from standard error, so either stream may be the terminal.
ProgressBar::ProgressBar(std::string label) : label_(std::move(label)) {
  for (std::FILE* stream : {stdout, stderr}) {
    if (isatty(fileno(stream)) != 0) terminal_ = stream;
  }
}

void ProgressBar::wipe() {
  if (terminal_ == nullptr || std::exchange(percent_, -1) < 0) return;
  std::fputs("\r\033[K", terminal_);
  std::fflush(terminal_);
}

void ProgressBar::show(double ratio, std::optional<double> seconds_left) {
  constexpr size_t kWidth = 36;
  const int percent = static_cast<int>(100 * std::clamp(ratio, 0.0, 1.0));
  const auto now = std::chrono::steady_clock::now();
  const bool is_due = terminal_ != nullptr
                          ? percent != percent_ || now - shown_at_ > std::chrono::seconds(1)
                          : seconds_left && now - shown_at_ > std::chrono::minutes(1);
  if (!is_due) return;
  percent_ = percent;
  shown_at_ = now;
  const std::string left = seconds_left ? describe_time_left(*seconds_left) : "";
  if (terminal_ == nullptr) {
    fmt::print("The run is at {} %{}.\n", percent, left);
  } else {
    fmt::print(terminal_, "\r{:<9} [{:<{}}] {:3} %{}\033[K", label_,
               std::string(kWidth * static_cast<size_t>(percent) / 100, '#'), kWidth, percent,
               left);
  }
  std::fflush(terminal_ != nullptr ? terminal_ : stdout);
}

}  // namespace packmap
