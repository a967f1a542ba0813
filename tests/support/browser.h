#pragma once

#include <sys/types.h>
#include "io/files/json_file.h"
#include "support/fixtures.h"

namespace packmap {

/// Headless Chromium with one page, driven through its debugging pipe.
class Browser {
 public:
  enum class Graphics { kNone, kWebGl };

  static bool is_installed();

  explicit Browser(const Path& page, Graphics graphics = Graphics::kNone);
  ~Browser();
  Browser(const Browser&) = delete;
  Browser& operator=(const Browser&) = delete;

  /// A command of the DevTools protocol. Throws if it fails.
  Json send(const std::string& method, const Json& parameters = Json::object());
  /// The value of a script, once the page has drawn what it was going to.
  Json evaluate(const std::string& script);

  void resize(int width, int height, bool is_phone);
  // Places are in pixels of the window.
  void mouse(const std::string& type, const Vector2d& place, const Json& more = Json::object());
  void click(const Vector2d& place);
  void drag(const Vector2d& from, const Vector2d& to);
  void wheel(const Vector2d& place, double pixels, bool with_control = false);
  /// Each finger slides from its first place to its second.
  void slide(const std::vector<std::array<Vector2d, 2>>& fingers);
  /// Scrolls to the button of that text within an element, and clicks it.
  void press(const std::string& text, const std::string& within = "document");
  /// Waits for the page to save a file of that name, and takes it.
  std::string saved(const std::string& name);
  /// The bytes of a result of `Page.printToPDF` or `Page.captureScreenshot`.
  std::string captured(const std::string& method, const Json& parameters = Json::object());

  /// What the scripts threw, and the errors that the browser logged.
  std::vector<std::string> errors;

 private:
  Json receive();

  Scratch scratch_;
  pid_t child_ = 0;
  int commands_ = -1;
  int answers_ = -1;
  int last_id_ = 0;
  std::string session_;
  std::string unread_;
};

}  // namespace packmap
