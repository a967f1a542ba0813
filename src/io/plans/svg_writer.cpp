#include <fmt/format.h>
#include "common/base/text.h"
#include "io/plans/plan_drawings.h"

namespace packmap {
namespace {

// In m on the ground, which is cm on paper.
constexpr double kSheetMargin = 1.5;
constexpr double kSheetFoot = 3;
constexpr double kNarrowestSheet = 18;

constexpr std::array<std::string_view, kPlanLayerNames.size()> kLayerStyles = {
    R"(stroke="#000" stroke-width="0.035" stroke-linecap="square")",
    R"(stroke="#777" stroke-width="0.025" stroke-dasharray="0.12 0.08")",
    R"(stroke="#999")",
    R"(stroke="#c2410c" stroke-width="0.025")",
    R"(stroke="#0284c7" stroke-width="0.05")",
    R"(stroke="#000" stroke-width="0.025" fill="#999")",
    R"(stroke="#6d28d9" stroke-width="0.02")",
    R"(stroke="#a8a29e" stroke-width="0.015")"};

/// In metres from its upper left corner.
class Sheet {
 public:
  explicit Sheet(const PlanLayout& layout) {
    for (const PlanShape& shape : layout.shapes) {
      for (const Vector2d& point : shape.points) drawn_.extend(point);
    }
    if (drawn_.isEmpty()) drawn_.extend(Vector2d::Zero());
  }

  [[nodiscard]] Vector2d size() const {
    return {std::max(drawn_.sizes().x() + 2 * kSheetMargin, kNarrowestSheet),
            drawn_.sizes().y() + 2 * kSheetMargin + kSheetFoot};
  }
  [[nodiscard]] Vector2d lower_left() const {
    return drawn_.min() - Vector2d(kSheetMargin, kSheetMargin + kSheetFoot);
  }

  [[nodiscard]] std::string element(const PlanShape& shape) const {
    const Vector2d first = on_sheet(shape.points[0]);
    if (shape.points.size() == 1)
      return fmt::format("<circle cx=\"{:.3f}\" cy=\"{:.3f}\" r=\"{:.3f}\"/>\n", first.x(),
                         first.y(), shape.size);
    if (shape.points.size() > 2) return outline(shape.points, shape.is_closed);
    const Vector2d last = on_sheet(shape.points[1]);
    return fmt::format("<line x1=\"{:.3f}\" y1=\"{:.3f}\" x2=\"{:.3f}\" y2=\"{:.3f}\"{}/>\n",
                       first.x(), first.y(), last.x(), last.y(),
                       shape.layer == PlanLayer::kWallAxes
                           ? fmt::format(" stroke-width=\"{:.3f}\"", shape.size)
                           : "");
  }

  [[nodiscard]] std::string outline(const std::vector<Vector2d>& points, bool is_closed) const {
    std::string list;
    for (const Vector2d& point : points)
      list += fmt::format("{:.3f},{:.3f} ", on_sheet(point).x(), on_sheet(point).y());
    return fmt::format("<{} points=\"{}\"/>\n", is_closed ? "polygon" : "polyline", list);
  }

  [[nodiscard]] std::string label(const Room& room, size_t number) const {
    const Vector2d place = on_sheet(room.label);
    // The sides of any other shape tell little.
    const bool is_oblong = room.area > 0.9 * room.size.prod();
    return words(place - Vector2d(0, 0.2), 0.36, std::to_string(number)) +
           words(place + Vector2d(0, 0.15), 0.24, fmt::format("{:.1f} m²", room.area)) +
           (is_oblong ? words(place + Vector2d(0, 0.45), 0.22,
                              fmt::format("{:.2f} × {:.2f} m", room.size.x(), room.size.y()))
                      : "");
  }

  /// Some programs draw no text of a size below 1.
  static std::string words(const Vector2d& place, double size, const std::string& text) {
    return fmt::format(
        "<text transform=\"translate({:.3f} {:.3f}) scale(0.01)\" font-size=\"{:.0f}\">{}</text>\n",
        place.x(), place.y(), 100 * size, markup_text(text));
  }

 private:
  [[nodiscard]] Vector2d on_sheet(const Vector2d& place) const {
    return {place.x() - lower_left().x(), size().y() - place.y() + lower_left().y()};
  }

  Eigen::AlignedBox2d drawn_;
};

/// The title, the scale bar and the north arrow.
std::string sheet_foot(const Vector2d& size, const std::string& title,
                       const std::optional<Vector2d>& north) {
  const double top = size.y() - kSheetFoot;
  std::string text =
      Sheet::words({kSheetMargin, top + 0.3}, 0.5, title) +
      Sheet::words({kSheetMargin, top + 0.85}, 0.26,
                   "1:100. Dashed: inferred, not seen. Orange: doors. Blue: windows.");
  for (int metre = 0; metre < 5; ++metre)
    text += fmt::format(
        "<rect x=\"{}\" y=\"{:.3f}\" width=\"1\" height=\"0.15\" stroke=\"#000\" "
        "stroke-width=\"0.02\" fill=\"{}\"/>\n",
        kSheetMargin + metre, top + 1.3, metre % 2 == 0 ? "#000" : "#fff");
  text += Sheet::words({kSheetMargin - 0.08, top + 1.8}, 0.26, "0") +
          Sheet::words({kSheetMargin + 4.9, top + 1.8}, 0.26, "5 m");
  if (!north) return text;
  return text + fmt::format(
                    "<g id=\"NORTH\" text-anchor=\"middle\" transform=\"translate({:.3f} {:.3f}) "
                    "rotate({:.2f})\"><path d=\"M0 -0.6L0.25 0.5L0 0.25L-0.25 0.5Z\"/>{}</g>\n",
                    size.x() - 2, top + 1.2, degrees(std::atan2(north->x(), north->y())),
                    Sheet::words({0, -0.7}, 0.36, "N"));
}

}  // namespace

void write_svg(const Path& path, const PlanLayout& layout, size_t first_room,
               const std::string& title) {
  const Sheet sheet(layout);
  const Vector2d size = sheet.size();
  std::string text = fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0:.2f}mm\" height=\"{1:.2f}mm\" "
      "viewBox=\"0 0 {2:.3f} {3:.3f}\" font-family=\"sans-serif\">\n"
      "<title>{4}, 1:100, lower left corner at {5:.3f} {6:.3f}</title>\n<rect width=\"{2:.3f}\" "
      "height=\"{3:.3f}\" fill=\"#fff\"/>\n<g id=\"ROOMS\" fill=\"#f3f0e8\">\n",
      10 * size.x(), 10 * size.y(), size.x(), size.y(), markup_text(title), sheet.lower_left().x(),
      sheet.lower_left().y());
  for (const Room& room : layout.rooms) text += sheet.outline(room.outline, true);
  // The walls go on top.
  for (size_t layer = kPlanLayerNames.size(); layer-- > 0;) {
    text +=
        fmt::format("</g>\n<g id=\"{}\" {}{}>\n", kPlanLayerNames[layer], kLayerStyles[layer],
                    static_cast<PlanLayer>(layer) == PlanLayer::kColumns ? "" : " fill=\"none\"");
    for (const PlanShape& shape : layout.shapes)
      text += shape.layer == static_cast<PlanLayer>(layer) ? sheet.element(shape) : "";
  }
  text += "</g>\n<g text-anchor=\"middle\">\n";
  for (const Room& room : layout.rooms) text += sheet.label(room, first_room++);
  write_file(path, text + "</g>\n" + sheet_foot(size, title, layout.north) + "</svg>\n");
}

}  // namespace packmap
