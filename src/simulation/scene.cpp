#include "simulation/scene.h"

namespace packmap {

Scene::Scene(const Dataset& dataset) : building_(dataset.building) {
  for (const Mover& mover : dataset.movers) movers_.push_back({RayCaster(mover.mesh), mover.world_from_mesh});
}

Scene::Snapshot::Snapshot(const Scene& scene, double seconds) : scene_(scene) {
  for (const MoverShape& mover : scene.movers_) mesh_from_world_.push_back(mover.world_from_mesh(seconds).inverse());
}

RayCaster::Hit Scene::Snapshot::cast(const Vector3d& origin, const Vector3d& direction) const {
  RayCaster::Hit nearest = scene_.building_.cast(origin, direction);
  for (size_t i = 0; i < mesh_from_world_.size(); ++i) {
    const Pose& frame = mesh_from_world_[i];
    const RayCaster::Hit hit = scene_.movers_[i].shape.cast(frame * origin, frame.rotation * direction);
    if (hit.range < nearest.range) nearest = hit;
  }
  return nearest;
}

}  // namespace packmap
