#include "odometry/spline/sliding_window.h"

#include "optimization/batch/residuals.h"

namespace packmap {
namespace {

// Far more than the longest window holds.
constexpr size_t kSettledCorrespondencesKept = 50'000;
constexpr double kTenseChiSquare = 16.3;  // 99.9 % with three degrees of freedom

}  // namespace

std::span<Correspondence> SlidingWindow::add(std::span<const ScanSegments* const> scans) {
  if (settled_.size() > 2 * kSettledCorrespondencesKept) {
    settled_.erase(settled_.begin(), settled_.begin() + kSettledCorrespondencesKept);
    correspondences_.erase(correspondences_.begin(),
                           correspondences_.begin() + kSettledCorrespondencesKept);
  }
  const size_t known = correspondences_.size();
  for (const ScanSegments* scan : scans) {
    for (const Segment& segment : scan->segments) correspondences_.push_back({scan, &segment});
  }
  return std::span(correspondences_).subspan(known);
}

/// The intervals that both held and free knots shape.
TimeRange SlidingWindow::seam() const {
  return {model_->path.interval_start(std::max<size_t>(first_free_knot_, 3) - 3),
          model_->path.interval_start(first_free_knot_)};
}

void SlidingWindow::weigh_in(const Correspondence& correspondence, const Points& points,
                             double sign) {
  for (size_t i = 0; i < 2 && correspondence.is_matched(); ++i) {
    model_->surfaces[correspondence.surface].settled.add(
        points[i], sign / (square(correspondence.segment->sigmas[i]) + square(surface_noise_)));
  }
}

void SlidingWindow::resize(size_t intervals) {
  const size_t knots = model_->path.knots().size();
  first_free_knot_ = knots > intervals + 3 ? knots - intervals : 0;
  const Time begin = first_free_knot_ > 0 ? seam().begin : Time::min();
  while (!settled_.empty() && correspondences_[settled_.size() - 1].scan->stamp >= begin) {
    weigh_in(correspondences_[settled_.size() - 1], settled_.back(), -1);
    settled_.pop_back();
  }
  while (settled_.size() < correspondences_.size() &&
         correspondences_[settled_.size()].scan->stamp < begin) {
    const Correspondence& leaving = correspondences_[settled_.size()];
    weigh_in(leaving, settled_.emplace_back(model_->deskew(leaving).points), 1);
  }
}

bool SlidingWindow::is_under_tension(std::span<const ImuSample> imu) const {
  if (first_free_knot_ == 0) return false;
  double chi_square = 0;
  double count = 0;
  for (const Correspondence& correspondence : correspondences()) {
    if (correspondence.scan->stamp > seam().end) break;
    if (!correspondence.is_matched()) continue;
    const DeskewedSegment deskewed = model_->deskew(correspondence);
    for (int i = 0; i < 2; ++i, ++count) {
      chi_square += square(model_->surfaces[correspondence.surface].distance(deskewed.points[i])) /
                    (square(deskewed.sigmas[i]) + square(surface_noise_));
    }
  }
  if (chi_square > count + 3 * std::sqrt(2 * count)) return true;

  const std::span<const ImuSample> samples = samples_within(imu, seam());
  if (samples.empty() || !model_->rig.imu) return false;
  const Variables none(*model_, {}, {first_free_knot_});
  Vector3d mean = Vector3d::Zero();
  for (const ImuSample& sample : samples) {
    const auto rows = imu_residuals(*model_, none, sample);
    mean += Vector3d(rows[0].residual(), rows[1].residual(), rows[2].residual()) / samples.size();
  }
  return mean.squaredNorm() * seam().seconds() >
         kTenseChiSquare * square(kImuNoiseFactor * model_->rig.imu->gyro_noise);
}

}  // namespace packmap
