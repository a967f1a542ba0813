#include "support/fixtures.h"

#include "evaluation/metrics/trajectory_error.h"

namespace packmap {

Path Scratch::file(const Path& name, Bytes content) const {
  create_directories((*this / name).parent_path());
  write_file(*this / name, content);
  return *this / name;
}

Dataset dataset_named(const std::string& name) {
  return read_dataset(source_path("datasets/" + name + ".yaml"));
}

Rig rig_named(const std::string& name) { return read_rig(source_path("config/" + name + ".yaml")); }

double ate(const Trajectory& estimate, const Trajectory& truth) {
  return absolute_error(pair_by_interpolation(estimate, truth)).rms;
}

}  // namespace packmap
