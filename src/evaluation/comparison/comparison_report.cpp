#include "evaluation/comparison/comparison_report.h"

#include <fmt/format.h>
#include "common/base/text.h"
#include "evaluation/comparison/svg_plot.h"
#include "io/files/table.h"

namespace packmap {
namespace {

constexpr size_t kMaxPlottedPoses = 1200;

struct ResultColumn {
  std::string_view key;
  std::string_view title;  ///< empty if only results.csv has it
  double factor = 1;
};

constexpr auto kResultColumns =
    std::to_array<ResultColumn>({{"seconds", "seconds"},
                                 {"metres", ""},
                                 {"odometry_ate_rms_m", "odometry, cm", 100},
                                 {"graph_ate_rms_m", "graph, cm", 100},
                                 {"ate_rms_m", "final, cm", 100},
                                 {"ate_max_m", ""},
                                 {"scale", "scale"},
                                 {"drift_1m_pct", ""},
                                 {"drift_10m_pct", ""},
                                 {"drift_100m_pct", ""},
                                 {"drift_1000m_pct", ""},
                                 {"relation_mean_m", "relations, cm", 100},
                                 {"relation_mean_deg", "relations, degrees"},
                                 {"stated_m", "stated, cm", 100},
                                 {"thickness_median_m", "thickness, mm", 1000},
                                 {"distance_median_m", "cloud, cm", 100},
                                 {"distance_p95_m", ""},
                                 {"completeness_pct", ""},
                                 {"points", ""},
                                 {"wall_s", ""},
                                 {"cpu_s", "CPU, s"},
                                 {"peak_memory_mb", "memory, MB"}});

std::optional<double> figure_of(const ComparedRun& run, std::string_view key, double factor = 1) {
  const auto found = run.figures.find(std::string(key));
  return found == run.figures.end() ? std::nullopt : std::optional(factor * found->second);
}

std::string results_csv(std::span<const ComparedRun> runs) {
  std::string text = "run,recording,verdict";
  for (const ResultColumn& column : kResultColumns) text += fmt::format(",{}", column.key);
  text += ",remark\n";
  for (const ComparedRun& run : runs) {
    text +=
        fmt::format("{},{},{}", csv_text(run.name), csv_text(run.recording), csv_text(run.verdict));
    for (const ResultColumn& column : kResultColumns) {
      const std::optional<double> value = figure_of(run, column.key);
      text += value ? fmt::format(",{:.9g}", *value) : ",";
    }
    text += fmt::format(",{}\n", csv_text(run.remark));
  }
  return text;
}

/// The header, then a row for each run, in the columns that any of them has.
std::vector<std::vector<std::string>> result_cells(std::span<const ComparedRun> runs) {
  std::vector<std::vector<std::string>> rows{{"run", "verdict"}};
  for (const ComparedRun& run : runs) rows.push_back({run.name, run.verdict});
  for (const ResultColumn& column : kResultColumns) {
    if (column.title.empty() || std::ranges::none_of(runs, [&](const ComparedRun& run) {
          return figure_of(run, column.key).has_value();
        }))
      continue;
    rows[0].emplace_back(column.title);
    for (size_t i = 0; i < runs.size(); ++i) {
      const std::optional<double> value = figure_of(runs[i], column.key, column.factor);
      rows[i + 1].push_back(value ? format_figure(*value) : "–");
    }
  }
  return rows;
}

std::string results_markdown(std::span<const ComparedRun> runs) {
  std::vector<std::vector<std::string>> rows = result_cells(runs);
  rows.insert(rows.begin() + 1, std::vector<std::string>(rows[0].size(), "---"));
  std::string text;
  for (const std::vector<std::string>& row : rows) {
    for (const std::string& cell : row) {
      text += "| ";
      for (const char letter : markup_text(cell))
        text.append(Bytes("|*`[\\").find(letter) != Bytes::npos ? 1 : 0, '\\') += letter;
      text += ' ';
    }
    text += "|\n";
  }
  return text;
}

std::string results_html(std::span<const ComparedRun> runs) {
  std::string text = "<div class=\"table\"><table>\n";
  std::string_view tag = "th";
  for (const std::vector<std::string>& row : result_cells(runs)) {
    text += "<tr>";
    for (const std::string& cell : row)
      text += fmt::format("<{0}>{1}</{0}>", tag, markup_text(cell));
    text += "</tr>\n";
    tag = "td";
  }
  text += "</table></div>\n";
  for (const ComparedRun& run : runs)
    text += run.remark.empty() ? ""
                               : fmt::format("<p><b>{}</b>: {}</p>\n", markup_text(run.name),
                                             markup_text(run.remark));
  return text;
}

/// Of some of the pairs, with a gap wherever they have one.
std::vector<Vector2d> plotted(const std::vector<PosePair>& pairs,
                              const std::function<Vector2d(size_t)>& point_of) {
  const size_t stride = 1 + pairs.size() / kMaxPlottedPoses;
  std::vector<Vector2d> points;
  for (size_t i = 0; i < pairs.size(); ++i) {
    const double usual =
        to_seconds(pairs.back().time - pairs[0].time) / static_cast<double>(pairs.size());
    if (i > 0 && to_seconds(pairs[i].time - pairs[i - 1].time) > std::max(1.0, 10 * usual))
      points.emplace_back(NAN, NAN);
    if (i % stride == 0) points.push_back(point_of(i));
  }
  return points;
}

/// Writes each plot to its file, and returns it for the page.
class PlotFolder {
 public:
  explicit PlotFolder(Path folder) : folder_(std::move(folder)) { create_directories(folder_); }

  [[nodiscard]] std::string of_recording(std::span<const ComparedRun> runs, size_t number) const {
    Plot paths{"Paths from above", "x, m", "y, m", {}, true};
    Plot by_time{"Error against time", "seconds", "cm", {}};
    Plot by_distance{"Error against distance", "metres walked", "cm", {}};
    Plot drift{"Drift by the length of a segment", "length, m", "%", {}};
    for (size_t i = 0; i < runs.size(); ++i) {
      const std::vector<PosePair>& pairs = runs[i].pairs;
      if (pairs.empty()) continue;
      if (runs[i].has_reference && by_time.series.empty())
        paths.series.insert(paths.series.begin(),
                            {"reference", {}, plotted(pairs, [&](size_t k) -> Vector2d {
                               return pairs[k].reference.translation.head<2>();
                             })});
      paths.series.push_back({runs[i].name, i, plotted(pairs, [&](size_t k) -> Vector2d {
                                return pairs[k].estimate.translation.head<2>();
                              })});
      if (!runs[i].has_reference) continue;
      const std::vector<PoseError> errors = pose_errors(pairs);
      by_time.series.push_back({runs[i].name, i, plotted(pairs, [&](size_t k) {
                                  return Vector2d(to_seconds(errors[k].time - errors[0].time),
                                                  100 * errors[k].offset.norm());
                                })});
      by_distance.series.push_back({runs[i].name, i, plotted(pairs, [&](size_t k) {
                                      return Vector2d(errors[k].station,
                                                      100 * errors[k].offset.norm());
                                    })});
      drift.series.push_back({runs[i].name, i, drift_curve(pairs)});
    }
    const auto name = [number](std::string_view kind) {
      return fmt::format("{}_{}", kind, number);
    };
    std::string first = save(name("paths"), line_plot(paths));
    if (by_time.series.empty()) return first;
    return first + save(name("error_by_time"), line_plot(by_time)) +
           save(name("error_by_distance"), line_plot(by_distance)) +
           save(name("drift"), line_plot(drift));
  }

  [[nodiscard]] std::string of_all(std::span<const ComparedRun> runs) const {
    const auto bars = [&](std::string_view value, std::string_view tick, double factor) {
      std::vector<Bar> all;
      for (size_t i = 0; i < runs.size(); ++i) {
        const size_t number =
            i > 0 && runs[i].recording == runs[i - 1].recording ? all.back().number + 1 : 0;
        all.push_back({runs[i].name, number, figure_of(runs[i], value, factor),
                       figure_of(runs[i], tick, factor),
                       tick == "stated_m" ? ", " + runs[i].verdict : ""});
      }
      return all;
    };
    return save("stated_error",
                bar_plot("True error, with a stroke at the stated one, and the verdict", "cm rms",
                         bars("ate_rms_m", "stated_m", 100))) +
           save("cloud_distances",
                bar_plot("Median distance from the true cloud, with a stroke at 95 %", "cm",
                         bars("distance_median_m", "distance_p95_m", 100))) +
           save("time", bar_plot("CPU time, with a stroke at the time on the clock", "seconds",
                                 bars("cpu_s", "wall_s", 1))) +
           save("memory", bar_plot("Peak memory", "MB", bars("peak_memory_mb", "", 1)));
  }

 private:
  static std::vector<Vector2d> drift_curve(const std::vector<PosePair>& pairs) {
    std::vector<Vector2d> curve;
    for (const double metres : {1, 2, 5, 10, 20, 50, 100, 200, 500, 1000}) {
      if (const std::optional<double> ratio = drift_over(metres, pairs))
        curve.emplace_back(metres, 100 * *ratio);
    }
    return curve;
  }

  [[nodiscard]] std::string save(const std::string& name, const std::string& svg) const {
    write_file(folder_ / (name + ".svg"), svg);
    return svg;
  }

  Path folder_;
};

constexpr Bytes kComparisonPage = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>{0}</title>
<style>
body {{ font: 16px/1.45 system-ui, sans-serif; color: #1d2329; max-width: 1100px; margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: anywhere; }}
h2 {{ font-size: 1.2rem; border-bottom: 1px solid #d5dae0; break-after: avoid; }}
svg {{ max-width: 100%; height: auto; vertical-align: top; margin-bottom: 1rem; }}
.table {{ overflow-x: auto; }}
table {{ border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal; }}
th, td {{ padding: 0.2rem 0.6rem; text-align: right; border-bottom: 1px solid #e6e9ed; }}
tr > :first-child {{ text-align: left; padding-left: 0; }}
@media print {{ body {{ font-size: 9pt; }} svg {{ max-width: 48%; }} }}
</style>
</head>
<body>
<h1>{0}</h1>
<p>Errors of paths are the root mean square of position. A dash stands for what was not measured. results.csv has all figures.</p>
{1}</body>
</html>
)";

}  // namespace

void write_comparison(const Path& folder, const std::string& title,
                      std::span<const ComparedRun> runs) {
  const PlotFolder plots(folder / "plots");
  std::string body = results_html(runs) + "<h2>All runs</h2>\n" + plots.of_all(runs);
  size_t number = 0;
  for (auto first = runs.begin(); first != runs.end();) {
    const auto end = std::find_if(first, runs.end(), [&](const ComparedRun& run) {
      return run.recording != first->recording;
    });
    body += fmt::format("<h2>{}</h2>\n{}", markup_text(first->recording),
                        plots.of_recording({first, end}, ++number));
    first = end;
  }
  write_file(folder / "index.html",
             fmt::format(fmt::runtime(kComparisonPage), markup_text(title), body));
  write_file(folder / "results.csv", results_csv(runs));
  write_file(folder / "results.md", results_markdown(runs));
}

}  // namespace packmap
