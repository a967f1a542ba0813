#include "optimization/batch/track_factors.h"

#include <algorithm>
#include <numeric>

#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "features/visual/sight.h"

namespace packmap {
namespace {

constexpr size_t kFramesPerFactor = 12;
constexpr Duration kMinFactorFrameStep = std::chrono::milliseconds(190);
// Without an IMU, nothing else ties the frames in between.
constexpr Duration kMinFrameStepWithoutImu = std::chrono::milliseconds(30);
// Each view is in two factors.
constexpr double kFactorWeight = 0.5;

std::vector<const Frame*> spaced_frames(std::span<const Frame> frames, size_t camera,
                                        TimeRange span, Duration step) {
  std::vector<const Frame*> kept;
  for (const Frame& frame : frames) {
    if (frame.camera != camera || !span.contains(frame.stamp) ||
        frame.features.size() < kMinTracksToSee)
      continue;
    if (kept.empty() || frame.stamp >= kept.back()->stamp + step) kept.push_back(&frame);
  }
  return kept;
}

}  // namespace

TrackFactor::TrackFactor(std::span<const Frame* const> frames)
    : camera_(frames[0]->camera), stamps_(frames.size()), tracks_(tracks_through(frames)) {
  std::ranges::transform(frames, stamps_.begin(), &Frame::stamp);
  // Two views cannot show that a track is wrong.
  std::erase_if(tracks_, [](const Track& track) { return track.size() < 3; });
}

Time TrackFactor::time_of(size_t clone, const Model& model) const {
  return std::clamp(
      stamps_[clone] + from_seconds(model.rig.cameras[camera_].time_offset_at(stamps_[clone])),
      model.path.span().begin, model.path.span().end);
}

/// An IMU makes neighbouring knots move as one, so the nearest stands for all four. That keeps the
/// solver's fronts small.
std::vector<size_t> TrackFactor::knots_of(size_t clone, const Model& model) const {
  const Time time = time_of(clone, model);
  if (model.rig.imu) return {model.path.interval_at(time + model.path.spacing() / 2) + 1};
  const size_t first = model.path.interval_at(time);
  return {first, first + 1, first + 2, first + 3};
}

Bundle TrackFactor::bundle(const Model& model) const {
  Bundle bundle{model.rig.cameras[camera_], std::vector<CameraClone>(stamps_.size()), tracks_};
  for (size_t clone = 0; clone < stamps_.size(); ++clone) {
    const Time time = time_of(clone, model);
    bundle.clones[clone] = {model.path.at(time).motion(), to_seconds(time - stamps_[clone])};
  }
  if (bundle.camera.changes.empty()) return bundle;
  for (Track& track : bundle.tracks) {
    for (View& view : track)
      view.feature.pixel = unchanged_pixel(
          bundle.camera, change_at(bundle.camera, stamps_[view.clone]), view.feature.pixel);
  }
  return bundle;
}

/// The camera's changes that shape it in the middle of the factor, as their first variables.
std::vector<TrackFactor::ChangeRatio> TrackFactor::changes_of(const Model& model,
                                                              const Variables& all) const {
  if (model.rig.cameras[camera_].changes.empty()) return {};
  const auto [earlier, later, ratio] = blend_at(model.rig.cameras[camera_], middle());
  const size_t sensor = model.rig.scanners.size() + camera_;
  std::vector<ChangeRatio> ratios{{all.change(sensor, earlier), 1 - ratio},
                                  {all.change(sensor, later), ratio}};
  std::erase_if(ratios, [](const ChangeRatio& one) { return one.variable == kHeld; });
  return ratios;
}

std::vector<int> TrackFactor::variables(const Model& model, const Variables& all) const {
  std::vector<int> used;
  const auto use = [&](int first, int size) {
    for (int i = 0; i < size && first != kHeld; ++i) used.push_back(first + i);
  };
  for (size_t clone = 0; clone < stamps_.size(); ++clone) {
    for (const size_t knot : knots_of(clone, model)) use(all.knot(knot), 6);
  }
  use(all.camera(camera_), camera_index::kCount);
  for (const ChangeRatio& change : changes_of(model, all)) use(change.variable, kChangeSize);
  std::ranges::sort(used);
  used.erase(std::ranges::unique(used).begin(), used.end());
  return used;
}

void TrackFactor::add_to(LeafEquations& equations, const Model& model, const Variables& all) const {
  const Bundle seen = bundle(model);
  const BundleEquations sums = linearize(seen);
  // A poor fit only weighs less, since it may be the path that is wrong.
  if (sums.count.matched < kMinTracksToSee) return;
  const std::vector<int> used = variables(model, all);
  const auto column = [&](int variable) {
    return std::ranges::lower_bound(used, variable) - used.begin();
  };
  MatrixXd chain = MatrixXd::Zero(seen.size(), std::ssize(used));
  if (all.camera(camera_) != kHeld)
    chain.block<camera_index::kCount, camera_index::kCount>(0, column(all.camera(camera_)))
        .setIdentity();
  for (const auto& [variable, ratio] : changes_of(model, all)) {
    chain.block<3, 3>(0, column(variable)).diagonal().array() += ratio;
    chain(camera_index::kZoom, column(variable) + kChangeSize - 1) += ratio;
  }
  for (size_t clone = 0; clone < stamps_.size(); ++clone) {
    const SplinePoint point = model.path.at(time_of(clone, model));
    const std::vector<size_t> knots = knots_of(clone, model);
    for (size_t k = 0; k < knots.size(); ++k) {
      auto block = chain.block<6, 6>(Bundle::index_of(clone), column(all.knot(knots[k])));
      block.setIdentity();
      for (int row = 0; row < 6 && knots.size() > 1; ++row) {
        const Vector6d unit = Vector6d::Unit(row);
        block.row(row) = point.chain(k, unit.head<3>(), unit.tail<3>());
      }
    }
  }
  const MatrixXd weighted = kFactorWeight * chain.transpose();
  equations.add({used, weighted * sums.hessian * chain, weighted * sums.gradient});
}

TrackFit fit_of(std::span<const TrackFactor> factors, const Model& model) {
  TrackFit fit{std::vector<MatchCount>(model.rig.cameras.size())};
  std::vector<double> errors;
  map_in_order(
      factors.size(), {}, [&](size_t i) { return linearize(factors[i].bundle(model)); },
      [&](const BundleEquations& sums) {
        fit.counts[factors[errors.size()].camera()] +=
            {sums.count.tried, sums.fits() ? sums.count.matched : 0};
        errors.push_back(sums.usual_error);
      });
  fit.usual_error = median(errors);
  return fit;
}

double sampled_cost(std::span<const TrackFactor> factors, const Model& model) {
  constexpr size_t kSampledFactors = 12;
  const size_t stride = factors.size() / kSampledFactors + 1;
  double cost = 0;
  for (size_t i = 0; i < factors.size(); i += stride)
    cost += linearize(factors[i].bundle(model)).cost;
  return kFactorWeight * static_cast<double>(stride) * cost;
}

std::vector<TrackFactor> track_factors(std::span<const Frame> frames, const Rig& rig,
                                       TimeRange span) {
  std::vector<TrackFactor> factors;
  for (size_t camera = 0; camera < rig.cameras.size(); ++camera) {
    const std::vector<const Frame*> kept = spaced_frames(
        frames, camera, span, rig.imu ? kMinFactorFrameStep : kMinFrameStepWithoutImu);
    for (size_t end = kFramesPerFactor / 2; end < kept.size() + kFramesPerFactor - 2;
         end += kFramesPerFactor / 2) {
      const size_t begin = std::max(end, kFramesPerFactor) - kFramesPerFactor;
      if (begin + 3 <= kept.size())
        factors.emplace_back(std::span(kept).subspan(begin, std::min(end, kept.size()) - begin));
    }
  }
  return factors;
}

}  // namespace packmap
