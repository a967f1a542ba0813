#include "pipeline/cli/disk_check.h"

#include <fmt/format.h>

namespace packmap {
namespace {

std::string describe_bytes(uint64_t bytes) {
  const double megabytes = static_cast<double>(bytes) / 1e6;
  return megabytes < 1000 ? fmt::format("{:.0f} MB", std::ceil(megabytes))
                          : fmt::format("{:.1f} GB", megabytes / 1000);
}

bool keeps_all_points(const CloudOptions& cloud) {
  return !cloud.quick && cloud.voxel_m == 0 && cloud.min_range_m == 0 && cloud.max_range_m == 0 &&
         !cloud.box && cloud.begin_s == 0 && cloud.end_s == 0 && cloud.storey == 0;
}

}  // namespace

DiskCheck::DiskCheck(Path work, ChainSpan span, const CloudOptions& cloud, bool may_refuse)
    : work_(std::move(work)),
      writes_whole_cloud_(span.holds("cloud") && keeps_all_points(cloud)),
      writes_thin_cloud_(span.holds("cloud") && !keeps_all_points(cloud)),
      goes_beyond_import_(span.last > 0),
      may_refuse_(may_refuse) {}

std::string DiskCheck::check(const Forecast& forecast) {
  const uint64_t needed = forecast.log_bytes + (goes_beyond_import_ ? forecast.other_bytes : 0) +
                          (writes_whole_cloud_ ? forecast.cloud_bytes : 0);
  const uint64_t available = std::filesystem::space(work_).available;
  const std::string figures = fmt::format(
      "needs about {} more on the disk{}, and {} are free", describe_bytes(needed),
      writes_thin_cloud_ ? ", besides its thinned cloud" : "", describe_bytes(available));
  if (needed > available && may_refuse_)
    throw InputError(fmt::format(
        "{}: the run {}. Free some space, put the work folder on another disk, or make a smaller "
        "cloud with --quick or the option voxel_m; --ignore-disk runs it all the same",
        work_.string(), figures));
  if (needed == 0 || (said_ && needed < *said_ + *said_ / 4)) return "";
  said_ = needed;
  return fmt::format("The run {}.\n", figures);
}

}  // namespace packmap
