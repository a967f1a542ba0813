#pragma once

#include "features/lines/delayed_initialisation.h"
#include "optimization/batch/model.h"

namespace packmap {

/// Grows surfaces from segments that come in order of time. It knows only the surfaces that were
/// seen lately, so it needs a path that is good over seconds, not over the whole walk.
class SurfaceGrowth {
 public:
  /// `gate_noise` is how far, as a standard deviation, a point may stray from its surface beyond
  /// its own noise. With `refits`, planes follow their points; without, an adjustment moves them.
  SurfaceGrowth(std::vector<Surface>& surfaces, double gate_noise, bool refits,
                Duration scan_period)
      : surfaces_(&surfaces), gate_noise_(gate_noise), refits_(refits), initialiser_(scan_period) {}

  /// Goes on with a copy of its surfaces.
  void rebind(std::vector<Surface>& surfaces) { surfaces_ = &surfaces; }

  /// Returns the surface that the segment joined or started, or Sighting::kNoSurface.
  int add(const DeskewedSegment& segment);

  /// The surface that the segment would join if its points were unsure by this much more.
  [[nodiscard]] int match(const DeskewedSegment& segment, double extra_noise) const;

  /// Until then, a segment that fits no surface starts one at once, on a guess.
  void hurry_until(Time time, double tilt_sigma) {
    hurry_until_ = time;
    guess_tilt_sigma_ = tilt_sigma;
  }

 private:
  struct Growing {
    int surface = 0;
    Time last_seen;
    Moments moments;
    Vector2d centre = Vector2d::Zero();
    /// How the uncertainty of the plane grows with the distance from the centre of its points.
    Matrix2d leverage = Matrix2d::Zero();
  };

  struct Fit {
    size_t index = 0;
    double chi_square = std::numeric_limits<double>::infinity();
  };

  [[nodiscard]] double chi_square(const Growing& growing, const DeskewedSegment& segment,
                                  double noise) const;
  [[nodiscard]] Fit best_fit(const DeskewedSegment& segment, double noise) const;
  int start(const DeskewedSegment& segment);
  void refit(Growing& growing);

  std::vector<Surface>* surfaces_;
  double gate_noise_;
  bool refits_;
  Time hurry_until_ = Time::min();
  double guess_tilt_sigma_ = 0;
  Time latest_ = Time::min();
  std::vector<Growing> growing_;
  DelayedPlaneInitialiser initialiser_;
};

}  // namespace packmap
