#include "calibration/targets/marker_survey.h"

#include <opencv2/calib3d.hpp>
#ifdef PACKMAP_CONTRIBUTED_ARUCO
#include <opencv2/aruco.hpp>
#else
#include <opencv2/objdetect/aruco_detector.hpp>
#endif

#include "optimization/linear/least_squares.h"
#include "sensors/camera_model.h"

namespace packmap {
namespace {

constexpr double kCornerSigma = 3e-4;

std::array<Vector3d, 4> marker_corners(double edge) {
  const double half = edge / 2;
  return {{{-half, half, 0}, {half, half, 0}, {half, -half, 0}, {-half, -half, 0}}};
}

Pose pose_from_corners(const std::array<Vector3d, 4>& bearings, double edge) {
  std::vector<cv::Point3d> corners;
  std::vector<cv::Point2d> seen;
  for (size_t i = 0; i < 4; ++i) {
    corners.emplace_back(marker_corners(edge)[i].x(), marker_corners(edge)[i].y(), 0);
    seen.emplace_back(bearings[i].x() / bearings[i].z(), bearings[i].y() / bearings[i].z());
  }
  cv::Vec3d turn;
  cv::Vec3d shift;
  cv::solvePnP(corners, seen, cv::Matx33d::eye(), cv::noArray(), turn, shift, false,
               cv::SOLVEPNP_SQPNP);
  return {exp_rotation(Vector3d(turn.val)), Vector3d(shift.val)};
}

/// The markers and the photographs, all in the first marker's frame.
struct MarkerNet {
  std::map<int, Pose> markers;
  std::map<size_t, Pose> cameras;

  /// A step has six values for each camera, and then for each marker but the one at the origin.
  [[nodiscard]] MarkerNet after(const VectorXd& step, int origin) const {
    MarkerNet moved = *this;
    Eigen::Index next = 0;
    for (auto& [photo, pose] : moved.cameras) pose = retract(pose, step.segment<6>(6 * next++));
    for (auto& [id, pose] : moved.markers) {
      if (id != origin) pose = retract(pose, step.segment<6>(6 * next++));
    }
    return moved;
  }

  [[nodiscard]] VectorXd residuals(const std::vector<std::vector<MarkerView>>& photos,
                                   double edge) const {
    std::vector<double> all;
    for (const auto& [photo, camera] : cameras) {
      for (const MarkerView& view : photos[photo]) {
        for (size_t i = 0; i < 4; ++i) {
          const Vector3d miss =
              (camera.inverse() * markers.at(view.id) * marker_corners(edge)[i]).normalized() -
              view.corners[i];
          all.insert(all.end(), miss.begin(), miss.end());
        }
      }
    }
    return VectorXd::Map(all.data(), std::ssize(all)) / kCornerSigma;
  }
};

MarkerNet chained(const std::vector<std::vector<MarkerView>>& photos, int origin) {
  MarkerNet net{{{origin, {}}}, {}};
  for (size_t pass = 0; pass < photos.size(); ++pass) {
    for (size_t photo = 0; photo < photos.size(); ++photo) {
      const auto known = std::ranges::find_if(
          photos[photo], [&](const MarkerView& view) { return net.markers.contains(view.id); });
      if (known == photos[photo].end()) continue;
      const Pose& camera =
          net.cameras
              .try_emplace(photo, net.markers[known->id] * known->camera_from_marker.inverse())
              .first->second;
      for (const MarkerView& view : photos[photo])
        net.markers.try_emplace(view.id, camera * view.camera_from_marker);
    }
  }
  return net;
}

}  // namespace

std::vector<MarkerView> find_markers(const Raster<uint8_t>& photo, const Camera& camera,
                                     double edge) {
  const cv::Mat image = cv::Mat(photo.pixels).reshape(1, photo.height);
  const auto dictionary = cv::aruco::getPredefinedDictionary(cv::aruco::DICT_4X4_50);
  cv::aruco::DetectorParameters parameters;
  parameters.cornerRefinementMethod = cv::aruco::CORNER_REFINE_SUBPIX;
  std::vector<std::vector<cv::Point2f>> corners;
  std::vector<int> ids;
#ifdef PACKMAP_CONTRIBUTED_ARUCO
  cv::aruco::detectMarkers(image, dictionary, corners, ids,
                           cv::makePtr<cv::aruco::DetectorParameters>(parameters));
#else
  cv::aruco::ArucoDetector(dictionary, parameters).detectMarkers(image, corners, ids);
#endif
  std::vector<MarkerView> views;
  for (size_t i = 0; i < ids.size(); ++i) {
    MarkerView view{ids[i], {}, {}};
    for (size_t k = 0; k < 4; ++k)
      view.corners[k] =
          bearing_of(camera, {corners[i][k].x, corners[i][k].y}).value_or(Vector3d::Zero());
    if (std::ranges::any_of(view.corners,
                            [](const Vector3d& bearing) { return bearing.z() < 0.1; }))
      continue;
    view.camera_from_marker = pose_from_corners(view.corners, edge);
    views.push_back(view);
  }
  return views;
}

std::map<int, Pose> locate_markers(const std::vector<std::vector<MarkerView>>& photos, int origin,
                                   double edge) {
  MarkerNet net = chained(photos, origin);
  const Eigen::Index unknowns = 6 * (std::ssize(net.markers) + std::ssize(net.cameras) - 1);
  const auto residuals_of = [&](const VectorXd& step) {
    return net.after(step, origin).residuals(photos, edge);
  };
  if (unknowns == 0) return net.markers;
  return net.after(solve_observable(residuals_of, unknowns, {}, 50).step, origin).markers;
}

}  // namespace packmap
