#include "io/intake/frame_tree.h"

#include "io/files/size_limits.h"

namespace packmap {
namespace {

constexpr SizeLimit kLinkLimit{"a tree of transforms", "links", 10'000};
constexpr double kRigidTolerance = 1e-4;

}  // namespace

void FrameTree::add(const FrameLink& link, Trust trust) {
  const Link fresh{link.parent_from_child, trust};
  Link& known = links_.try_emplace({without_slash(link.parent), without_slash(link.child)}, fresh)
                    .first->second;
  kLinkLimit.check(links_.size());
  // As in tf, a static link that is sent again replaces the one before.
  if (trust < known.trust || (trust == known.trust && trust == Trust::kStaticTopic)) known = fresh;
  if (known.trust != Trust::kDynamicTopic) return;
  const Pose change = known.parent_from_child.inverse() * link.parent_from_child;
  known.moves =
      known.moves || change.translation.norm() + change.rotation.vec().norm() > kRigidTolerance;
}

std::optional<Pose> FrameTree::search(const std::string& a, const std::string& b,
                                      Trust least) const {
  std::map<std::string, Pose> a_from{{a, Pose()}};
  for (size_t depth = 0, known = 0; !a_from.contains(b) && known < a_from.size(); ++depth) {
    kNestingLimit.check(depth);
    known = a_from.size();
    for (const auto& [ends, link] : links_) {
      if (link.moves || link.trust > least) continue;
      if (a_from.contains(ends.first))
        a_from.try_emplace(ends.second, a_from[ends.first] * link.parent_from_child);
      if (a_from.contains(ends.second))
        a_from.try_emplace(ends.first, a_from[ends.second] * link.parent_from_child.inverse());
    }
  }
  return a_from.contains(b) ? std::optional(a_from[b]) : std::nullopt;
}

std::optional<Pose> FrameTree::a_from_b(std::string_view a, std::string_view b) const {
  for (const Trust least : {Trust::kUserFile, Trust::kStaticTopic, Trust::kDynamicTopic}) {
    if (auto pose = search(without_slash(a), without_slash(b), least)) return pose;
  }
  return std::nullopt;
}

}  // namespace packmap
