#include "io/rig/rig_source.h"

#include "common/base/text.h"
#include "io/files/text_file.h"
#include "io/rig/rig_file.h"

namespace packmap {

RigSource read_rig_source(const Path& path) {
  if (trimmed(read_text(path, kLargestRigFile)).starts_with('<')) return {.links = read_urdf(path)};
  const YamlValue file = YamlValue::load(path);
  return is_kalibr(file) ? read_kalibr(file) : RigSource{.whole = parse_rig(file)};
}

}  // namespace packmap
