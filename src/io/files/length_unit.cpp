#include "io/files/length_unit.h"

#include <map>
#include "common/base/text.h"

namespace packmap {
namespace {

std::string letters_of(std::string_view text) {
  std::string letters = lower_case(text);
  std::erase_if(letters, [](char letter) { return letter < 'a' || letter > 'z'; });
  return letters;
}

bool has_label(Bytes name, Bytes label) {
  if (!name.starts_with(label)) return false;
  const Bytes rest = name.substr(label.size());
  const size_t start = rest.find_first_not_of("_.");
  if (start == Bytes::npos || rest[start] == '(' || rest[start] == '[') return true;
  return (start > 0 || rest[0] == '/') &&
         (length_unit(rest) || letters_of(rest) == "deg" || letters_of(rest) == "rad");
}

}  // namespace

std::optional<double> length_unit(std::string_view name) {
  static const std::map<std::string, double> kUnits{{"m", 1},
                                                    {"metre", 1},
                                                    {"metres", 1},
                                                    {"meter", 1},
                                                    {"meters", 1},
                                                    {"cm", 0.01},
                                                    {"mm", 0.001},
                                                    {"km", 1000},
                                                    {"ft", kFoot},
                                                    {"foot", kFoot},
                                                    {"feet", kFoot},
                                                    {"ift", kFoot},
                                                    {"intft", kFoot},
                                                    {"intlft", kFoot},
                                                    {"internationalfeet", kFoot},
                                                    {"usft", kSurveyFoot},
                                                    {"ftus", kSurveyFoot},
                                                    {"sft", kSurveyFoot},
                                                    {"usfeet", kSurveyFoot},
                                                    {"surveyfeet", kSurveyFoot},
                                                    {"ussurveyft", kSurveyFoot},
                                                    {"ussurveyfoot", kSurveyFoot},
                                                    {"ussurveyfeet", kSurveyFoot}};
  const auto found = kUnits.find(letters_of(name));
  return found == kUnits.end() ? std::nullopt : std::optional(found->second);
}

std::optional<double> unit_of_column(std::string_view name) {
  for (size_t at = 0; (at = name.find_first_of("_([/", at)) != Bytes::npos; ++at) {
    if (const std::optional<double> unit = length_unit(name.substr(at))) return unit;
  }
  return std::nullopt;
}

size_t column_labelled(std::span<const std::string> header, std::initializer_list<Bytes> labels) {
  for (const Bytes label : labels) {
    const auto found =
        std::ranges::find_if(header, [&](Bytes name) { return has_label(name, label); });
    if (found != header.end()) return static_cast<size_t>(found - header.begin());
  }
  return kNoColumn;
}

}  // namespace packmap
