#include "simulation/scene.h"

namespace packmap {

namespace {

Mesh lift_cab() {
  Mesh cab;
  cab.add_bar({-0.9, 0}, {0.9, 0}, 1.8, {0, 2.7});
  return cab;
}

}  // namespace

Scene::Scene(const Dataset& dataset) : building_(dataset.building), cab_(lift_cab()) {
  if (!dataset.mirrors.corners().empty()) mirrors_.emplace(dataset.mirrors);
  for (const Mover& mover : dataset.movers)
    movers_.push_back({RayCaster(mover.mesh), mover.world_from_mesh});
}

Scene::Snapshot::Snapshot(const Scene& scene, double seconds, std::optional<Vector3d> lift_floor)
    : scene_(scene), lift_floor_(std::move(lift_floor)) {
  for (const MoverShape& mover : scene.movers_)
    mesh_from_world_.push_back(mover.world_from_mesh(seconds).inverse());
}

RayCaster::Hit Scene::Snapshot::cast(const Vector3d& origin, const Vector3d& direction) const {
  if (lift_floor_) return scene_.cab_.cast(origin - *lift_floor_, direction);
  RayCaster::Hit nearest = scene_.building_.cast(origin, direction);
  for (size_t i = 0; i < mesh_from_world_.size(); ++i) {
    const Pose& frame = mesh_from_world_[i];
    const RayCaster::Hit hit =
        scene_.movers_[i].shape.cast(frame * origin, frame.rotation * direction);
    if (hit.range < nearest.range) nearest = hit;
  }
  const RayCaster::Hit mirror =
      scene_.mirrors_ ? scene_.mirrors_->cast(origin, direction) : nearest;
  if (!(mirror.range < nearest.range)) return nearest;
  // It shows the building once, at the length of the whole way.
  const Vector3d normal = mirror.normal.cast<double>();
  nearest = scene_.building_.cast(origin + mirror.range * direction,
                                  direction - 2 * normal.dot(direction) * normal);
  nearest.range += mirror.range;
  return nearest;
}

}  // namespace packmap
