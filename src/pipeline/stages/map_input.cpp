#include "pipeline/stages/map_input.h"

#include "common/base/side_task.h"
#include "common/base/text.h"
#include "io/clouds/point_file.h"
#include "io/plans/plan_files.h"
#include "pipeline/stages/mapping_inputs.h"
#include "pipeline/work/work_folder.h"
#include "sensors/scanner_model.h"

namespace packmap {

namespace {

/// A large cloud fills its cells many times over, the more so the more points each second gave. An
/// odd stride shares no factor with a lidar's rings.
size_t digest_stride(const Path& path, double walk_seconds) {
  constexpr double kDenseCloudBytes = 200e6;
  constexpr double kDigestedBytesPerSecond = 1.5e6;
  const double bytes = is_regular_file(path) ? static_cast<double>(file_size(path)) : 0;
  if (bytes <= kDenseCloudBytes) return 1;
  const double stride = walk_seconds > 0 ? bytes / walk_seconds / kDigestedBytesPerSecond : 0;
  return static_cast<size_t>(std::clamp(stride, 3.0, 999.0)) | 1U;
}

}  // namespace

CloudDigest digest_cloud_file(const Path& path, double cell_size, size_t sample_size,
                              double walk_seconds) {
  constexpr size_t kDigestBatch = 100'000;
  CloudDigest digest(cell_size, sample_size);
  const size_t stride = digest_stride(path, walk_seconds);
  std::vector<Vector3d> points;
  size_t passed_over = 0;
  SideTask side;
  const auto hand_over = [&] {
    side.start([&digest, batch = std::exchange(points, {})] { digest.add(batch); });
  };
  size_t skipped = 0;
  read_point_file(path, [&](const PointLayout& layout, Bytes records) {
    const PointField* transient = layout.find({"transient"});
    const PointField* noise = layout.find({"noise"});
    points.reserve(2 * kDigestBatch);
    for (size_t at = 0; at < records.size(); at += layout.record_size()) {
      if (transient != nullptr && layout.value(&records[at], *transient) != 0) continue;
      if (noise != nullptr && noise->equals != 0 && layout.value(&records[at], *noise) != 0)
        continue;
      if (++skipped < stride) continue;
      passed_over += std::exchange(skipped, 0) - 1;
      const auto [x, y, z] = layout.position(&records[at]);
      points.emplace_back(x, y, z);
    }
    if (points.size() >= kDigestBatch) hand_over();
  });
  hand_over();
  side.wait();
  digest.pass_over(passed_over + skipped);
  if (digest.count() == 0) throw InputError(path.string() + ": the cloud has no point");
  return digest;
}

double expected_thickness(std::span<const ListedWalk> walks, double voxel) {
  // Thinning keeps the few points that stray as often as the many that do not.
  constexpr double kDownsampledNoiseFactor = 1.6;
  double noise = 0;
  for (const ListedWalk& walk : walks)
    noise = std::max(noise, range_noise_of(read_mapping_rig(walk.work / work_file::kRig.name)));
  return voxel > 0 ? kDownsampledNoiseFactor * noise : noise;
}

double voxel_of_site(const Path& site) {
  const Path last =
      site / "summary" / (exists(site / "summary" / "cloud.json") ? "cloud.json" : "merge.json");
  return parse_number(read_json(last, 1).value("/options/voxel_m"_json_pointer, "")).value_or(0);
}

MapQuality assess_work(const Path& work, const CloudDigest& cloud) {
  const double noise = is_site(work) ? expected_thickness(read_walk_list(work), voxel_of_site(work))
                                     : expected_thickness(std::array{ListedWalk{work}}, 0);
  return assess_map(cloud,
                    read_map_planes(finished_file(
                        work, {work_file::kPlanes.name, is_site(work) ? "merge" : "refine"})),
                    read_floor_plans(work / work_file::kPlans.name), noise);
}

Json json_of(const Figures& figures) {
  Json object = Json::object();
  for (const Figure& figure : figures.all())
    object[figure.name] =
        figure.is_whole() ? Json(static_cast<int64_t>(figure.value)) : Json(figure.value);
  return object;
}

}  // namespace packmap
