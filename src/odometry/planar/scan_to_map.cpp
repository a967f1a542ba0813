#include "odometry/planar/scan_to_map.h"

#include <deque>
#include "registration/degeneracy_monitor.h"
#include "registration/fractional_icp.h"

namespace packmap {
namespace {

constexpr size_t kLocalScans = 30;
constexpr double kKeyOverlap = 0.8;         // of the usual
constexpr double kDoubtfulOverlap = 0.7;    // of the usual
constexpr double kCollapsedOverlap = 0.45;  // of the usual
constexpr double kClearlyBetter = 1.3;
constexpr double kBetterWithoutGuide = 1.15;
// Two guesses this far apart, in metres or radians, may lead a match to different places.
constexpr double kPartingTranslation = 0.2;
constexpr double kPartingRotation = radians(6);
// Faults that follow each other within this time are told as one.
constexpr Duration kFaultAftermath = std::chrono::milliseconds(500);
constexpr Duration kStrayingTime = std::chrono::seconds(1);
// Among bushes, or where the laser hits the ground, this much may fit by chance.
constexpr double kMinFoundOverlap = 0.5;
constexpr size_t kMinScanPoints = 15;
// Noise in the normals of a blank corridor alone gives about half of this.
constexpr double kMinComplexity = 0.006;

bool lie_apart(const Pose2& a, const Pose2& b, double factor = 1) {
  const Vector3d gap = a - b;
  return gap.head<2>().norm() > factor * kPartingTranslation ||
         std::abs(gap.z()) > factor * kPartingRotation;
}

class ScanToMap {
 public:
  ScanToMap(std::span<const LevelScan> scans, const Guide& guide, const ScanToMapOptions& options)
      : options_(options),
        scans_(scans),
        guide_(guide),
        gyro_outages_(outages_of(guide.faults, FaultySensor::kGyro)),
        wheel_outages_(outages_of(guide.faults, FaultySensor::kWheels)) {}

  ScanToMapResult run(const Progress& progress) {
    for (size_t i = 0; i < scans_.size() && !degeneracy_.lost_at(); ++i) {
      progress.report(i, scans_.size());
      const Pose2Gaussian guess = predict(i);
      const Icp2Result match = match_scan(i, guess);
      result_.poses.push_back(match.target_from_source.pose);
      account_for(i, guess, match);
      note_outvoted(i, guess, match);
      const double moved =
          keys_.empty() ? options_.key_translation
                        : (result_.poses[i].position - result_.poses[keys_.back()].position).norm();
      if (scans_[i].points.size() >= kMinScanPoints &&
          (moved >= options_.key_translation || match.overlap < kKeyOverlap * usual_overlap_))
        remember(i);
      usual_overlap_ = std::lerp(usual_overlap_, match.overlap, 0.05);
    }
    if (!guide_.has_wheels) result_.odometry.unconstrained_stretches = degeneracy_.stretches();
    result_.odometry.lost_at = degeneracy_.lost_at();
    return std::move(result_);
  }

 private:
  [[nodiscard]] bool has_gyro_at(size_t i) const {
    return guide_.has_gyro &&
           find_overlap(gyro_outages_, {scans_[i].time, scans_[i].time}) == nullptr;
  }
  [[nodiscard]] bool has_wheels_at(size_t i) const {
    return guide_.has_wheels &&
           find_overlap(wheel_outages_, {scans_[i].time, scans_[i].time}) == nullptr;
  }

  /// The body goes on as over the last few scans, and not for long, whatever the guide says. A
  /// pose's heading is what the guide's lacks of the body's.
  [[nodiscard]] Pose2Gaussian predict_steadily(size_t i) const {
    const size_t earlier = std::max<size_t>(i, 4) - 4;
    const auto body_at = [&](size_t k) {
      return Pose2{result_.poses[k].position, result_.poses[k].heading + scans_[k].heading};
    };
    const double seconds = std::min(to_seconds(scans_[i].time - scans_[i - 1].time), 0.5);
    const Vector3d step = (body_at(i - 1) - body_at(earlier)) * seconds /
                          std::max(to_seconds(scans_[i - 1].time - scans_[earlier].time), seconds);
    return {Pose2::of(body_at(i - 1).values() + step - scans_[i].heading * Vector3d::UnitZ()),
            pose2_information(0.01 + 0.3 * seconds, seconds + 1e-3)};
  }

  [[nodiscard]] Pose2Gaussian predict(size_t i) const {
    if (i == 0) return {scans_[0].pose(), Matrix3d::Identity()};
    const Vector2d rolled = (scans_[i].origin - scans_[i - 1].origin).head<2>();
    const Pose2 guided = result_.poses[i - 1] * Pose2{rolled};
    if (has_wheels_at(i))
      return {guided, pose2_information(0.02 + 0.1 * rolled.norm(), radians(2))};
    Pose2Gaussian guess = predict_steadily(i);
    if (!has_gyro_at(i)) return guess;
    const double seconds = std::min(to_seconds(scans_[i].time - scans_[i - 1].time), 0.5);
    guess.pose.heading = guided.heading;
    guess.information(2, 2) = 1 / square(0.03 * seconds + 1e-3);
    return guess;
  }

  /// The match that a wide search about the guess finds, if it is clearly better than the known.
  [[nodiscard]] Icp2Result searched(size_t i, const Pose2Gaussian& guess,
                                    const Icp2Result& known) const {
    const std::vector<Icp2Result> found = match_genetically(
        scans_[i].points, map_, guess.pose,
        {options_.searched_translation, options_.searched_translation, options_.searched_rotation},
        i);
    if (found.empty() ||
        found[0].overlap < std::max({kClearlyBetter * known.overlap,
                                     kDoubtfulOverlap * usual_overlap_, kMinFoundOverlap}))
      return known;
    const Pose2 turned{guess.pose.position, found[0].target_from_source.pose.heading};
    const Icp2Result near = match_fractionally(scans_[i].points, map_, {turned, guess.information});
    return found[0].overlap > kClearlyBetter * near.overlap ? found[0] : near;
  }

  /// Wheels stall, slip and jump, and gyros fail. So where the guide parts from a steady motion,
  /// both are tried, and a poor match is searched for more widely.
  [[nodiscard]] Icp2Result match_scan(size_t i, const Pose2Gaussian& guess) const {
    if (scans_[i].points.size() < kMinScanPoints || keys_.empty()) return {{guess.pose}};
    Icp2Result match = match_fractionally(scans_[i].points, map_, guess);
    const auto is_below = [&](double ratio) { return match.overlap <= ratio * usual_overlap_; };
    const Pose2Gaussian steady = predict_steadily(i);
    const bool is_guided = has_gyro_at(i) || has_wheels_at(i);
    if (is_guided && kBetterWithoutGuide * match.overlap < 1 &&
        (lie_apart(guess.pose, steady.pose) || is_below(kDoubtfulOverlap))) {
      const Icp2Result unguided = match_fractionally(scans_[i].points, map_, steady);
      if (unguided.overlap > kBetterWithoutGuide * match.overlap) match = unguided;
    }
    const double doubtful = has_gyro_at(i) ? kCollapsedOverlap : kDoubtfulOverlap;
    if (is_below(doubtful)) match = searched(i, guess, match);
    if (is_below(doubtful) && lie_apart(guess.pose, steady.pose, 3))
      match = searched(i, steady, match);
    return match;
  }

  void note_outvoted(size_t i, const Pose2Gaussian& guess, const Icp2Result& match) {
    if (i == 0) return;
    const Vector3d gap = match.target_from_source.pose - guess.pose;
    const auto blame = [&](FaultySensor sensor) {
      result_.odometry.faults.push_back(
          {{scans_[i - 1].time, scans_[i].time + kFaultAftermath}, sensor});
    };
    const bool has_turned = std::abs(gap.z()) > 2 * kPartingRotation;
    if (has_turned && has_gyro_at(i)) blame(FaultySensor::kGyro);
    if (has_gyro_at(i)) note_straying_gyro(i);
    if (has_wheels_at(i) &&
        (gap.head<2>().norm() > kPartingTranslation || (has_turned && !has_gyro_at(i))))
      blame(FaultySensor::kWheels);
  }

  /// A gyro may also stray so gently that each match mends it. The corrections then add up.
  void note_straying_gyro(size_t i) {
    const Time since = scans_[i].time - kStrayingTime;
    const auto first = std::ranges::lower_bound(scans_, since, {}, &LevelScan::time);
    if (find_overlap(gyro_outages_, {since, scans_[i].time}) == nullptr &&
        std::abs((result_.poses[i] - result_.poses[first - scans_.begin()]).z()) > kPartingRotation)
      result_.odometry.faults.push_back({{since, scans_[i].time}, FaultySensor::kGyro});
  }

  void account_for(size_t i, const Pose2Gaussian& guess, const Icp2Result& match) {
    const size_t count = scans_[i].points.size();
    const MatchCount points{count, static_cast<size_t>(match.overlap * static_cast<double>(count))};
    result_.points += points;
    Matrix3d sight = Matrix3d::Identity();
    if (match.complexity < kMinComplexity)
      sight.topLeftCorner<2, 2>() = match.facings / (match.facings.trace() + 1) * 0.9;
    degeneracy_.add_sweep(points, Matrix3d::Identity(), sight);
    degeneracy_.advance(scans_[i].time);

    const double metres =
        i == 0 ? 0 : (result_.poses[i].position - result_.poses[i - 1].position).norm();
    const Matrix3d doubt = (match.target_from_source.information + guess.information).inverse();
    covariance_.block<2, 2>(3, 3) +=
        metres * (square(options_.position_drift) * Matrix2d::Identity() +
                  doubt.topLeftCorner<2, 2>() / options_.key_translation);
    covariance_(2, 2) +=
        metres * (square(options_.heading_drift) + doubt(2, 2) / options_.key_translation);
    result_.odometry.covariances.push_back({scans_[i].time, covariance_});
  }

  void remember(size_t i) {
    keys_.push_back(i);
    if (keys_.size() > kLocalScans) keys_.pop_front();
    WallCells cells(options_.cell);
    for (const size_t key : keys_) cells.add(scans_[key], result_.poses[key]);
    map_ = WallIndex(cells.points());
  }

  ScanToMapOptions options_;
  std::span<const LevelScan> scans_;
  const Guide& guide_;
  std::vector<TimeRange> gyro_outages_;
  std::vector<TimeRange> wheel_outages_;
  std::deque<size_t> keys_;
  WallIndex map_{std::span<const WallPoint>()};
  double usual_overlap_ = 0.9;
  Matrix6d covariance_ = Matrix6d::Zero();
  DegeneracyMonitor degeneracy_;
  ScanToMapResult result_;
};

}  // namespace

ScanToMapResult run_scan_to_map(std::span<const LevelScan> scans, const Guide& guide,
                                const Progress& progress, const ScanToMapOptions& options) {
  return ScanToMap(scans, guide, options).run(progress);
}

}  // namespace packmap
