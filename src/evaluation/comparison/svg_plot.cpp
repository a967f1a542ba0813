#include "evaluation/comparison/svg_plot.h"

#include <fmt/format.h>
#include "common/base/text.h"

namespace packmap {
namespace {

constexpr double kPlotWidth = 520;
constexpr double kPlotRow = 20;
constexpr size_t kLongestPlotName = 26;

/// Okabe and Ito's, which colour-blind readers tell apart.
std::string_view plot_colour(std::optional<size_t> number) {
  constexpr std::array kColours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                   "#e69f00", "#56b4e9", "#000000"};
  return number ? kColours[*number % kColours.size()] : "#bbbbbb";
}

std::string plot_text(double x, double y, std::string_view anchor, std::string_view text) {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\">{}</text>\n", x, y, anchor,
                     markup_text(text));
}

std::string plot_stroke(const Vector2d& from, const Vector2d& to, std::string_view colour,
                        double width) {
  return fmt::format(
      "<path d=\"M{:.1f} {:.1f}L{:.1f} {:.1f}\" stroke=\"{}\" stroke-width=\"{}\"/>\n", from.x(),
      from.y(), to.x(), to.y(), colour, width);
}

std::string plot_file(const std::string& title, double height, const std::string& content) {
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {0} {1}\" width=\"{0}\" "
      "height=\"{1}\" font-family=\"sans-serif\" font-size=\"12\">\n"
      "<title>{2}</title>\n<rect width=\"{0}\" height=\"{1}\" fill=\"#fff\"/>\n<text x=\"6\" "
      "y=\"16\" font-weight=\"bold\">{2}</text>\n{3}</svg>\n",
      kPlotWidth, height, markup_text(title), content);
}

/// Values from `low` to `high`, between two places on the sheet.
struct PlotAxis {
  double low = 0;
  double high = 1;
  double from = 0;
  double to = 1;

  [[nodiscard]] double at(double value) const {
    return std::lerp(from, to, (value - low) / (high - low));
  }

  /// At 1, 2 or 5 times a power of ten.
  [[nodiscard]] std::vector<double> ticks() const {
    const double rough = (high - low) / (std::abs(to - from) / 70);
    const double power = std::pow(10, std::floor(std::log10(rough)));
    const double step = power * (rough / power > 3.5 ? 5 : rough / power > 1.5 ? 2 : 1);
    std::vector<double> values;
    for (auto i = std::llround(std::ceil(low / step)); static_cast<double>(i) * step <= high; ++i)
      values.push_back(static_cast<double>(i) * step);
    return values;
  }
};

std::string level_axis(const PlotAxis& x, double top, double bottom, const std::string& title) {
  std::string text = plot_text((x.from + x.to) / 2, bottom + 32, "middle", title);
  for (const double tick : x.ticks())
    text += plot_stroke({x.at(tick), top}, {x.at(tick), bottom}, "#e3e6ea", 1) +
            plot_text(x.at(tick), bottom + 15, "middle", fmt::format("{:.9g}", tick));
  return text;
}

std::string plot_line(const PlotSeries& series, const PlotAxis& x, const PlotAxis& y) {
  std::string steps;
  bool is_drawing = false;
  for (const Vector2d& point : series.points) {
    if (point.allFinite())
      steps += fmt::format("{}{:.1f} {:.1f}{}", is_drawing ? 'L' : 'M', x.at(point.x()),
                           y.at(point.y()), is_drawing ? "" : "h0.1");
    is_drawing = point.allFinite();
  }
  return fmt::format(
      "<path d=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"{}\" stroke-linejoin=\"round\" "
      "stroke-linecap=\"round\"/>\n",
      steps, plot_colour(series.number), series.number ? 1.3 : 5);
}

/// Its end, cut where a letter begins.
std::string short_name(std::string_view name) {
  if (name.size() <= kLongestPlotName) return std::string(name);
  name.remove_prefix(name.size() - kLongestPlotName + 1);
  while (!name.empty() && (name.front() & 0xC0) == 0x80) name.remove_prefix(1);
  return fmt::format("…{}", name);
}

}  // namespace

std::string format_figure(double value) {
  return format_fixed(
      value, value == 0
                 ? 0
                 : std::clamp(2 - static_cast<int>(std::floor(std::log10(std::abs(value)))), 0, 6));
}

std::string line_plot(const Plot& plot) {
  const Eigen::AlignedBox2d frame(Vector2d(70, 30), Vector2d(kPlotWidth - 20, 270));
  Eigen::AlignedBox2d box;
  for (const PlotSeries& series : plot.series) {
    for (const Vector2d& point : series.points) {
      if (point.allFinite()) box.extend(point);
    }
  }
  if (box.isEmpty()) return plot_file(plot.title, 50, plot_text(6, 38, "start", "Not measured."));
  if (plot.is_map) {
    const Vector2d half =
        0.53 * std::max(box.sizes().cwiseQuotient(frame.sizes()).maxCoeff(), 1e-4) * frame.sizes();
    box = {Vector2d(box.center() - half), Vector2d(box.center() + half)};
  } else {
    box = {Vector2d::Zero(), box.max().cwiseProduct(Vector2d(1, 1.08)).cwiseMax(1e-6)};
  }
  const PlotAxis x{box.min().x(), box.max().x(), frame.min().x(), frame.max().x()};
  const PlotAxis y{box.min().y(), box.max().y(), frame.max().y(), frame.min().y()};
  std::string text = level_axis(x, y.to, y.from, plot.x_title) + "<g transform=\"rotate(-90)\">" +
                     plot_text(-frame.center().y(), 12, "middle", plot.y_title) + "</g>\n";
  for (const double tick : y.ticks())
    text += plot_stroke({x.from, y.at(tick)}, {x.to, y.at(tick)}, "#e3e6ea", 1) +
            plot_text(x.from - 4, y.at(tick) + 4, "end", fmt::format("{:.9g}", tick));
  double row = y.from + 32;
  for (size_t i = 0; i < plot.series.size(); ++i) {
    const Vector2d key(i % 2 == 0 ? x.from : frame.center().x(), row += i % 2 == 0 ? kPlotRow : 0);
    text += plot_line(plot.series[i], x, y) +
            plot_stroke(key, key + Vector2d(18, 0), plot_colour(plot.series[i].number), 3) +
            plot_text(key.x() + 24, row + 4, "start", short_name(plot.series[i].name));
  }
  return plot_file(plot.title, row + kPlotRow, text);
}

std::string bar_plot(const std::string& title, const std::string& axis_title,
                     const std::vector<Bar>& bars) {
  double most = 1e-6;
  for (const Bar& bar : bars) most = std::max({most, bar.value.value_or(0), bar.tick.value_or(0)});
  if (std::ranges::none_of(bars, [](const Bar& bar) { return bar.value || bar.tick; }))
    return plot_file(title, 50, plot_text(6, 38, "start", "Not measured."));
  const PlotAxis x{0, 1.03 * most, 180, kPlotWidth - 135};
  const double bottom = 30 + kPlotRow * static_cast<double>(bars.size());
  std::string text = level_axis(x, 30, bottom, axis_title);
  double y = 30 + kPlotRow / 2;
  for (const auto& [name, number, value, tick, remark] : bars) {
    text += plot_text(x.from - 6, y + 4, "end", short_name(name)) +
            plot_text(x.to + 8, y + 4, "start",
                      (value ? format_figure(*value) : "not measured") + remark);
    if (value) text += plot_stroke({x.from, y}, {x.at(*value), y}, plot_colour(number), 12);
    if (tick) text += plot_stroke({x.at(*tick), y - 9}, {x.at(*tick), y + 9}, "#000", 2);
    y += kPlotRow;
  }
  return plot_file(title, bottom + 42, text);
}

}  // namespace packmap
