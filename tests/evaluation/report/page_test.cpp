#include <fmt/ranges.h>
#include "common/base/text.h"
#include "io/tables/loop_files.h"
#include "packmap/stages.h"
#include "support/browser.h"
#include "support/chain.h"

namespace packmap {

/// The report of a lap of the lab, in Chromium. `views` are its plan, its section and its cloud.
class Page : public Chain {
 protected:
  void SetUp() override {
    Chain::SetUp();
    if (!Browser::is_installed()) GTEST_SKIP() << "Chromium is not installed";
  }

  void TearDown() override {
    if (!browser_) return;
    EXPECT_THAT(browser_->errors, testing::IsEmpty());
  }

  void map_lab(const std::string& keys = "", const std::string& options = "{}",
               const std::string& rig = "slanted") {
    simulate(dataset_with("lab", keys), rig);
    const CommandResult result =
        map(nominal_rig(), {"--config", scratch.file("options.yaml", options)});
    ASSERT_EQ(result.exit_code, 0) << result.output;
  }

  Browser& open(const Path& folder, Browser::Graphics graphics = Browser::Graphics::kNone) {
    browser_ = std::make_unique<Browser>(folder / "report.html", graphics);
    return *browser_;
  }

  [[nodiscard]] Vector3d mapped(const Vector3d& place) const {
    const TimedPose first = read_tum(work / "trajectory.tum").poses()[0];
    return first.world_from_body * (truth().at(first.time).inverse() * place);
  }

  /// Scrolls to the view, and tells where in the window it shows a place of the map.
  Vector2d pixel_of(int view, const Vector3d& place) {
    browser_->evaluate(fmt::format("views[{}].frame.scrollIntoView({{block: 'center'}})", view));
    const Json pixel =
        browser_->evaluate(fmt::format("views[{0}].pixelOf([{1}]).map((value, i) => value + "
                                       "views[{0}].frame.getBoundingClientRect()['xy'[i]])",
                                       view, fmt::join(place, ",")));
    return {pixel[0].get<double>(), pixel[1].get<double>()};
  }

  void use(int view, const std::string& tool, const std::vector<Vector3d>& places) {
    browser_->press(tool, fmt::format("views[{}].figure", view));
    for (const Vector3d& place : places) browser_->click(pixel_of(view, place));
  }

  double measured_length(int view) {
    return browser_->evaluate(
        fmt::format("parseFloat(views[{}].readout.textContent.slice('Length '.length))", view));
  }
  std::string text_of(const std::string& selector) {
    return browser_->evaluate(fmt::format("document.querySelector('{}').textContent", selector));
  }
  [[nodiscard]] Vector3d position_at(double second) const {
    const Trajectory path = read_tum(work / "trajectory.tum");
    return path.at(path.span().begin + from_seconds(second)).translation;
  }

  Path work = scratch / "work";

 private:
  std::unique_ptr<Browser> browser_;
};

TEST_F(Page, MeasuresZoomsAtThePointerAndLinksTimeWithPlace) {
  map_lab("", "report: {tiles: true}");
  Browser& browser = open(work, Browser::Graphics::kWebGl);
  use(0, "Ruler", {mapped({3.03, 2.96, 1}), mapped({8.96, 6.03, 1})});
  EXPECT_NEAR(measured_length(0), std::hypot(6, 3), 0.01);

  const Vector3d corner = mapped({9, 3, 1});
  const Vector2d pointer = pixel_of(0, corner);
  browser.wheel(pointer, -500);
  EXPECT_GT(browser.evaluate("views[0].transform.k"), 1.5);
  EXPECT_LT((pixel_of(0, corner) - pointer).norm(), 2);
  browser.press("Keep view", "views[0].figure");
  browser.drag(pixel_of(0, corner), pointer + Vector2d(-60, 40));
  EXPECT_LT((pixel_of(0, corner) - pointer - Vector2d(-60, 40)).norm(), 3);
  browser.press("View 1", "views[0].figure");
  EXPECT_LT((pixel_of(0, corner) - pointer).norm(), 2);
  browser.press("Whole", "views[0].figure");

  use(0, "Section", {mapped({5.5, -0.4, 1}), mapped({5.5, 3.6, 1})});
  use(1, "Ruler", {mapped({5.5, 1.5, 0}), mapped({5.5, 1.5, 2.7})});
  EXPECT_NEAR(measured_length(1), 2.7, 0.015);
  EXPECT_THAT(browser.evaluate("views[1].caption.textContent").get<std::string>(),
              HasSubstr("all that the cloud has here"));
  EXPECT_GT(browser.evaluate("Number(views[1].canvas.dataset.drawn)"), 20'000);

  EXPECT_EQ(browser.evaluate("Boolean(views[2].renderer)"), true);
  const Vector2d middle = pixel_of(2, mapped({6, 4.5, 1}));
  browser.drag(middle, middle + Vector2d(0, 300));
  EXPECT_EQ(browser.evaluate("views[2].camera.rotation.x"), 0);
  use(2, "Ruler", {mapped({5, 7.5, 0}), mapped({10.4, 5, 0})});
  EXPECT_NEAR(measured_length(2), std::hypot(5.4, 2.5), 0.08);
  browser.mouse("mouseMoved", {2, 2});
  const double scrolled = browser.evaluate("scrollY");
  const Json zoom = browser.evaluate("views[2].transform.k");
  browser.wheel(middle, 200);
  EXPECT_TRUE(browser.evaluate(fmt::format(
      "new Promise((done) => setInterval(() => scrollY > {} && done(true), 20))", scrolled)));
  EXPECT_EQ(browser.evaluate("views[2].transform.k"), zoom);

  browser.mouse("mouseMoved", pixel_of(0, position_at(25)));
  EXPECT_THAT(text_of(".graph .now"), testing::StartsWith("25 s: "));
  browser.evaluate("document.querySelector('.graph').scrollIntoView()");
  const Json graph =
      browser.evaluate("document.querySelector('.graph svg').getBoundingClientRect().toJSON()");
  browser.mouse("mouseMoved", {graph["left"].get<double>() + 40, graph["top"].get<double>() + 50});
  EXPECT_EQ(text_of("#plans .now"), "0 s");
}

TEST_F(Page, SavesLoopsAndControlPointsThatTheStagesObey) {
  map_lab();
  const TimeRange walk = read_tum(work / "trajectory.tum").span();
  const Json loop = read_json(work / "report.json", 1)["walk"]["loops"].at(0);
  Browser& browser = open(work);
  use(0, "Forbid loop", {Vector3d(loop["a"].get<std::array<double, 3>>().data())});
  use(0, "Add loop", {mapped({5, 1.6, 1}), mapped({5, 1.6, 1})});
  browser.press("Save manual_loops.csv");
  write_file(work / "manual_loops.csv", browser.saved("manual_loops.csv"));
  const std::vector<ManualLoop> wishes = read_manual_loops(work / "manual_loops.csv", walk);
  ASSERT_EQ(wishes.size(), 2);

  const Vector2d middle = pixel_of(2, mapped({6, 4.5, 1}));
  browser.drag(middle, middle + Vector2d(0, 300));
  for (const Vector3d& place : {Vector3d(2, 2, 0), {10.5, 2, 0}, {6, 7.5, 0}}) {
    use(2, "Control point", {mapped(place)});
    for (const auto& [field, text] : {std::pair{"name", fmt::format("=P{}", place.x())},
                                      {"x", fmt::format("{}", place.x() + 100)},
                                      {"y", fmt::format("{}", place.y())},
                                      {"z", "0"}}) {
      browser.evaluate(fmt::format("document.querySelector('form [name={}]').focus()", field));
      browser.send("Input.insertText", {{"text", text}});
    }
    browser.press("List it");
  }
  browser.press("Save control_points.csv");
  write_file(work / "control_points.csv", browser.saved("control_points.csv"));
  EXPECT_THAT(read_file(work / "control_points.csv"), HasSubstr("\n'=P2,"));

  ASSERT_EQ(map(nominal_rig()).exit_code, 0);
  const std::vector<Loop> accepted = read_accepted_loops(work / "loops.csv", walk);
  EXPECT_EQ(std::ranges::count(accepted, true, &Loop::manual), 1);
  for (const Loop& kept : accepted)
    EXPECT_FALSE(kept.time_a == wishes[0].time_a && kept.time_b == wishes[0].time_b);
  EXPECT_LT((position_at(20) - truth().at(walk.begin + from_seconds(20)).translation -
             Vector3d(100, 0, 0))
                .norm(),
            0.08);
  // The next page starts with these lists.
  Browser& next = open(work);
  next.press("Save manual_loops.csv");
  EXPECT_EQ(next.saved("manual_loops.csv"), read_file(work / "manual_loops.csv"));
}

TEST_F(Page, ShowsAPauseAsAGapFitsAPhoneAndPrintsOnA4) {
  map_lab("paused_s: [25, 39]\n", "report: {title: '<b>Hall</b> =1'}");
  const Json report = read_json(work / "report.json", 1);
  EXPECT_NEAR(report["walk"]["metres"], 22, 2);
  EXPECT_EQ(report["verdict"]["findings"].size(), 1);
  EXPECT_TRUE(report["walk"]["residual_m"][32].is_null());
  EXPECT_NEAR(report["sensors"][0]["corrections"][0]["change"], 1.5, 0.1);
  EXPECT_LT(report["sensors"][0]["corrections"][0]["sigma"], 0.05);
  Browser& browser = open(work);
  EXPECT_EQ(text_of("h1"), "<b>Hall</b> =1");
  EXPECT_THAT(text_of("#facts"),
              AllOf(HasSubstr("walk/walk.bag"), HasSubstr("2020-09-13"), HasSubstr(version())));
  EXPECT_EQ(
      browser.evaluate(
          "[...document.querySelectorAll('.series')].at(-1).getAttribute('d').split('M').length"),
      3);

  const Path pdf = scratch.file("report.pdf",
                                browser.captured("Page.printToPDF", {{"preferCSSPageSize", true}}));
  EXPECT_THAT(run_program({"pdfinfo", pdf}).output, HasSubstr("(A4)"));
  const std::string printed = run_program({"pdftotext", "-layout", pdf, "-"}).output;
  EXPECT_THAT(printed, AllOf(HasSubstr("Calibration"), Not(HasSubstr("Ruler")),
                             Not(HasSubstr("Mend the map"))));
  EXPECT_THAT(printed,
              Not(testing::ContainsRegex("(Floor plans|The cloud|Along the walk|Calibration|Checks "
                                         "of the map|Time per stage)\n*\f")));
  const size_t table = printed.find("Time per stage");
  EXPECT_THAT(printed.substr(table, printed.find('\f', table) - table),
              AllOf(HasSubstr("import"), HasSubstr("refine")));

  browser.resize(390, 800, true);
  EXPECT_EQ(browser.evaluate("document.documentElement.scrollWidth"), 390);
  EXPECT_GT(browser.evaluate(
                "document.querySelector('.graph .tick text').getBoundingClientRect().height"),
            10);
  const Vector2d place = pixel_of(0, position_at(20));
  const Vector2d middle(195, place.y());
  browser.slide({{middle - Vector2d(20, 0), middle - Vector2d(60, 0)},
                 {middle + Vector2d(20, 0), middle + Vector2d(60, 0)}});
  EXPECT_NEAR(browser.evaluate("views[0].transform.k"), 3, 0.3);
}

TEST_F(Page, LeadsFromAFindingToItsPlace) {
  map_lab("mishap: {sensor: left, at_s: 30, turn_deg: [0, 2, 1]}\n");
  Browser& browser = open(work);
  const Json finding = read_json(work / "report.json", 1)["verdict"]["findings"].at(0);
  const Vector3d place(finding["place"].get<std::array<double, 3>>().data());
  for (const auto& [view, button] : {std::pair{0, "Show in the plan"}, {2, "Show in the cloud"}}) {
    browser.press(button);
    EXPECT_LT((pixel_of(view, place) - Vector2d(600, 500)).norm(), 12) << button;
  }
}

TEST_F(Page, OfOneLevelLaserOrAnOldFolderShowsOnlyWhatApplies) {
  map_lab("", "{calibrate: {keep_rig: true}, refine: {keep_rig: true}}", "level");
  EXPECT_EQ(open(work).evaluate("views.length + document.querySelectorAll('[type=range]').length"),
            1);
  EXPECT_THAT(text_of("main"), AllOf(HasSubstr("not calibrated"), Not(HasSubstr("floor at"))));
  TearDown();
  copy(source_path("tests/fixtures/version_1/work"), scratch / "old",
       std::filesystem::copy_options::recursive);
  ASSERT_EQ(run_packmap({"report", scratch / "old"}).exit_code, 0);
  EXPECT_EQ(open(scratch / "old").evaluate("views.length"), 3);
  EXPECT_THAT(text_of("#calibration"),
              AllOf(HasSubstr("(camera)"), HasSubstr("(IMU)"), HasSubstr("sweep time")));
}

}  // namespace packmap
