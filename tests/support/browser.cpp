#include "support/browser.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>
#include <csignal>
#include <thread>
#include "io/files/process.h"
#include "support/commands.h"

namespace packmap {
namespace {

constexpr int kBrowserPatienceMs = 180'000;

std::vector<std::string> browser_command(const Path& profile, Browser::Graphics graphics) {
  std::vector<std::string> command{"chromium",
                                   "--headless",
                                   "--remote-debugging-pipe",
                                   "--disable-quic",
                                   "--no-first-run",
                                   "--disable-background-networking",
                                   "--disable-component-update",
                                   "--disable-sync",
                                   "--disable-smooth-scrolling",
                                   "--user-data-dir=" + profile.string()};
  if (geteuid() == 0) command.emplace_back("--no-sandbox");
  if (graphics == Browser::Graphics::kNone)
    command.insert(command.end(), {"--disable-gpu", "--disable-3d-apis"});
  if (graphics == Browser::Graphics::kWebGl)
    command.insert(command.end(), {"--use-angle=swiftshader", "--enable-unsafe-swiftshader"});
  return command;
}

}  // namespace

bool Browser::is_installed() {
  return run_program({"sh", "-c", "command -v chromium"}).exit_code == 0;
}

Browser::Browser(const Path& page, Graphics graphics) {
  std::signal(SIGPIPE, SIG_IGN);
  std::array<int, 2> inward{};
  std::array<int, 2> outward{};
  if (pipe2(inward.data(), O_CLOEXEC) != 0 || pipe2(outward.data(), O_CLOEXEC) != 0)
    throw std::runtime_error("no pipe");
  // Chromium reads 3 and writes 4. These copies lie above both.
  const std::array ends{fcntl(inward[0], F_DUPFD_CLOEXEC, 10),
                        fcntl(outward[1], F_DUPFD_CLOEXEC, 10)};
  child_ = start_program(browser_command(scratch_ / "profile", graphics), scratch_ / "log", ends);
  for (const int end : {inward[0], outward[1], ends[0], ends[1]}) close(end);
  commands_ = inward[1];
  answers_ = outward[0];
  send("Browser.setDownloadBehavior",
       {{"behavior", "allow"}, {"downloadPath", scratch_ / "saved"}});
  const Json target = send("Target.createTarget", {{"url", "about:blank"}});
  session_ = send("Target.attachToTarget",
                  {{"targetId", target["targetId"]}, {"flatten", true}})["sessionId"];
  for (const char* domain : {"Page.enable", "Runtime.enable", "Log.enable"}) send(domain);
  send("Emulation.setFocusEmulationEnabled", {{"enabled", true}});
  resize(1200, 1000, false);
  send("Page.navigate", {{"url", "file://" + page.string()}});
  evaluate(
      "new Promise((done) => document.readyState === 'complete' ? done() : "
      "addEventListener('load', () => done()))");
}

Browser::~Browser() {
  // It ends when its pipe does.
  close(commands_);
  close(answers_);
  if (child_ > 0) waitpid(child_, nullptr, 0);
}

Json Browser::receive() {
  while (unread_.find('\0') == std::string::npos) {
    std::array<char, 65536> buffer{};
    pollfd ready{answers_, POLLIN, 0};
    const ssize_t count =
        poll(&ready, 1, kBrowserPatienceMs) > 0 ? read(answers_, buffer.data(), buffer.size()) : 0;
    if (count <= 0)
      throw std::runtime_error("Chromium does not answer: " + read_file(scratch_ / "log"));
    unread_.append(buffer.data(), count);
  }
  Json message = Json::parse(unread_.c_str());
  unread_.erase(0, unread_.find('\0') + 1);
  if (message.value("method", "") == "Runtime.exceptionThrown" ||
      message.value("/params/entry/level"_json_pointer, "") == "error")
    errors.push_back(message.dump());
  return message;
}

Json Browser::send(const std::string& method, const Json& parameters) {
  Json command{{"id", ++last_id_}, {"method", method}, {"params", parameters}};
  if (!session_.empty()) command["sessionId"] = session_;
  const std::string text = command.dump() + '\0';
  if (write(commands_, text.data(), text.size()) != std::ssize(text))
    throw std::runtime_error("Chromium does not listen");
  Json answer = receive();
  while (answer.value("id", 0) != last_id_) answer = receive();
  if (answer.contains("error")) throw std::runtime_error(method + ": " + answer.dump());
  return answer["result"];
}

Json Browser::evaluate(const std::string& script) {
  const std::string drawn =
      "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))";
  const Json result =
      send("Runtime.evaluate", {{"expression", fmt::format("{}.then(() => {})", drawn, script)},
                                {"awaitPromise", true},
                                {"returnByValue", true}});
  if (result.contains("exceptionDetails")) throw std::runtime_error(script + ": " + result.dump());
  return result["result"].value("value", Json());
}

void Browser::resize(int width, int height, bool is_phone) {
  send("Emulation.setDeviceMetricsOverride",
       {{"width", width}, {"height", height}, {"deviceScaleFactor", 1}, {"mobile", is_phone}});
  send("Emulation.setTouchEmulationEnabled", {{"enabled", is_phone}});
}

void Browser::mouse(const std::string& type, const Vector2d& place, const Json& more) {
  Json event{{"type", type}, {"x", place.x()}, {"y", place.y()}};
  event.update(more);
  send("Input.dispatchMouseEvent", event);
}

void Browser::click(const Vector2d& place) { drag(place, place); }

void Browser::drag(const Vector2d& from, const Vector2d& to) {
  mouse("mouseMoved", from);
  mouse("mousePressed", from, {{"button", "left"}, {"clickCount", 1}});
  if (from != to) mouse("mouseMoved", to, {{"button", "left"}, {"buttons", 1}});
  mouse("mouseReleased", to, {{"button", "left"}, {"clickCount", 1}});
}

void Browser::wheel(const Vector2d& place, double pixels, bool with_control) {
  mouse("mouseMoved", place);
  mouse("mouseWheel", place,
        {{"deltaX", 0}, {"deltaY", pixels}, {"modifiers", with_control ? 2 : 0}});
}

void Browser::slide(const std::vector<std::array<Vector2d, 2>>& fingers) {
  constexpr int kSteps = 6;
  for (int step = 0; step <= kSteps; ++step) {
    Json points = Json::array();
    for (const auto& [from, to] : fingers) {
      const Vector2d place = from + (to - from) * step / kSteps;
      points.push_back({{"x", place.x()}, {"y", place.y()}, {"id", points.size()}});
    }
    send("Input.dispatchTouchEvent",
         {{"type", step == 0 ? "touchStart" : "touchMove"}, {"touchPoints", points}});
    evaluate("0");
  }
  send("Input.dispatchTouchEvent", {{"type", "touchEnd"}, {"touchPoints", Json::array()}});
}

void Browser::press(const std::string& text, const std::string& within) {
  const std::string button =
      fmt::format("[...{}.querySelectorAll('button')].find((one) => one.textContent === {})",
                  within, Json(text).dump());
  evaluate(button + ".scrollIntoView({block: 'center'})");
  const Json box = evaluate(button + ".getBoundingClientRect().toJSON()");
  click({box["x"].get<double>() + 8, box["y"].get<double>() + 8});
}

std::string Browser::saved(const std::string& name) {
  const Path file = scratch_ / "saved" / name;
  for (int waited = 0; waited < kBrowserPatienceMs && (!exists(file) || is_empty(file));
       waited += 50)
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  std::string content = read_file(file);
  remove(file);
  return content;
}

std::string Browser::captured(const std::string& method, const Json& parameters) {
  return run_program(
             {"base64", "--decode",
              scratch_.file("captured", send(method, parameters)["data"].get<std::string>())})
      .output;
}

}  // namespace packmap
