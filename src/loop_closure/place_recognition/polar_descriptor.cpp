#include "loop_closure/place_recognition/polar_descriptor.h"

#include <bit>
#include <complex>

namespace packmap {
namespace {

constexpr int kPolarSectors = 90;
constexpr int kPolarRings = 12;
constexpr int kHeightBands = 32;
constexpr int kHarmonics = 8;

}  // namespace

PolarDescriptor::PolarDescriptor(std::span<const Surfel> surfels, double reach)
    : spectra_(Eigen::Index{kPolarRings} * kHarmonics) {
  Eigen::Array<uint32_t, kPolarSectors, kPolarRings> bands;
  bands.setZero();
  for (const Surfel& surfel : surfels) {
    const Vector3d place = surfel.position.cast<double>() / reach;
    if (place.head<2>().norm() >= 1 || std::abs(place.z()) >= 0.5) continue;
    const auto sector =
        static_cast<int>((std::atan2(place.y(), place.x()) / (2 * kPi) + 1) * kPolarSectors);
    bands(sector % kPolarSectors, static_cast<int>(place.head<2>().norm() * kPolarRings)) |=
        1U << static_cast<int>((place.z() + 0.5) * kHeightBands);
  }
  image_ =
      bands.unaryExpr([](uint32_t bits) { return static_cast<float>(std::popcount(bits)); }).sqrt();
  for (int i = 0; i < spectra_.size(); ++i) {
    const int harmonic = i % kHarmonics;
    std::complex<double> sum;
    for (int sector = 0; sector < kPolarSectors; ++sector)
      sum += std::polar<double>(image_(sector, i / kHarmonics),
                                2 * kPi * harmonic * sector / kPolarSectors);
    spectra_[i] = std::sqrt(std::abs(sum));
  }
  spectra_.normalize();
  image_.rowwise() -= image_.colwise().mean().eval();
}

Eigen::ArrayXd PolarDescriptor::correlation_with(const PolarDescriptor& other) const {
  const Eigen::ArrayXXf twice_round = other.image_.replicate(2, 1);
  Eigen::ArrayXd scores(kPolarSectors);
  for (int turn = 0; turn < kPolarSectors; ++turn)
    scores[turn] = (image_ * twice_round.middleRows(turn, kPolarSectors)).sum();
  return scores;
}

}  // namespace packmap
