#pragma once

#include "common/results/submap.h"
#include "loop_closure/place_recognition/polar_descriptor.h"
#include "loop_closure/place_recognition/wall_votes.h"

namespace packmap {

/// A submap as a plan, from which the place is known again wherever the path puts it. A building is
/// told by its walls, and any other place by a polar image of all its surfaces.
class Place {
 public:
  /// Only the tilt of `world_from_body` matters.
  Place(const Submap& submap, const Pose& world_from_body);

  /// From 0 to 1. Quick, and blind to heading.
  [[nodiscard]] double similarity(const Place& other) const {
    return is_built_ && other.is_built_ ? descriptor_.dot(other.descriptor_)
                                        : polar_.similarity(other.polar_);
  }

  /// The dot product of two is their similarity, in a place of any shape.
  [[nodiscard]] const VectorXd& spectra() const { return polar_.spectra(); }

  struct Guess {
    Pose a_from_b;
    double support = 0;  ///< the ratio of the walls that then coincide
  };
  /// The ways in which the other's walls lie on these, the best first. Both bodies are taken to
  /// stand equally high.
  [[nodiscard]] std::vector<Guess> guesses(const Place& b) const;

 private:
  Quaterniond level_from_body_;
  double cell_;
  std::vector<PlanWall> walls_;
  Facings facings_;
  bool is_built_;
  VectorXd descriptor_;  ///< of how far apart and at what angles the walls stand
  PolarDescriptor polar_;
};

}  // namespace packmap
