#include "mapping/colour/view_choice.h"

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <map>

#include "common/base/statistics.h"

namespace packmap {
namespace {

// Near black and white, brightness no longer follows the exposure.
constexpr double kDarkestUsed = 12;
constexpr uint8_t kBrightestUsed = 250;
constexpr size_t kMinSharedLooks = 10;

// Against that of a pair of views. It keeps errors from adding up along the walk.
constexpr double kUnitGainWeight = 0.02;
constexpr double kAgreeingColours = 25;

Vector3d channels(const Colour& colour) {
  return Eigen::Vector3<uint8_t>(colour.data()).cast<double>();
}

bool shows_exposure(const Look& look) {
  return channels(look.colour).mean() > kDarkestUsed &&
         std::ranges::max(look.colour) < kBrightestUsed;
}

using ViewPair = std::pair<uint32_t, uint32_t>;

/// The logarithms of how much brighter each shared surface is in the pair's second view.
std::map<ViewPair, std::vector<double>> brightness_ratios(std::span<const BestLooks> surfaces) {
  std::map<ViewPair, std::vector<double>> ratios;
  for (const BestLooks& surface : surfaces) {
    const Look& best = surface.looks[0];
    for (const Look& other : surface.taken()) {
      if (other.view != best.view && shows_exposure(best) && shows_exposure(other))
        ratios[{best.view, other.view}].push_back(
            std::log(channels(other.colour).sum() / channels(best.colour).sum()));
    }
  }
  return ratios;
}

}  // namespace

void BestLooks::offer(Look look) {
  for (Look& kept : looks) {
    if (look.quality > kept.quality) std::swap(look, kept);
  }
}

std::span<const Look> BestLooks::taken() const {
  return {looks.begin(), std::ranges::find(looks, 0.0F, &Look::quality)};
}

uint32_t BestLooks::choose(std::span<const double> gains) const {
  for (const Look& look : taken()) {
    const auto agrees = [&](const Look& other) {
      return (gains[look.view] * channels(look.colour) - gains[other.view] * channels(other.colour))
                 .cwiseAbs()
                 .maxCoeff() < kAgreeingColours;
    };
    if (2 * std::ranges::count_if(taken(), agrees) >= std::ssize(taken())) return look.view;
  }
  return looks[0].view;
}

std::vector<double> exposure_gains(std::span<const BestLooks> surfaces, size_t view_count) {
  const auto size = static_cast<int>(view_count);
  std::vector<Eigen::Triplet<double, uint32_t>> terms;
  terms.reserve(view_count);
  for (uint32_t view = 0; view < view_count; ++view)
    terms.emplace_back(view, view, kUnitGainWeight);
  VectorXd sums = VectorXd::Zero(size);
  for (auto& [pair, ratios] : brightness_ratios(surfaces)) {
    if (ratios.size() < kMinSharedLooks) continue;
    const auto [a, b] = pair;
    terms.insert(terms.end(), {{a, a, 1}, {b, b, 1}, {a, b, -1}, {b, a, -1}});
    const double ratio = median(ratios);
    sums[a] += ratio;
    sums[b] -= ratio;
  }
  Eigen::SparseMatrix<double> hessian(size, size);
  hessian.setFromTriplets(terms.begin(), terms.end());
  const VectorXd gains =
      Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>>(hessian).solve(sums).eval().array().exp();
  return {gains.begin(), gains.end()};
}

}  // namespace packmap
