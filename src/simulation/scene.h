#pragma once

#include "simulation/dataset.h"
#include "simulation/ray_caster.h"

namespace packmap {

/// A building with the people and doors that move in it.
class Scene {
 public:
  explicit Scene(const Dataset& dataset);

  /// The scene at one moment, to cast rays into.
  class Snapshot {
   public:
    /// From within a lift, only its cab is seen.
    Snapshot(const Scene& scene, double seconds, std::optional<Vector3d> lift_floor = {});

    [[nodiscard]] RayCaster::Hit cast(const Vector3d& origin, const Vector3d& direction) const;

   private:
    const Scene& scene_;
    std::optional<Vector3d> lift_floor_;
    std::vector<Pose> mesh_from_world_;
  };

 private:
  struct MoverShape {
    RayCaster shape;
    std::function<Pose(double)> world_from_mesh;
  };

  RayCaster building_;
  RayCaster cab_;
  std::optional<RayCaster> mirrors_;
  std::vector<MoverShape> movers_;
};

}  // namespace packmap
