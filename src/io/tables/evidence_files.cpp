#include "io/tables/evidence_files.h"

#include <fmt/format.h>

#include "io/files/json_file.h"

namespace packmap {

NLOHMANN_JSON_SERIALIZE_ENUM(Witness, {{Witness::kSamePass, "same_pass"},
                                       {Witness::kOtherSensor, "other_sensor"},
                                       {Witness::kEarlierPass, "earlier_pass"}})

namespace {

int64_t nanoseconds_of(Time time) { return time.time_since_epoch().count(); }
Time time_in(const Json& nanoseconds) { return Time(Duration(nanoseconds.get<int64_t>())); }

auto parse_evidence(const Path& path, const auto& parse) {
  try {
    return parse(read_json(path, 1));
  } catch (const Json::exception& error) {
    throw InputError(fmt::format("{}: this is damaged ({}); 'packmap run' makes it again",
                                 path.string(), error.what()));
  }
}

}  // namespace

void write_path_spread(const Path& path, const PathSpread& spread) {
  Json places = Json::array();
  for (const auto& [time, position, sigma] : spread.places)
    places.push_back({{"time_ns", nanoseconds_of(time)},
                      {"position", {position.x(), position.y(), position.z()}},
                      {"sigma_m", sigma}});
  write_json(path, {{"format", 1}, {"length_sigma_m", spread.length_sigma}, {"places", places}});
}

PathSpread read_path_spread(const Path& path) {
  return parse_evidence(path, [](const Json& file) {
    PathSpread spread{.length_sigma = file.at("length_sigma_m")};
    for (const Json& place : file.at("places"))
      spread.places.push_back({time_in(place.at("time_ns")),
                               Vector3d(place.at("position").get<std::array<double, 3>>().data()),
                               place.at("sigma_m")});
    return spread;
  });
}

void write_agreement(const Path& path, const Agreement& agreement) {
  Json views = Json::array();
  for (const ViewAgreement& view : agreement)
    views.push_back({{"begin_ns", nanoseconds_of(view.range.begin)},
                     {"end_ns", nanoseconds_of(view.range.end)},
                     {"compared", view.compared},
                     {"gap_m", view.gap},
                     {"gap_surfels", view.gap_surfels},
                     {"scanner", view.scanner},
                     {"witness", view.witness},

                     {"pierced_ratio", view.pierced_ratio}});
  write_json(path, {{"format", 1}, {"views", views}});
}

Agreement read_agreement(const Path& path) {
  return parse_evidence(path, [](const Json& file) {
    Agreement agreement;
    for (const Json& view : file.at("views"))
      agreement.push_back({.range = {time_in(view.at("begin_ns")), time_in(view.at("end_ns"))},
                           .compared = view.at("compared"),
                           .gap = view.at("gap_m"),
                           .gap_surfels = view.at("gap_surfels"),
                           .scanner = view.at("scanner"),
                           .witness = view.at("witness"),

                           .pierced_ratio = view.at("pierced_ratio")});
    return agreement;
  });
}

}  // namespace packmap
