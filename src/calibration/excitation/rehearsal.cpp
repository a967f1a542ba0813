#include "calibration/excitation/rehearsal.h"

#include "common/geometry/random.h"
#include "optimization/batch/rig_estimation.h"
#include "sensors/extrinsic_change.h"
#include "sensors/scan_source.h"

namespace packmap {
namespace {

constexpr ScannerSigmas kKnownSigmas{
    .rotation = radians(0.1), .translation = 0.005, .time_offset = 5e-4};
constexpr Duration kRehearsedScanStep = std::chrono::milliseconds(100);
constexpr size_t kRehearsedLandmarks = 600;

VectorXd known_sigmas(Eigen::Index size) {
  return kKnownSigmas.vector().head<Rehearsal::kPerSensor>().replicate(size / Rehearsal::kPerSensor,
                                                                       1);
}

std::vector<Surface> bare_room() {
  const std::array<Vector3d, 6> feet{
      {{3.5, 0, 0}, {-2.5, 0, 0}, {0, 3, 0}, {0, -2, 0}, {0, 0, 1.4}, {0, 0, -1.4}}};
  std::vector<Surface> surfaces(feet.size());
  std::ranges::transform(feet, surfaces.begin(), [](const Vector3d& foot) {
    return Surface{Plane::through(foot, -foot.normalized(),
                                  foot.z() == 0 ? PlaneKind::kVertical : PlaneKind::kHorizontal)};
  });
  return surfaces;
}

struct RoomHit {
  int surface = 0;
  double range = std::numeric_limits<double>::infinity();
};

RoomHit cast_in_room(const std::vector<Surface>& room, const Vector3d& origin,
                     const Vector3d& direction) {
  RoomHit nearest;
  for (int i = 0; i < std::ssize(room); ++i) {
    const double range = room[i].plane.distance(origin) / -room[i].plane.normal().dot(direction);
    if (range > 0 && range < nearest.range) nearest = {i, range};
  }
  return nearest;
}

/// Each beam stands for its neighbours too, whose noise averages out while the walls' non-planarity
/// does not.
void scan_room(const Model& model, ScanSegments& scan,
               std::vector<Correspondence>& correspondences) {
  const Scanner& scanner = model.rig.scanners[scan.scanner];
  const Pose pose = model.path.at(scan.stamp).motion().world_from_body * scanner.body_from_sensor;
  constexpr int kBeamsPerScan = 46;
  scan.segments.reserve(kBeamsPerScan);
  for (int i = 0; i < kBeamsPerScan; ++i) {
    const auto angle = static_cast<float>(radians(6 * i - 135));
    const auto elevation = static_cast<float>(scanner.is_3d() ? radians(15 * (i % 3 - 1)) : 0);
    const RoomHit hit = cast_in_room(model.surfaces, pose.translation,
                                     pose.rotation * true_direction(scanner, angle, elevation));
    scan.segments.push_back(Segment::of_one({static_cast<float>(hit.range), angle, 0, elevation},
                                            static_cast<float>(scanner.range_noise / 3),
                                            Vector3f::Zero()));
    correspondences.push_back({&scan, &scan.segments.back(), hit.surface});
  }
}

Frame film_room(const Model& model, size_t camera, Time time) {
  const Camera& lens = model.rig.cameras[camera];
  const Pose from_world =
      (model.path.at(time).motion().world_from_body * lens.body_from_sensor).inverse();
  Frame frame{time, camera, {}};
  Random random(1);
  for (uint32_t track = 0; track < kRehearsedLandmarks && has_lens(lens); ++track) {
    const Vector3d direction = random.direction();
    const auto seen = project(
        lens,
        from_world * (cast_in_room(model.surfaces, Vector3d::Zero(), direction).range * direction));
    if (seen &&
        (seen->pixel.array() >= 0 && seen->pixel.array() < lens.resolution.cast<double>().array())
            .all())
      frame.features.push_back({track, seen->pixel.cast<float>()});
  }
  return frame;
}

std::vector<ImuSample> feel_motion(const Model& model, const Trajectory& path) {
  std::vector<ImuSample> samples;
  for (const auto& [time, pose] : path.poses()) {
    const SplinePoint point = model.path.at(time);
    if (model.rig.imu)
      samples.push_back({time, point.body_rate(),
                         point.motion().world_from_body.rotation.conjugate() *
                             (point.acceleration() + kGravity * Vector3d::UnitZ())});
  }
  return samples;
}

MatrixXd extrinsic_covariance(const Adjustment& adjustment, const Rig& rig) {
  const auto size = static_cast<Eigen::Index>(Rehearsal::kPerSensor * sensor_count(rig));
  const VectorXd units = known_sigmas(size);
  const auto add = [&](SparseRow& row, Eigen::Index i) {
    const auto sensor = static_cast<size_t>(i / Rehearsal::kPerSensor);
    const Variables& all = adjustment.variables();
    const int first = sensor < rig.scanners.size() ? all.scanner(sensor)
                                                   : all.camera(sensor - rig.scanners.size());
    row.add(Variables::within(first, i % Rehearsal::kPerSensor), 1 / units[i]);
  };
  MatrixXd covariance(size, size);
  for (Eigen::Index i = 0; i < size; ++i) {
    for (Eigen::Index j = i; j >= 0; --j) {
      SparseRow sum;
      add(sum, j);
      if (j < i) add(sum, i);
      const double variance = adjustment.variance(sum);
      covariance(i, j) = covariance(j, i) =
          j == i ? variance : (variance - covariance(i, i) - covariance(j, j)) / 2;
    }
  }
  return covariance;
}

}  // namespace

Rehearsal::Rehearsal(Rig rig) : drawing_sigmas_(kPerSensor * sensor_count(rig)) {
  for (size_t i = 0; i < sensor_count(rig); ++i) {
    sensor_at(rig, i).time_offset = 0;
    sensor_at(rig, i).changes.clear();
  }
  prior_ = prior_for(rig);
  prior_.imu_scale_sigma = prior_.imu_skew_sigma = 0;
  Eigen::Index sensor = 0;
  const auto keep_extrinsics = [&](auto& sigmas) {
    sigmas.tail(sigmas.size() - kPerSensor).setZero();
    drawing_sigmas_.segment<kPerSensor>(kPerSensor * sensor++) = sigmas.head(kPerSensor);
  };
  std::ranges::for_each(prior_.scanner_sigmas, keep_extrinsics);
  std::ranges::for_each(prior_.camera_sigmas, keep_extrinsics);
}

MatrixXd Rehearsal::prior_information() const {
  // What defines the body's frame is known by that.
  return known_sigmas(drawing_sigmas_.size())
      .cwiseQuotient(drawing_sigmas_.cwiseMax(1e-6))
      .cwiseAbs2()
      .asDiagonal();
}

MatrixXd Rehearsal::information_of(const std::function<Pose(double)>& world_from_body,
                                   double seconds) const {
  Trajectory path;
  for (int i = 0; i <= 100 * seconds; ++i)
    path.append(Time(from_seconds(i / 100.0)), world_from_body(i / 100.0));
  Model model{PoseSpline(path, std::chrono::milliseconds(50)), prior_.rig, {}, bare_room()};
  model.extend_biases();
  SegmentLog scans;
  FrameLog frames;
  for (const TimeRange slice : slices_of(path.span(), kRehearsedScanStep)) {
    for (size_t i = 0; i < model.rig.scanners.size(); ++i) scans.push_back({slice.begin, i, {}});
    for (size_t i = 0; i < model.rig.cameras.size(); ++i)
      frames.push_back(film_room(model, i, slice.begin));
  }
  std::vector<Correspondence> correspondences;
  for (ScanSegments& scan : scans) scan_room(model, scan, correspondences);
  const std::vector<TrackFactor> tracks = track_factors(frames, model.rig, path.span());
  const Adjustment adjustment(model, correspondences, feel_motion(model, path),
                              {.rig_prior = prior_, .tracks = tracks});
  MatrixXd information = MatrixXd::Zero(drawing_sigmas_.size(), drawing_sigmas_.size());
  if (!adjustment.is_solvable()) return information;
  const MatrixXd covariance = extrinsic_covariance(adjustment, model.rig);
  std::vector<Eigen::Index> free;
  for (Eigen::Index i = 0; i < covariance.rows(); ++i) {
    if (drawing_sigmas_[i] > 0 && covariance(i, i) > 0) free.push_back(i);
  }
  information(free, free) =
      MatrixXd(covariance(free, free)).inverse() - prior_information()(free, free);
  return information;
}

}  // namespace packmap
