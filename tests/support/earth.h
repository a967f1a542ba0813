#pragma once

#include "io/clouds/site_frame.h"
#include "support/fixtures.h"

namespace packmap {

inline Rig rig_with_receiver() {
  Rig rig = rig_named("slanted");
  rig.gnss_topic = "/fix";
  rig.antenna_in_body = {-0.15, 0.1, 0.7};
  return rig;
}

/// A simulated path, where the simulated receiver puts it.
inline Trajectory in_grid(const Trajectory& truth, const std::string& crs = "EPSG:32632") {
  return SiteFrame::on_earth(SimulatedReceiver().origin, crs).deliver(truth);
}

/// With no fit.
inline double worst_miss(const Trajectory& path, const Trajectory& truth) {
  double worst = 0;
  for (const auto& [time, pose] : path.poses())
    worst = std::max(worst, (pose.translation - truth.at(time).translation).norm());
  return worst;
}

}  // namespace packmap
