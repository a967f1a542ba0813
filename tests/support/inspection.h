#pragma once

#include <fmt/format.h>

#include "io/files/json_file.h"
#include "packmap/stages.h"
#include "pipeline/tools/recording_tools.h"
#include "support/fixtures.h"

namespace packmap {

inline Json inspected(const Path& recording, const Path& rig = {}) {
  return Json::parse(inspect(recording, {.rig = rig, .json = true}));
}

inline Json topic_in(const Json& inspection, const std::string& name) {
  for (const Json& topic : inspection["topics"]) {
    if (topic["name"] == name) return topic;
  }
  throw std::out_of_range("no topic " + name);
}

inline Rig drafted_rig(const Path& recording, const Path& rig = {}) {
  const Scratch scratch;
  return read_rig(scratch.file("rig.yaml", inspect(recording, {.rig = rig, .only_rig = true})));
}

}  // namespace packmap
