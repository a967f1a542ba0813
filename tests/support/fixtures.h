#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "io/rig/rig_file.h"
#include "simulation/simulation.h"

namespace packmap {

using testing::HasSubstr;

inline Path source_path(const Path& relative) { return Path(PACKMAP_SOURCE_DIR) / relative; }

/// Real recordings, which are not part of the project. Tests that read them skip without them.
inline Path sample_path(const Path& relative) { return source_path("../shared/data") / relative; }

class Scratch : public TemporaryFolder {
 public:
  [[nodiscard]] Path file(const Path& name, Bytes content) const;
};

inline Time at_seconds(double seconds) { return Time(from_seconds(seconds)); }

inline Pose random_pose(Random& random) {
  return {exp_rotation(random.normal_vector()), random.normal_vector()};
}

Dataset dataset_named(const std::string& name);
Rig rig_named(const std::string& name);

/// The root mean square error of position after a rigid fit.
double ate(const Trajectory& estimate, const Trajectory& truth);

/// The message of the error that `action` throws.
template <class Error, class Action>
std::string message_of(const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "nothing was thrown";
}

}  // namespace packmap
