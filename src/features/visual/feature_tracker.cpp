#include "features/visual/feature_tracker.h"

#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/video/tracking.hpp>

#include "sensors/camera_model.h"

namespace packmap {
namespace {

/// One run of Lucas and Kanade's method down the levels of a pyramid.
struct FlowPass {
  int coarsest = 0;
  int finest = 0;
  int window = 0;
  double min_step = 0;  ///< in pixels of the level
};

constexpr int kWindow = 15;
// OpenCV takes eight columns at once and the rest one by one, so this is faster though larger.
constexpr int kQuickWindow = 16;
constexpr int kCoarsestLevel = 3;
constexpr FlowPass kSearchPass{kCoarsestLevel, 1, kQuickWindow, 0.1};
constexpr FlowPass kMeasuringPass{0, 0, kWindow, 0.01};
constexpr FlowPass kReturnPass{1, 0, kQuickWindow, 0.05};
constexpr int kLightingRadius = 30;
constexpr double kDarkestMean = 10;
constexpr size_t kMaxFeatures = 180;
constexpr double kCellsPerImage = 530;
constexpr double kMinCornerQuality = 0.02;
constexpr double kFarthestReturn = 0.5;  // pixels
constexpr double kEpipolarTolerance = 1.0;
constexpr size_t kMinForGeometry = 15;

double spacing_for(cv::Size size) { return std::sqrt(size.area() / kCellsPerImage); }

bool is_well_inside(cv::Point2f point, cv::Size size) {
  constexpr int kMargin = kWindow / 2 + 1;
  return cv::Rect2f(cv::Rect(kMargin, kMargin, size.width - 2 * kMargin, size.height - 2 * kMargin))
      .contains(point);
}

/// `to` holds the guesses.
std::vector<uint8_t> flow(const PreparedImage& a, const PreparedImage& b,
                          std::vector<cv::Point2f> from, std::vector<cv::Point2f>& to,
                          const FlowPass& pass) {
  // Each level is followed by its derivatives.
  const auto levels = [&](const PreparedImage& image) {
    return std::vector(image.pyramid.begin() + ptrdiff_t{2} * pass.finest, image.pyramid.end());
  };
  const auto scale = static_cast<float>(1 << pass.finest);
  for (cv::Point2f& point : from) point /= scale;
  for (cv::Point2f& point : to) point /= scale;
  std::vector<uint8_t> is_found;
  cv::calcOpticalFlowPyrLK(levels(a), levels(b), from, to, is_found, cv::noArray(),
                           {pass.window, pass.window}, pass.coarsest - pass.finest,
                           {cv::TermCriteria::COUNT | cv::TermCriteria::EPS, 15, pass.min_step},
                           cv::OPTFLOW_USE_INITIAL_FLOW);
  for (cv::Point2f& point : to) point *= scale;
  return is_found;
}

/// How the whole picture moved, if that shows at the coarsest level.
cv::Matx33d coarse_shift(const PreparedImage& from, const PreparedImage& to) {
  // Each level is followed by its derivatives.
  const size_t level = std::min<size_t>(kCoarsestLevel, from.pyramid.size() / 2 - 1);
  cv::Mat a;
  cv::Mat b;
  from.pyramid[2 * level].convertTo(a, CV_32F, 1, -128);
  to.pyramid[2 * level].convertTo(b, CV_32F, 1, -128);
  const cv::Point2d shift = cv::phaseCorrelate(a, b) * (1 << level);
  return {1, 0, shift.x, 0, 1, shift.y, 0, 0, 1};
}

}  // namespace

PreparedImage::PreparedImage(Raster<uint8_t> grey) : size(grey.width, grey.height) {
  if (std::min(grey.width, grey.height) < 4 * kQuickWindow) return;
  const cv::Mat image(size, CV_8UC1, grey.pixels.data());
  if (cv::mean(image)[0] < kDarkestMean) return;
  // As a ratio of the light around it, a pixel keeps its value when the exposure changes.
  cv::Mat lighting;
  cv::Mat even;
  cv::blur(image, lighting, {2 * kLightingRadius + 1, 2 * kLightingRadius + 1});
  cv::divide(image, cv::max(lighting, 2 * kDarkestMean), even, 128);
  cv::buildOpticalFlowPyramid(even, pyramid, {kQuickWindow, kQuickWindow}, kCoarsestLevel);
  // Corners that show at half the size also outlast blur.
  cv::goodFeaturesToTrack(pyramid[2], corners, 3 * kMaxFeatures, kMinCornerQuality,
                          spacing_for(size) / 4);
  for (cv::Point2f& corner : corners) corner *= 2;
}

FeatureTracker::Moves FeatureTracker::follow(const PreparedImage& image,
                                             const cv::Matx33d& guess) const {
  std::vector<cv::Point2f> from(features_.size());
  std::ranges::transform(features_, from.begin(), [](const Feature& one) {
    return cv::Point2f(one.pixel.x(), one.pixel.y());
  });
  std::vector<cv::Point2f> to;
  cv::perspectiveTransform(from, to, guess);
  flow(last_, image, from, to, kSearchPass);
  const std::vector<uint8_t> went = flow(last_, image, from, to, kMeasuringPass);
  std::vector<cv::Point2f> back = from;
  const std::vector<uint8_t> returned = flow(image, last_, to, back, kReturnPass);
  Moves moves;
  for (size_t i = 0; i < from.size(); ++i) {
    if (went[i] == 0 || returned[i] == 0 || cv::norm(back[i] - from[i]) > kFarthestReturn ||
        !is_well_inside(to[i], image.size))
      continue;
    moves.tracks.push_back(features_[i].track);
    moves.from.push_back(from[i]);
    moves.to.push_back(to[i]);
  }
  return moves;
}

FeatureTracker::Moves FeatureTracker::follow_any_way(const PreparedImage& image) const {
  Moves best = follow(image, last_warp_);
  const auto is_poor = [&] { return 3 * best.tracks.size() < 2 * features_.size(); };
  const auto try_with = [&](const cv::Matx33d& guess) {
    Moves other = follow(image, guess);
    if (other.tracks.size() > best.tracks.size()) best = std::move(other);
  };
  if (is_poor()) try_with(coarse_shift(last_, image));
  if (is_poor() && best.tracks.size() >= kMinForGeometry) {
    const cv::Mat warp = cv::findHomography(best.from, best.to, cv::RANSAC, 5, cv::noArray(), 200);
    if (!warp.empty()) try_with(warp);
  }
  return best;
}

/// What belongs to a passer-by leaves the epipolar lines that the rest agree on.
std::vector<uint8_t> FeatureTracker::moves_with_the_scene(const Moves& moves) const {
  std::vector<uint8_t> fits(moves.tracks.size(), 1);
  std::vector<size_t> ahead;
  std::vector<cv::Point2d> from;
  std::vector<cv::Point2d> to;
  for (size_t i = 0; i < fits.size(); ++i) {
    const auto a = bearing_of(camera_, {moves.from[i].x, moves.from[i].y});
    const auto b = bearing_of(camera_, {moves.to[i].x, moves.to[i].y});
    fits[i] = a && b ? 1 : 0;
    // The rim of a fisheye fits into no pinhole image. The estimators judge it later.
    if (!a || !b || std::min(a->z(), b->z()) < 0.4) continue;
    ahead.push_back(i);
    from.emplace_back(a->x() / a->z(), a->y() / a->z());
    to.emplace_back(b->x() / b->z(), b->y() / b->z());
  }
  std::vector<uint8_t> is_inlier;
  if (ahead.size() < kMinForGeometry ||
      cv::findFundamentalMat(from, to, cv::FM_RANSAC, kEpipolarTolerance / focal_length(camera_),
                             0.99, 100, is_inlier)
          .empty()) {
    return fits;
  }
  for (size_t i = 0; i < ahead.size(); ++i) fits[ahead[i]] = is_inlier[i];
  return fits;
}

/// Where tracks have run together, the oldest stays.
void FeatureTracker::fill_gaps(const PreparedImage& image) {
  const double spacing = spacing_for(image.size);
  std::vector<Feature> kept;
  const auto is_free = [&](const Vector2f& pixel, double radius) {
    return std::ranges::none_of(kept, [&](const Feature& other) {
      return (other.pixel - pixel).squaredNorm() < square(radius);
    });
  };
  for (const Feature& feature : features_) {
    if (is_free(feature.pixel, spacing / 2)) kept.push_back(feature);
  }
  for (const cv::Point2f& corner : image.corners) {
    if (kept.size() >= kMaxFeatures) break;
    if (is_well_inside(corner, image.size) && is_free({corner.x, corner.y}, spacing))
      kept.push_back({next_track_++, {corner.x, corner.y}});
  }
  features_ = std::move(kept);
}

const std::vector<Feature>& FeatureTracker::track(PreparedImage image) {
  const Moves moves = features_.empty() || image.pyramid.empty() ? Moves() : follow_any_way(image);
  const std::vector<uint8_t> fits = moves_with_the_scene(moves);
  features_.clear();
  for (size_t i = 0; i < fits.size(); ++i) {
    if (fits[i] != 0) features_.push_back({moves.tracks[i], {moves.to[i].x, moves.to[i].y}});
  }
  const cv::Mat warp =
      features_.size() < kMinForGeometry
          ? cv::Mat()
          : cv::findHomography(moves.from, moves.to, cv::RANSAC, 5, cv::noArray(), 30);
  last_warp_ = warp.empty() ? cv::Matx33d::eye() : cv::Matx33d(warp);
  fill_gaps(image);
  last_ = std::move(image);
  return features_;
}

}  // namespace packmap
