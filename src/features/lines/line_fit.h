#pragma once

#include <array>
#include <optional>

#include "common/geometry/rotation.h"

namespace packmap {

/// A weighted fit of offset = a + b * station, for returns near a chord.
class LineFit {
 public:
  struct Node {
    double station = 0;
    double offset = 0;
    double sigma = 0;
  };

  /// `true_station` is where the return's bearing meets the chord, free of range noise. It serves
  /// as an instrumental variable for the measured `station`.
  void add(double true_station, double station, double offset, double weight) {
    const double s = true_station;
    const double ws = weight * s;
    ++count_;
    powers_ += Eigen::Vector<double, 5>(weight, ws, ws * s, ws * s * s, ws * s * s * s);
    offsets_ += offset * Vector3d(weight, ws, ws * s);
    stations_ += station * Vector2d(weight, ws);
    squares_ += weight * offset * offset;
  }

  /// The two nodes of the Gauss rule for these weights. Their errors are independent, and a slight
  /// bend of the line, as motion during the sweep makes, moves neither. Empty if the returns
  /// scatter too widely or follow a curve.
  [[nodiscard]] std::optional<std::array<Node, 2>> nodes_if_straight() const;

 private:
  double count_ = 0;
  Eigen::Vector<double, 5> powers_ = Eigen::Vector<double, 5>::Zero();
  Vector3d offsets_ = Vector3d::Zero();
  Vector2d stations_ = Vector2d::Zero();
  double squares_ = 0;
};

}  // namespace packmap
