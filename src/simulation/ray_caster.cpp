#include "simulation/ray_caster.h"

#ifdef PACKMAP_EMBREE_3
#include <embree3/rtcore.h>
#else
#include <embree4/rtcore.h>
#endif

#include <numeric>

#include "packmap/error.h"

namespace packmap {

RayCaster::RayCaster(const Mesh& mesh) {
  RTCDevice device = rtcNewDevice(nullptr);
  if (device == nullptr)
    throw DataError("the ray caster, Embree, does not start on this processor");
  // Embree 4.4 still uses the device after a scene has let go of it.
  scene_.reset(rtcNewScene(device), [device](RTCScene scene) {
    rtcReleaseScene(scene);
    rtcReleaseDevice(device);
  });
  const std::vector<Vector3f>& corners = mesh.corners();
  RTCGeometry geometry = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_TRIANGLE);
  std::ranges::copy(corners, static_cast<Vector3f*>(rtcSetNewGeometryBuffer(
                                 geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3,
                                 sizeof(Vector3f), corners.size())));
  auto* const indices = static_cast<uint32_t*>(
      rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3,
                              3 * sizeof(uint32_t), corners.size() / 3));
  std::iota(indices, indices + corners.size(), 0);
  rtcCommitGeometry(geometry);
  rtcAttachGeometry(scene_.get(), geometry);
  rtcCommitScene(scene_.get());
  // The scene holds on to both.
  rtcReleaseGeometry(geometry);
}

RayCaster::Hit RayCaster::cast(const Vector3d& origin, const Vector3d& direction) const {
  const Vector3f from = origin.cast<float>();
  const Vector3f along = direction.cast<float>();
  RTCRayHit query{};
  query.ray.org_x = from.x();
  query.ray.org_y = from.y();
  query.ray.org_z = from.z();
  query.ray.dir_x = along.x();
  query.ray.dir_y = along.y();
  query.ray.dir_z = along.z();
  query.ray.tfar = std::numeric_limits<float>::infinity();
  query.ray.mask = std::numeric_limits<unsigned>::max();
  query.hit.geomID = RTC_INVALID_GEOMETRY_ID;
#ifdef PACKMAP_EMBREE_3
  RTCIntersectContext context;
  rtcInitIntersectContext(&context);
  rtcIntersect1(scene_.get(), &context, &query);
#else
  rtcIntersect1(scene_.get(), &query);
#endif
  if (query.hit.geomID == RTC_INVALID_GEOMETRY_ID) return {};
  const Vector3f normal(query.hit.Ng_x, query.hit.Ng_y, query.hit.Ng_z);
  return {query.ray.tfar, std::abs(normal.normalized().dot(along)), normal.normalized()};
}

}  // namespace packmap
