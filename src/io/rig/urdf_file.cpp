#include <fmt/format.h>
#include <tinyxml2.h>

#include "common/base/text.h"
#include "io/files/text_file.h"
#include "io/rig/rig_source.h"

namespace packmap {
namespace {

using tinyxml2::XMLElement;

[[noreturn]] void fail_urdf(const Path& path, int line, std::string_view cause) {
  throw InputError(fmt::format("{}, line {}: {}", path.string(), line, cause));
}

Vector3d origin_part(const Path& path, const XMLElement* origin, const char* name) {
  const char* const attribute = origin == nullptr ? nullptr : origin->Attribute(name);
  if (attribute == nullptr) return Vector3d::Zero();
  std::string text = attribute;
  std::ranges::replace(text, '\n', ' ');
  const std::vector<Bytes> words = split_words(text);
  Vector3d values = Vector3d::Constant(std::nan(""));
  for (size_t i = 0; i < 3 && words.size() == 3; ++i)
    values[i] = parse_number(words[i]).value_or(values[i]);
  if (!values.allFinite()) {
    fail_urdf(path, origin->GetLineNum(),
              fmt::format(
                  "{}=\"{}\" is not three numbers{}", name, text,
                  text.find('$') == std::string::npos ? "" : "; expand the file with xacro first"));
  }
  return values;
}

std::string joint_end(const Path& path, const XMLElement& joint, const char* end) {
  const XMLElement* const element = joint.FirstChildElement(end);
  const char* const link = element == nullptr ? nullptr : element->Attribute("link");
  if (link == nullptr)
    fail_urdf(path, joint.GetLineNum(), fmt::format("the joint has no {} link", end));
  return link;
}

}  // namespace

std::vector<FrameLink> read_urdf(const Path& path) {
  tinyxml2::XMLDocument document;
  if (document.Parse(read_text(path, kLargestRigFile).c_str()) != tinyxml2::XML_SUCCESS) {
    fail_urdf(path, document.ErrorLineNum(),
              fmt::format("this is not valid XML ({})", document.ErrorName()));
  }
  const XMLElement* const robot = document.FirstChildElement("robot");
  if (robot == nullptr) fail_urdf(path, 1, "this is XML, but no URDF: it has no <robot>");
  std::vector<FrameLink> links;
  for (const XMLElement* joint = robot->FirstChildElement("joint"); joint != nullptr;
       joint = joint->NextSiblingElement("joint")) {
    const XMLElement* const origin = joint->FirstChildElement("origin");
    links.push_back(
        {joint_end(path, *joint, "parent"),
         joint_end(path, *joint, "child"),
         {from_rpy(origin_part(path, origin, "rpy")), origin_part(path, origin, "xyz")}});
    const auto is = [&](const char* type) { return joint->Attribute("type", type) != nullptr; };
    if (!is("revolute") && !is("continuous") && !is("prismatic")) continue;
    const char* const name = joint->Attribute("name");
    links.back().joint = name != nullptr && *name != 0 ? name : links.back().child;
    const XMLElement* const axis = joint->FirstChildElement("axis");
    if (!is("prismatic"))
      links.back().axis =
          axis == nullptr ? Vector3d::UnitX() : origin_part(path, axis, "xyz").normalized();
  }
  if (links.empty())
    fail_urdf(path, robot->GetLineNum(),
              "the robot has no joint; if this is xacro, expand it first");
  return links;
}

}  // namespace packmap
