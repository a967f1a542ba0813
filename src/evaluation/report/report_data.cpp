#include "common/base/text.h"
#include "common/geometry/walked_distance.h"
#include "evaluation/report/page.h"
#include "sensors/extrinsic_change.h"
#include "sensors/scan_source.h"
#include "sensors/scanner_model.h"

namespace packmap {
namespace {

Json list_of(const Vector3d& v) {
  const Vector3d rounded = (1e4 * v).array().round() / 1e4;
  return {rounded.x(), rounded.y(), rounded.z()};
}

Json list_of(TimeRange range, Time start) {
  const auto since = [start](Time time) {
    return std::round(1e3 * to_seconds(time - start)) / 1e3;
  };
  return {since(range.begin), since(range.end)};
}

Json verdict_data(const Verdict& verdict, Time start) {
  Json findings = Json::array();
  for (const Finding& finding : verdict.findings) {
    Json entry{{"trust", name_of(finding.trust)},
               {"problem", finding.problem},
               {"advice", finding.advice}};
    if (finding.time) entry["time_s"] = list_of(*finding.time, start);
    if (finding.location) entry["place"] = list_of(*finding.location);
    findings.push_back(entry);
  }
  return {
      {"trust", name_of(verdict.trust)}, {"headline", verdict.headline}, {"findings", findings}};
}

bool is_in_a_break(const Evidence& evidence, Time time) {
  return !evidence.pieces.empty() && !piece_near(evidence.pieces, time).range.contains(time);
}

Json accuracy_data(const Accuracy& accuracy, const Evidence& evidence) {
  Json data{{"position_m", nullptr}, {"length_10m_m", nullptr}, {"summary", describe(accuracy)}};
  if (!accuracy.position) {
    data["reason"] = accuracy.reason;
    return data;
  }
  data.update({{"position_m", *accuracy.position}, {"length_10m_m", accuracy.length}});
  if (accuracy.on_earth) data["earth_m"] = *accuracy.on_earth;
  const std::vector<PlaceSpread>& places = evidence.spread.places;
  for (const TimeRange second : slices_of(evidence.path.span(), std::chrono::seconds(1))) {
    const auto next = std::ranges::lower_bound(places.begin(), places.end() - 1, second.begin, {},
                                               &PlaceSpread::time);
    data["position_m_by_second"].push_back(
        is_in_a_break(evidence, second.begin)
            ? Json()
            : Json(std::round(1e5 * accuracy.at_places[next - places.begin()]) / 1e5));
  }
  return data;
}

/// Without the long list of anchors.
Json control_data(Json control) {
  if (control.contains("gnss")) control["gnss"].erase("anchors");
  return control;
}

Json lengths_data(const Evidence& evidence) {
  Json all = Json::array();
  for (const LengthCheck& length : evidence.lengths)
    all.push_back({{"name", length.name}, {"taped_m", length.taped}, {"mapped_m", length.mapped}});
  return all;
}

Json extrinsics_data(const Scanner& laser) {
  return {{"translation", list_of(laser.body_from_sensor.translation)},
          {"rpy_deg", list_of(degrees(1) * to_rpy(laser.body_from_sensor.rotation))},
          {"time_offset", laser.time_offset},
          {"range_scale", laser.range_scale},
          {"range_offset", laser.range_offset}};
}

Json calibration_data(const Evidence& evidence) {
  Json lasers = Json::array();
  for (size_t i = 0; i < std::min(evidence.rig.scanners.size(), evidence.given_rig.scanners.size());
       ++i) {
    lasers.push_back({{"name", evidence.rig.scanners[i].name},
                      {"before", extrinsics_data(evidence.given_rig.scanners[i])},
                      {"after", extrinsics_data(evidence.rig.scanners[i])}});
  }
  return lasers;
}

/// Of each sensor that moved, once a second.
Json changes_data(const Evidence& evidence) {
  Json all = Json::array();
  for (size_t i = 0; i < sensor_count(evidence.rig); ++i) {
    const MountedSensor& sensor = sensor_at(evidence.rig, i);
    if (sensor.changes.empty()) continue;
    Json entry{{"name", sensor.name}};
    for (const TimeRange second : slices_of(evidence.path.span(), std::chrono::seconds(1))) {
      const SensorChange change = change_at(sensor, second.begin);
      entry["turn_deg"].push_back(degrees(change.turn.norm()));
      if (i >= evidence.rig.scanners.size())
        entry["zoom_pct"].push_back(100 * std::abs(std::expm1(change.zoom)));
    }
    all.push_back(entry);
  }
  return all;
}

/// Without the jumps from one piece to the next.
double metres_mapped(const Evidence& evidence) {
  if (evidence.pieces.size() < 2) return WalkedDistance(evidence.path).total();
  double metres = 0;
  for (const WalkPiece& piece : evidence.pieces) {
    const Trajectory part = part_of(evidence.path, piece.range);
    if (!part.poses().empty()) metres += WalkedDistance(part).total();
  }
  return metres;
}

Json subject_data(const ReportSubject& subject) {
  return {{"title", subject.title},     {"recordings", subject.recordings},
          {"date", subject.date},       {"version", subject.version},
          {"is_site", subject.is_site}, {"is_flat", subject.is_flat}};
}

/// Once a second.
Json walk_data(const Evidence& evidence, const ShownFiles& shown) {
  const TimeRange span = evidence.path.span();
  Json positions = Json::array();
  Json sigmas = Json::array();
  for (Time time = span.begin; time <= span.end; time += std::chrono::seconds(1)) {
    positions.push_back(list_of(evidence.path.at(time).translation));
    const auto next =
        std::ranges::lower_bound(evidence.covariances, time, {}, &TimedCovariance::time);
    if (next == evidence.covariances.end()) continue;
    const double sigma = std::sqrt(next->covariance.bottomRightCorner<3, 3>().trace());
    sigmas.push_back(sigma > 0 && !is_in_a_break(evidence, time) ? Json(sigma) : Json());
  }
  Json loops = Json::array();
  for (const Loop& loop : evidence.loops) {
    loops.push_back({{"a", list_of(evidence.path.at(loop.time_a).translation)},
                     {"b", list_of(evidence.path.at(loop.time_b).translation)},
                     {"gap_m", loop_gap(loop, evidence.path)},
                     {"time_a", format_seconds(loop.time_a)},
                     {"time_b", format_seconds(loop.time_b)}});
  }
  Json residuals = shown.planes.value("residual_m_by_second", Json::array());
  // A second without a matched return is stored as 0.
  for (Json& residual : residuals) {
    if (residual == 0) residual = nullptr;
  }
  Json breaks = Json::array();
  for (size_t i = 1; i < evidence.pieces.size(); ++i)
    breaks.push_back(
        list_of({evidence.pieces[i - 1].range.end, evidence.pieces[i].range.begin}, span.begin));
  return {{"seconds", span.seconds()},
          {"metres", metres_mapped(evidence)},
          {"start", format_seconds(span.begin)},
          {"breaks_s", breaks},
          {"positions", positions},
          {"open_loop_sigma_m", sigmas},
          {"residual_m", residuals},
          {"loops", loops}};
}

}  // namespace

Json report_data(const Evidence& evidence, const Verdict& verdict, const ShownFiles& shown,
                 const Path& plans) {
  Json stages = Json::array();
  for (const auto& [name, summary] : shown.summaries.items()) {
    stages.push_back({{"name", name},
                      {"wall_s", summary.value("wall_s", 0.0)},
                      {"cpu_s", summary.value("cpu_s", 0.0)},
                      {"peak_memory_mb", summary.value("peak_memory_mb", 0)}});
  }
  return {
      {"format", 1},
      {"verdict", verdict_data(verdict, evidence.path.span().begin)},
      {"accuracy", accuracy_data(verdict.accuracy, evidence)},
      {"about", subject_data(shown.subject)},
      {"points", shown.summaries.value("/cloud/counts/points"_json_pointer, Json(0))},
      {"quality", shown.quality},
      {"control", control_data(shown.control)},
      {"lengths", lengths_data(evidence)},
      {"calibration", calibration_data(evidence)},
      {"sensors", shown.sensors},
      {"changes", changes_data(evidence)},
      {"repairs", shown.summaries.value("/import/counts/repair_notes"_json_pointer, Json::array())},
      {"stages", stages},
      {"walk", walk_data(evidence, shown)},
      {"storeys", read_json(plans / "plans.json", 1).at("storeys")}};
}

}  // namespace packmap
