#pragma once

#include <string>
#include <vector>

namespace packmap {

struct Figure {
  std::string name;  ///< ends in its unit
  double value = 0;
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
