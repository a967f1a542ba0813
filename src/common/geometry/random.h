#pragma once

#include <random>

#include "common/geometry/rotation.h"

namespace packmap {

/// Seeded random numbers. Different streams of one seed are independent.
class Random {
 public:
  explicit Random(uint64_t seed, uint64_t stream = 0)
      : engine_(seed * 0x9E3779B97F4A7C15 + stream) {}

  double uniform(double low = 0, double high = 1) {
    return std::uniform_real_distribution(low, high)(engine_);
  }
  size_t index(size_t count) { return engine_() % count; }
  double normal(double sigma = 1) { return sigma * normal_(engine_); }

  /// Added to the logarithms of weights, it makes the largest sum a draw by those weights.
  double gumbel() { return -std::log(-std::log(uniform())); }

  Vector3d normal_vector(double sigma = 1) {
    Vector3d vector;
    for (double& entry : vector) entry = normal(sigma);
    return vector;
  }
  Vector3d direction() { return normal_vector().normalized(); }

 private:
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
};

/// Fractions in [0, 1) that are spread evenly however many are taken. The golden-ratio sequence has
/// no period, so a choice by it cannot alias with a lidar's rings.
class EvenChance {
 public:
  double next() { return (state_ += 0x9E3779B9) * 0x1p-32; }

 private:
  uint32_t state_ = 0;
};

}  // namespace packmap
