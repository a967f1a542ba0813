#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace packmap {

/// The value that `ratio` of the values lie below, or zero if there are none.
template <class T>
T quantile(std::vector<T> values, double ratio) {
  if (values.empty()) return T{};
  const auto rank = std::lround(ratio * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), values.begin() + rank, values.end());
  return *(values.begin() + rank);
}

template <class T>
T median(std::vector<T> values) {
  return quantile(std::move(values), 0.5);
}

/// Zero if there are no values.
inline double mean_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) /
         std::max(static_cast<double>(values.size()), 1.0);
}

inline double root_mean_square(std::vector<double> values) {
  for (double& value : values) value *= value;
  return std::sqrt(mean_of(values));
}

/// The ratio of the values that are smaller than the limit, whatever their sign.
inline double ratio_within(const std::vector<double>& values, double limit) {
  const auto within =
      std::ranges::count_if(values, [limit](double value) { return std::abs(value) < limit; });
  return static_cast<double>(within) / std::max(static_cast<double>(values.size()), 1.0);
}

/// Zero if there is no whole.
inline double ratio_of(size_t part, size_t whole) {
  return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}

}  // namespace packmap
