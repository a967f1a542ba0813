#include "support/fixtures.h"

#include "evaluation/trajectory_error.h"

namespace packmap {

Scratch::Scratch() {
  std::string pattern = std::filesystem::temp_directory_path() / "packmap-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("no scratch folder");
  folder_ = pattern;
}

Scratch::~Scratch() {
  std::error_code ignored;
  remove_all(folder_, ignored);
}

Path Scratch::file(const Path& name, Bytes content) const {
  create_directories((folder_ / name).parent_path());
  write_file(folder_ / name, content);
  return folder_ / name;
}

Dataset dataset_named(const std::string& name) {
  return read_dataset(source_path("datasets/" + name + ".yaml"));
}

Rig rig_named(const std::string& name) { return read_rig(source_path("config/" + name + ".yaml")); }

double ate(const Trajectory& estimate, const Trajectory& truth) {
  return absolute_error(pair_by_interpolation(estimate, truth)).rms;
}

}  // namespace packmap
