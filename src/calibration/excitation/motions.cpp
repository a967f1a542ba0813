#include "calibration/excitation/motions.h"

#include <array>

namespace packmap {

Pose BasicMotion::at(double second) const {
  const Vector3d above_the_hips(0, 0, 0.45);
  const double ratio = square(std::sin(kPi * std::clamp(second / seconds, 0.0, 1.0)));
  const Quaterniond rotation = exp_rotation(ratio * radians(1) * turn_deg);
  return {rotation, ratio * shift + rotation * above_the_hips - above_the_hips};
}

std::span<const BasicMotion> basic_motions() {
  static const std::array<BasicMotion, 10> kAll{
      {{"twist to the left and back", 2, {0, 0, 70}, {0, 0, 0}},
       {"twist to the right and back", 2, {0, 0, -70}, {0, 0, 0}},
       {"bend forward and straighten up", 2.5, {0, 45, 0}, {0, 0, 0}},
       {"lean back and straighten up", 2, {0, -15, 0}, {0, 0, 0}},
       {"lean to the left and straighten up", 2, {-28, 0, 0}, {0, 0, 0}},
       {"lean to the right and straighten up", 2, {28, 0, 0}, {0, 0, 0}},
       {"turn about and turn back", 4, {0, 0, 179}, {0, 0, 0}},
       {"step forward and back", 2.5, {0, 0, 0}, {0.7, 0, 0}},
       {"step sideways and back", 2.5, {0, 0, 0}, {0, 0.5, 0}},
       {"crouch and rise", 2.5, {0, 10, 0}, {0, 0, -0.4}}}};
  return kAll;
}

}  // namespace packmap
