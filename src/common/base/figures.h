#pragma once

#include <cmath>
#include <string>
#include <vector>

namespace packmap {

struct Figure {
  std::string name;  ///< ends in its unit
  double value = 0;

  [[nodiscard]] bool is_whole() const {
    return value == std::floor(value) && std::abs(value) < 1e15;
  }
};

class Figures {
 public:
  Figures& add(std::string name, auto value) {
    all_.push_back({std::move(name), static_cast<double>(value)});
    return *this;
  }
  [[nodiscard]] const std::vector<Figure>& all() const { return all_; }

 private:
  std::vector<Figure> all_;
};

}  // namespace packmap
