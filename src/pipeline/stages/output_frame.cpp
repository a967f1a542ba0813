#include "pipeline/stages/output_frame.h"

#include <fmt/format.h>
#include "io/clouds/site_frame.h"
#include "mapping/floor_plans/building_axes.h"

namespace packmap {

OutputFrame::OutputFrame(const LocalMap& map, const CloudOptions& options, StageRun& run)
    : OutputFrame(map) {
  const bool is_shifted = options.shift || options.auto_shift;
  if (options.building_axes && (is_shifted || !options.crs.empty()))
    throw InputError(
        "--building-axes gives a frame of its own, so it goes with neither --crs nor a shift");
  use_system(options.crs, run);
  if (options.building_axes) turn_to_building(run);
  if (is_shifted)
    shift_by(options.shift ? Vector3d(options.shift->data())
                           : Vector3d(100 * (ground_.origin / 100).array().round()),
             run);
}

void OutputFrame::turn_to_building(StageRun& run) {
  const std::optional<double> heading = main_wall_heading(map_.planes);
  if (!heading) throw DataError("the map has no flat walls, so it has no building's axes");
  turn_ = exp_rotation(-*heading * Vector3d::UnitZ());
  run.note(
      fmt::format("the building's x axis lies {:.4f} degrees anticlockwise from the map's, and its "
                  "origin at ({:.0f}, {:.0f}); heights stay",
                  degrees(*heading), ground_.origin.x(), ground_.origin.y()));
  offset_.z() = ground_.origin.z();
  ground_ = {};
  crs_.clear();
}

void OutputFrame::shift_by(const Vector3d& shift, StageRun& run) {
  constexpr double kFarthestShifted = 1e4;
  offset_ = std::exchange(ground_.origin, Vector3d::Zero()) - shift;
  if (!(offset_.norm() < kFarthestShifted))
    throw InputError(
        fmt::format("the shift leaves the map {:.0f} m from zero, where floats lose millimetres; "
                    "try --auto-shift",
                    offset_.norm()));
  run.note(fmt::format("add {},{},{} to the coordinates to get those of {}", shift.x() + 0.0,
                       shift.y() + 0.0, shift.z() + 0.0, crs_.empty() ? "the map" : crs_));
  if (!shift.isZero()) crs_.clear();
}

void OutputFrame::use_system(const std::string& crs, StageRun& run) {
  if (crs.empty() || crs == crs_) return;
  const SiteFrame own =
      map_.control.contains("frame") ? SiteFrame::from_json(map_.control.at("frame")) : SiteFrame();
  if (const std::optional<SiteFrame> other = own.in_system(crs)) {
    const Trajectory delivered = other->deliver(own.recover(map_.ground.to_grid(map_.path)));
    ground_ = ground_frame_of(delivered, other->grid_scale());
    path_ = ground_.to_ground(delivered);
    run.note(fmt::format("the points are converted from {} to {}", crs_, crs));
  } else if (!crs_.empty()) {
    run.warn(
        fmt::format("the points are in {} and are not converted, but are labelled {}", crs_, crs));
  }
  crs_ = crs;
}

PointSink OutputFrame::before(PointSink next) const {
  if (!path_ && ground_.grid_scale == 1 && map_.walks.size() == 1 && turn() == 0 &&
      offset_.isZero(0))
    return next;
  return [this, next = std::move(next)](std::span<const CloudPoint> points) {
    if (points.empty()) return;
    const Time time = points[points.size() / 2].time;
    const Pose move = path_ ? path_->at(time) * map_.path.at(time).inverse() : Pose();
    const Eigen::Matrix3f rotation = (turn_ * move.rotation).toRotationMatrix().cast<float>();
    const Duration shift = walk_at(map_.walks, time).clock_shift;
    std::vector<CloudPoint> moved(points.begin(), points.end());
    for (CloudPoint& point : moved) {
      point.position = place_of(move * point.position);
      point.set_normal((rotation * point.normal()).normalized());
      point.time -= shift;
    }
    next(moved);
  };
}

}  // namespace packmap
