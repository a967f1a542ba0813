#include "recordings/recording.h"

#include <fmt/format.h>

#include "recordings/ros1_bag.h"

namespace packmap {

std::string read_recording(const Path& path, RecordingSink& sink, const Progress& progress) {
  const InputFile file(path);
  if (file.size() == 0) throw InputError(fmt::format("{}: the file is empty", path.string()));
  std::string start;
  file.read(0, std::min<uint64_t>(file.size(), 64), start);
  if (!start.starts_with(kRos1Magic)) {
    throw InputError(fmt::format("{}: this is not a ROS 1 bag", path.string()));
  }
  read_ros1_bag(file, sink, progress);
  return "ROS 1 bag";
}

}  // namespace packmap
