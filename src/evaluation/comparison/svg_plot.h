#pragma once

#include <optional>
#include <string>
#include <vector>
#include "common/geometry/rotation.h"

namespace packmap {

/// What one run adds to a plot. Its number gives its colour; without one, it is the grey reference.
struct PlotSeries {
  std::string name;
  std::optional<size_t> number;
  std::vector<Vector2d> points;  ///< a line has a gap at each that is not finite
};

struct Plot {
  std::string title;
  std::string x_title;
  std::string y_title;
  std::vector<PlotSeries> series;
  bool is_map = false;  ///< both axes have one scale, and need not start at 0
};

std::string line_plot(const Plot& plot);

struct Bar {
  std::string name;
  size_t number = 0;
  std::optional<double> value;  ///< empty if it was not measured
  std::optional<double> tick;   ///< a second value, drawn as a stroke
  std::string remark;
};

/// To about three digits, and never with an exponent.
std::string format_figure(double value);

std::string bar_plot(const std::string& title, const std::string& axis_title,
                     const std::vector<Bar>& bars);

}  // namespace packmap
