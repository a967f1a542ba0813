#pragma once

#include "common/results/odometry.h"
#include "optimization/batch/surfel_choice.h"

namespace packmap {

/// The curved surfels of an adjustment. Each is a quadric over a plane, and is fitted anew in
/// closed form whenever the path has moved, so the solver's step only has to predict its plane.
class SurfelSet {
 public:
  SurfelSet() = default;
  /// Leaves out the surfels that are far rougher than the rest: foliage, or things that moved.
  SurfelSet(ChosenSurfels chosen, const Model& model);
  // The correspondences point into the returns, which a move leaves where they are.
  SurfelSet(SurfelSet&&) = default;
  SurfelSet& operator=(SurfelSet&&) = default;

  /// Fits each surfel to its returns, where the model now puts them.
  void follow(const Model& model);
  /// Appends the surfels to the model's surfaces, and their correspondences to the others.
  void append_to(Model& model, std::vector<Correspondence>& correspondences) const;

  /// What they add to the adjustment's cost at any model, estimated from some of them.
  [[nodiscard]] double cost(const Model& model, double surface_noise) const;
  /// As SurfaceMap::misfit, at any model.
  [[nodiscard]] double misfit(const Model& model) const;
  /// For each scanner: its returns, and those within three times their noise of their surfels.
  [[nodiscard]] std::vector<MatchCount> matches(const Model& model) const;

  [[nodiscard]] size_t size() const { return surfels_.size(); }
  [[nodiscard]] size_t return_count() const { return correspondences_.size(); }

 private:
  struct Fit {
    Surface surfel;
    std::vector<double> distances;  ///< of its members
  };

  [[nodiscard]] Fit fit(size_t surfel, const Model& model) const;
  /// The sum of `loss(surfel, member, distance)` over the members of a sample, scaled to all.
  [[nodiscard]] double sampled_sum(const Model& model, const auto& loss) const;
  void keep_only(const std::vector<bool>& is_kept);

  std::vector<Surface> surfels_;
  SegmentLog returns_;
  std::vector<Correspondence> correspondences_;  ///< in order of time
  std::vector<std::vector<uint32_t>> members_;   ///< of each surfel, among the correspondences
};

}  // namespace packmap
