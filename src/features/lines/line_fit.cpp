#include "features/lines/line_fit.h"

namespace packmap {
namespace {

constexpr double kMaxVariancePerReturn = 2.5;
constexpr double kSignificantBend = 10;  // chi-square with one degree of freedom
constexpr double kHarmlessSag = 0.002;

}  // namespace

std::optional<std::array<LineFit::Node, 2>> LineFit::nodes_if_straight() const {
  const double weight = powers_[0];
  const Eigen::Vector<double, 5> m = powers_ / weight;
  const Vector3d e = offsets_ / weight;
  const double mean = m[1];
  const double second = m[2] - square(mean);
  const double third = m[3] - 3 * mean * m[2] + 2 * mean * square(mean);
  const double fourth = m[4] - 4 * mean * m[3] + 6 * square(mean) * m[2] - 3 * square(square(mean));
  if (!(second > 0)) return std::nullopt;

  // Projections on the polynomials of degree 1 and 2 that are orthogonal under the weights.
  const double lean = third / second;
  const double linear = e[1] - mean * e[0];
  const double quadratic = e[2] - 2 * mean * e[1] + (square(mean) - second) * e[0] - lean * linear;
  const double sag_variance = square(quadratic) / (fourth - square(second) - lean * third);
  const double misfit = squares_ - weight * (square(e[0]) + square(linear) / second);
  const bool is_bent =
      weight * sag_variance > kSignificantBend && sag_variance > square(kHarmlessSag);
  if (is_bent || !(misfit < kMaxVariancePerReturn * count_)) return std::nullopt;

  const double measured_mean = stations_[0] / weight;
  const double slope = linear / (stations_[1] / weight - mean * measured_mean);
  const double half_gap = std::sqrt(square(lean) / 4 + second);
  std::array<Node, 2> nodes;
  for (size_t i = 0; i < 2; ++i) {
    const double from_mean = lean / 2 + (i == 0 ? -half_gap : half_gap);
    nodes[i] = {mean + from_mean, e[0] + slope * (mean + from_mean - measured_mean),
                std::sqrt((1 + square(from_mean) / second) / weight)};
  }
  if (!(std::abs(slope) < 1)) return std::nullopt;
  return nodes;
}

}  // namespace packmap
