#include "odometry/front_end.h"

#include "odometry/ekf/plane_filter.h"
#include "odometry/loam/cascade.h"
#include "odometry/planar/planar_odometry.h"
#include "odometry/spline/spline_odometry.h"

namespace packmap {
namespace {

constexpr double kMaxStrollingSpeed = 0.7;

ImuSeries readings_of(const Recorded& recorded) {
  return {{recorded.imu.begin(), recorded.imu.end()}, recorded.rig.imu.value_or(Imu())};
}

class FilterFrontEnd : public FrontEnd {
 public:
  explicit FilterFrontEnd(double bend_sigma) : bend_sigma_(bend_sigma) {}

  [[nodiscard]] std::string_view lack_in(const Rig& rig) const override {
    return rig.imu ? "" : "an IMU";
  }
  [[nodiscard]] bool tracks_with(const Rig& /*rig*/, size_t /*scanner*/) const override {
    return true;
  }
  [[nodiscard]] bool tracks_with_cameras_alone() const override { return true; }
  [[nodiscard]] Extras extras() const override { return {}; }

  [[nodiscard]] Odometry track(const Recorded& recorded, const Stretch& stretch,
                               const Progress& progress) const override {
    FilterOptions options{.doubted = Doubted::kAnySensor, .start = stretch.start};
    if (stretch.seen.sweeps.empty()) allow_for_bends(options);
    return run_plane_filter(stretch.seen, readings_of(recorded), recorded.rig, options, progress)
        .odometry;
  }

 private:
  /// A bent wall turns the heading a little whenever it is taken up anew. So on such walls a line
  /// counts less, and its plane is kept for longer.
  void allow_for_bends(FilterOptions& options) const {
    constexpr double kNoisePerBend = 2.5;
    constexpr double kMaxFactor = 2;
    const double factor =
        std::clamp(kNoisePerBend * bend_sigma_ / options.surface_noise, 1.0, kMaxFactor);
    options.surface_noise *= factor;
    options.plane_memory = from_seconds((2 * factor - 1) * to_seconds(options.plane_memory));
  }

  double bend_sigma_;
};

class SplineFrontEnd : public FrontEnd {
 public:
  explicit SplineFrontEnd(ImuUse imu_use) : imu_use_(imu_use) {}

  [[nodiscard]] std::string_view lack_in(const Rig& rig) const override {
    return std::ranges::all_of(rig.scanners, &Scanner::is_3d) ? "a 2D laser" : "";
  }
  [[nodiscard]] bool tracks_with(const Rig& rig, size_t scanner) const override {
    return !rig.scanners[scanner].is_3d();
  }
  [[nodiscard]] bool follows_imu(const Rig& rig) const override {
    return rig.imu && imu_use_ != ImuUse::kNone;
  }
  [[nodiscard]] Extras extras() const override { return {.every_scan = true, .strips = false}; }

  [[nodiscard]] Odometry track(const Recorded& recorded, const Stretch& stretch,
                               const Progress& progress) const override {
    return run_spline_odometry(stretch.seen.scans, recorded.imu, recorded.rig,
                               {.imu_use = imu_use_, .start = start_of(recorded, stretch)},
                               progress);
  }

 private:
  /// The spline finds a walker's speed by itself, but not a runner's. The filter's trials do.
  [[nodiscard]] std::optional<InertialState> start_of(const Recorded& recorded,
                                                      const Stretch& stretch) const {
    if (stretch.start || !follows_imu(recorded.rig)) return stretch.start;
    const InertialState state = find_first_state(stretch.seen, readings_of(recorded), recorded.rig);
    return state.velocity.norm() > kMaxStrollingSpeed ? std::optional(state) : std::nullopt;
  }

  ImuUse imu_use_;
};

class CascadeFrontEnd : public FrontEnd {
 public:
  [[nodiscard]] std::string_view lack_in(const Rig& rig) const override {
    return has_3d_scanner(rig) ? "" : "a 3D lidar or a turning laser";
  }
  [[nodiscard]] bool tracks_with(const Rig& rig, size_t scanner) const override {
    return rig.scanners[scanner].is_3d();
  }
  [[nodiscard]] Extras extras() const override {
    return {.edges = Edges::kFind, .every_scan = true, .strips = false};
  }

  [[nodiscard]] Odometry track(const Recorded& recorded, const Stretch& stretch,
                               const Progress& progress) const override {
    return run_cascade(stretch.seen, recorded.imu, recorded.rig, stretch.start, progress);
  }
};

/// It has no speed in its state, so a start tells it nothing.
class PlanarFrontEnd : public FrontEnd {
 public:
  explicit PlanarFrontEnd(std::optional<size_t> level_laser) : level_laser_(level_laser) {}

  [[nodiscard]] std::string_view lack_in(const Rig& /*rig*/) const override {
    return level_laser_ ? "" : "a level 2D laser";
  }
  [[nodiscard]] bool tracks_with(const Rig& /*rig*/, size_t scanner) const override {
    return scanner == level_laser_;
  }
  [[nodiscard]] bool follows_imu(const Rig& /*rig*/) const override { return false; }
  [[nodiscard]] bool knows_gravity(const Rig& /*rig*/) const override { return true; }
  [[nodiscard]] Extras extras() const override { return {.every_scan = true, .strips = false}; }

  [[nodiscard]] Odometry track(const Recorded& recorded, const Stretch& stretch,
                               const Progress& progress) const override {
    return run_planar_odometry({.scans = recorded.scans,
                                .rig = recorded.rig,
                                .level_laser = level_laser_.value_or(0),
                                .span = stretch.range,
                                .imu = recorded.imu,
                                .wheels = recorded.wheels,
                                .segments = stretch.seen.scans},
                               progress);
  }

 private:
  std::optional<size_t> level_laser_;
};

}  // namespace

bool FrontEnd::has_data_in(const Observations& seen, const Rig& rig) const {
  const auto is_tracked = [&](const auto& scan) { return tracks_with(rig, scan.scanner); };
  return std::ranges::any_of(seen.scans, is_tracked) ||
         std::ranges::any_of(seen.sweeps, is_tracked) ||
         (tracks_with_cameras_alone() && !seen.frames.empty());
}

BestMethod best_method(const Rig& rig, bool has_level_laser) {
  if (has_level_laser && rig.scanners.size() == 1 && !(rig.imu && !rig.cameras.empty()))
    return {Method::kPlanar, "a single level laser"};
  if (rig.imu) return {Method::kEkf, "an IMU"};
  if (has_3d_scanner(rig)) return {Method::kCascade, "a 3D scanner and no IMU"};
  return {Method::kSpline, "no IMU"};
}

std::unique_ptr<FrontEnd> make_front_end(const FrontEndChoice& choice) {
  if (choice.is_planar()) return std::make_unique<PlanarFrontEnd>(choice.level_laser);
  if (choice.method == Method::kSpline) return std::make_unique<SplineFrontEnd>(choice.imu_use);
  if (choice.method == Method::kCascade) return std::make_unique<CascadeFrontEnd>();
  return std::make_unique<FilterFrontEnd>(choice.bend_sigma);
}

}  // namespace packmap
