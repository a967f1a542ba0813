#include "mapping/multi_session/surfel_map.h"

#include "common/geometry/path_bending.h"

namespace packmap {
namespace {

constexpr float kSameFaceCosine = 0.9F;
constexpr float kSameFaceDepth = 0.04F;

}  // namespace

void Walk::move_to(const Pose& frame_from_path) {
  poses.resize(submaps.size());
  std::ranges::transform(submaps, poses.begin(),
                         [&](const Submap& one) { return frame_from_path * path.at(one.time); });
}

void Walk::unload(std::function<std::vector<Submap>()> read_again) {
  reload = std::move(read_again);
  for (Submap& submap : submaps) submap.surfels = std::vector<Surfel>();
}

std::shared_ptr<const std::vector<Submap>> Walk::surfaces() const {
  if (reload) return std::make_shared<const std::vector<Submap>>(reload());
  return {std::shared_ptr<void>(), &submaps};
}

Trajectory Walk::bent_path() const {
  std::vector<PathMove> moves(submaps.size());
  for (size_t i = 0; i < moves.size(); ++i)
    moves[i] = {submaps[i].time, poses[i] * path.at(submaps[i].time).inverse()};
  return bent_by(path, moves);
}

Surfel operator*(const Pose& new_from_old, const Surfel& surfel) {
  const auto moved = [&](const Vector3f& point) -> Vector3f {
    return (new_from_old * point.cast<double>()).cast<float>();
  };
  return {moved(surfel.position), new_from_old.rotation.cast<float>() * surfel.normal,
          moved(surfel.viewpoint)};
}

std::optional<size_t> SurfelMap::find(const Surfel& surfel) const {
  const std::vector<uint32_t>* const cell = cells_.find_at(surfel.position.cast<double>());
  if (cell == nullptr) return std::nullopt;
  for (const uint32_t face : *cell) {
    const Surfel& first = faces_[face].first;
    if (first.normal.dot(surfel.normal) > kSameFaceCosine &&
        std::abs(first.normal.dot(surfel.position - first.position)) < kSameFaceDepth)
      return face;
  }
  return std::nullopt;
}

size_t SurfelMap::add(const Surfel& surfel) {
  const size_t number = find(surfel).value_or(faces_.size());
  if (number == faces_.size()) {
    cells_.at(surfel.position.cast<double>()).push_back(static_cast<uint32_t>(number));
    faces_.push_back({surfel});
  }
  Face& face = faces_[number];
  face.offsets += surfel.position - face.first.position;
  face.normals += surfel.normal;
  ++face.count;
  return number;
}

void SurfelMap::add(const Walk& walk) {
  const auto submaps = walk.surfaces();
  for (size_t i = 0; i < submaps->size(); ++i) {
    for (const Surfel& surfel : (*submaps)[i].surfels) add(walk.poses[i] * surfel);
  }
}

Submap SurfelMap::as_submap() const {
  Submap all{.voxel_m = voxel_, .surfels = std::vector<Surfel>(faces_.size())};
  std::ranges::transform(faces_, all.surfels.begin(), [](const Face& face) {
    return Surfel{face.first.position + face.offsets / face.count, face.normals.normalized(),
                  face.first.viewpoint};
  });
  return all;
}

}  // namespace packmap
