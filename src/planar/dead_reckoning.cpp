#include "planar/dead_reckoning.h"

#include <deque>
#include "features/blindness.h"
#include "planar/fractional_icp.h"

namespace packmap {
namespace {

constexpr double kLocalCell = 0.1;
constexpr size_t kLocalScans = 30;
// A scan joins the map after this much motion, or if it shows much that is new.
constexpr double kKeyShift = 0.3;
constexpr double kKeyOverlap = 0.8;
constexpr double kDoubtfulOverlap = 0.7;  // of the usual
constexpr double kClearlyBetter = 1.3;
// Among bushes, or where the laser hits the ground, this much may fit by chance.
constexpr double kLeastFoundOverlap = 0.5;
constexpr size_t kLeastScanPoints = 15;
// Per square root of a metre.
constexpr double kLevelDrift = 0.008;
constexpr double kHeadingDrift = radians(0.08);
// Noise in the normals of a blank corridor alone gives about half of this.
constexpr double kLeastComplexity = 0.006;

class Reckoner {
 public:
  Reckoner(std::span<const LevelScan> scans, const Guidance& guidance)
      : scans_(scans), guidance_(guidance) {}

  Reckoning run(const Progress& progress) {
    for (size_t i = 0; i < scans_.size(); ++i) {
      progress.report(i, scans_.size());
      const LevelBelief guess = predict(i);
      const LevelMatch match = match_scan(i, guess);
      result_.poses.push_back(match.target_from_source.pose);
      account_for(i, guess, match);
      const double moved =
          keys_.empty() ? kKeyShift
                        : (result_.poses[i].position - result_.poses[keys_.back()].position).norm();
      if (scans_[i].points.size() >= kLeastScanPoints &&
          (moved >= kKeyShift || match.overlap < kKeyOverlap * usual_overlap_))
        remember(i);
      usual_overlap_ = std::lerp(usual_overlap_, match.overlap, 0.05);
    }
    if (!guidance_.has_wheels) result_.odometry.blind_stretches = blindness_.stretches();
    result_.odometry.lost_at = blindness_.lost_at();
    return std::move(result_);
  }

 private:
  [[nodiscard]] LevelBelief predict(size_t i) const {
    if (i == 0) return {scans_[0].pose(), Matrix3d::Identity()};
    const Vector2d rolled = (scans_[i].origin - scans_[i - 1].origin).head<2>();
    const LevelPose pose = result_.poses[i - 1] * LevelPose{rolled};
    if (guidance_.has_wheels)
      return {pose, level_information(0.02 + 0.1 * rolled.norm(), radians(2))};
    // The speed over a few scans, and not for long.
    const size_t earlier = std::max<size_t>(i, 4) - 4;
    const double seconds = std::min(to_seconds(scans_[i].time - scans_[i - 1].time), 0.5);
    Vector3d step = (result_.poses[i - 1] - result_.poses[earlier]) * seconds /
                    std::max(to_seconds(scans_[i - 1].time - scans_[earlier].time), seconds);
    if (guidance_.has_gyro) step.z() = 0;
    return {
        LevelPose::of(pose.values() + step),
        level_information(0.01 + 0.3 * seconds, seconds * (guidance_.has_gyro ? 0.03 : 1) + 1e-3)};
  }

  /// Wheels slip and logs pause, so a poor match is searched for more widely.
  [[nodiscard]] LevelMatch match_scan(size_t i, const LevelBelief& guess) const {
    if (scans_[i].points.size() < kLeastScanPoints || keys_.empty()) return {{guess.pose}};
    LevelMatch match = match_fractionally(scans_[i].points, map_, guess);
    if (match.overlap > kDoubtfulOverlap * usual_overlap_ || guidance_.has_gyro) return match;
    const std::vector<LevelMatch> found =
        match_genetically(scans_[i].points, map_, guess.pose, {0.5, 0.5, radians(40)}, i);
    if (found.empty() ||
        found[0].overlap <
            std::max(kClearlyBetter * match.overlap, kDoubtfulOverlap * usual_overlap_) ||
        found[0].overlap < kLeastFoundOverlap)
      return match;
    const LevelPose turned{guess.pose.position, found[0].target_from_source.pose.heading};
    match = match_fractionally(scans_[i].points, map_, {turned, guess.information});
    return found[0].overlap > kClearlyBetter * match.overlap ? found[0] : match;
  }

  void account_for(size_t i, const LevelBelief& guess, const LevelMatch& match) {
    const size_t count = scans_[i].points.size();
    const MatchCount points{count, static_cast<size_t>(match.overlap * static_cast<double>(count))};
    result_.points += points;
    Matrix3d sight = Matrix3d::Identity();
    if (match.complexity < kLeastComplexity)
      sight.topLeftCorner<2, 2>() = match.facings / (match.facings.trace() + 1) * 0.9;
    blindness_.saw_sweep(points, Matrix3d::Identity(), sight);
    blindness_.advance(scans_[i].time);

    const double metres =
        i == 0 ? 0 : (result_.poses[i].position - result_.poses[i - 1].position).norm();
    const Matrix3d doubt = (match.target_from_source.information + guess.information).inverse();
    covariance_.block<2, 2>(3, 3) += metres * (square(kLevelDrift) * Matrix2d::Identity() +
                                               doubt.topLeftCorner<2, 2>() / kKeyShift);
    covariance_(2, 2) += metres * (square(kHeadingDrift) + doubt(2, 2) / kKeyShift);
    result_.odometry.covariances.push_back({scans_[i].time, covariance_});
  }

  void remember(size_t i) {
    keys_.push_back(i);
    if (keys_.size() > kLocalScans) keys_.pop_front();
    WallCells cells(kLocalCell);
    for (const size_t key : keys_) cells.add(scans_[key], result_.poses[key]);
    map_ = WallIndex(cells.points());
  }

  std::span<const LevelScan> scans_;
  Guidance guidance_;
  std::deque<size_t> keys_;
  WallIndex map_{std::span<const WallPoint>()};
  double usual_overlap_ = 0.9;
  Matrix6d covariance_ = Matrix6d::Zero();
  BlindnessWatch blindness_;
  Reckoning result_;
};

}  // namespace

Reckoning reckon(std::span<const LevelScan> scans, const Guidance& guidance,
                 const Progress& progress) {
  return Reckoner(scans, guidance).run(progress);
}

}  // namespace packmap
