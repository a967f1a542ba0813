#pragma once

#include "io/intake/topic_choice.h"

namespace packmap {

/// A camera's lens and topics, and the stream whose frame tells its mounting.
struct DraftCamera {
  Camera camera;
  const SensorStream* stream = nullptr;
  bool is_calibrated = false;  ///< a file of the user's gave all of it
};

/// Those with colour come first. Depth images that are aligned with a camera's belong to it, and
/// others make a camera of their own. `left_out` gains the images that are not used.
std::vector<DraftCamera> draft_cameras(const Intake& intake, std::span<const Camera> calibrated,
                                       LeftOut& left_out);

}  // namespace packmap
