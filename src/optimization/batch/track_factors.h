#pragma once

// How feature tracks enter the adjustment: in short bundles with their landmarks eliminated, so
// that each ties only a few seconds of the path together.

#include <span>
#include <vector>

#include "features/visual/bundle.h"
#include "optimization/batch/model.h"
#include "optimization/batch/variables.h"
#include "optimization/linear/frontal_solver.h"

namespace packmap {

class TrackFactor {
 public:
  /// The frames are of one camera, in order of time.
  explicit TrackFactor(std::span<const Frame* const> frames);

  [[nodiscard]] size_t camera() const { return camera_; }
  [[nodiscard]] Time middle() const { return stamps_[stamps_.size() / 2]; }

  /// At the model's path and calibration.
  [[nodiscard]] Bundle bundle(const Model& model) const;

  /// Sorted.
  [[nodiscard]] std::vector<int> variables(const Model& model, const Variables& all) const;

  void add_to(LeafEquations& equations, const Model& model, const Variables& all) const;

 private:
  struct ChangeRatio {
    int variable = 0;
    double ratio = 0;
  };

  [[nodiscard]] std::vector<ChangeRatio> changes_of(const Model& model, const Variables& all) const;
  [[nodiscard]] Time time_of(size_t clone, const Model& model) const;
  [[nodiscard]] std::vector<size_t> knots_of(size_t clone, const Model& model) const;

  size_t camera_;
  std::vector<Time> stamps_;
  std::vector<Track> tracks_;
};

struct TrackFit {
  std::vector<MatchCount> counts;  ///< by camera
  double usual_error = 0;          ///< in pixels
};

TrackFit fit_of(std::span<const TrackFactor> factors, const Model& model);

/// What the factors add to the adjustment's cost, estimated from some of them.
double sampled_cost(std::span<const TrackFactor> factors, const Model& model);

/// Covers the frames within the span with factors that overlap by half.
std::vector<TrackFactor> track_factors(std::span<const Frame> frames, const Rig& rig,
                                       TimeRange span);

}  // namespace packmap
