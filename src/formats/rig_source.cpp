#include "formats/rig_source.h"

#include "core/text.h"
#include "formats/rig_file.h"
#include "formats/text_file.h"

namespace packmap {

RigSource read_rig_source(const Path& path) {
  if (trimmed(read_text(path, kLargestRigFile)).starts_with('<')) return {.links = read_urdf(path)};
  const YamlValue file = YamlValue::load(path);
  return is_kalibr(file) ? read_kalibr(file) : RigSource{.whole = parse_rig(file)};
}

}  // namespace packmap
