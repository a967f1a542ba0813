#pragma once

#include <map>

#include "io/rig/rig_source.h"

namespace packmap {

/// The rigid links between named frames.
class FrameTree {
 public:
  /// Where links disagree, the more trusted wins.
  enum class Trust { kUserFile, kStaticTopic, kDynamicTopic };

  /// A link that is seen to move does not count as rigid.
  void add(const FrameLink& link, Trust trust);

  /// Empty if no chain of rigid links joins the two.
  [[nodiscard]] std::optional<Pose> a_from_b(std::string_view a, std::string_view b) const;

 private:
  struct Link {
    Pose parent_from_child;
    Trust trust = Trust::kUserFile;
    bool moves = false;
  };

  [[nodiscard]] std::optional<Pose> search(const std::string& a, const std::string& b,
                                           Trust least) const;

  std::map<std::pair<std::string, std::string>, Link> links_;
};

/// ROS 1 allowed a slash before a frame's or a topic's name, to no effect.
inline std::string without_slash(std::string_view name) {
  return std::string(name.substr(name.starts_with('/') ? 1 : 0));
}

}  // namespace packmap
