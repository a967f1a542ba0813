#pragma once

#include "packmap/trajectory.h"

namespace packmap {

/// The metres walked from the start to each time, without the sway of the steps.
class WalkedDistance {
 public:
  explicit WalkedDistance(const Trajectory& trajectory) : start_(trajectory.span().begin) {
    for (Time time = start_; time < trajectory.span().end; time += kStep) {
      const Pose step = trajectory.at(time).inverse() * trajectory.at(time + kStep);
      metres_.push_back(metres_.back() + step.translation.norm());
    }
  }

  [[nodiscard]] double at(Time time) const {
    const double steps = std::max(to_seconds(time - start_) / to_seconds(kStep), 0.0);
    const auto whole = static_cast<size_t>(steps);
    if (whole + 1 >= metres_.size()) return total();
    return std::lerp(metres_[whole], metres_[whole + 1], steps - std::floor(steps));
  }
  [[nodiscard]] double total() const { return metres_.back(); }

 private:
  static constexpr Duration kStep = std::chrono::seconds(1);

  Time start_;
  std::vector<double> metres_{0};
};

}  // namespace packmap
