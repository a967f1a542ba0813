#include "io/tables/loop_files.h"

#include <fmt/format.h>

#include "common/base/text.h"
#include "io/files/table.h"

namespace packmap {
namespace {

constexpr double kUnstatedLoopSigma = 0.02;
constexpr double kUnstatedLoopSigmaDeg = 0.2;

Pose named_pose(const Table& table) {
  return table.pose(std::array{table.column("x"), table.column("y"), table.column("z"),
                               table.column("qx"), table.column("qy"), table.column("qz"),
                               table.column("qw")});
}

double positive_or(const Table& table, std::string_view name, double otherwise) {
  const std::optional<size_t> column = table.find_column(name);
  const double stated = column && !table.text(*column).empty() ? table.number(*column) : 0;
  return stated > 0 ? stated : otherwise;
}

ManualLoop::Action parse_action(const Table& table) {
  const std::string action = lower_case(table.text(table.column("action")));
  if (action == "add") return ManualLoop::Action::kAdd;
  if (action == "forbid") return ManualLoop::Action::kForbid;
  table.fail(fmt::format("the action must be 'add' or 'forbid', not '{}'", action));
}

}  // namespace

std::string_view name_of(LoopStatus status) {
  constexpr std::array kNames = {"accepted",      "low_overlap",  "free_space",
                                 "unconstrained", "too_far",      "ambiguous",
                                 "unconfirmed",   "inconsistent", "forbidden"};
  return kNames.at(static_cast<size_t>(status));
}

void write_loops(const Path& path, const std::vector<Loop>& loops) {
  std::string text =
      "time_a,time_b,x,y,z,qx,qy,qz,qw,status,source,overlap,conflict,sigma_m,sigma_deg,joins_"
      "pieces\n";
  for (const Loop& loop : loops) {
    text += fmt::format("{},{},{},{},{},{:.3f},{:.4f},{:.5f},{:.5f},{:d}\n",
                        format_seconds(loop.time_a), format_seconds(loop.time_b),
                        format_pose(loop.a_from_b, ','), name_of(loop.status),
                        loop.manual ? "manual" : "search", loop.overlap, loop.conflict,
                        loop.sigma_m, degrees(loop.sigma_rad), loop.joins_pieces);
  }
  write_file(path, text);
}

std::vector<Loop> read_accepted_loops(const Path& path, TimeRange walk) {
  return read_loops(path, walk, LoopStatus::kAccepted);
}

std::vector<Loop> read_loops(const Path& path, TimeRange walk, LoopStatus status) {
  std::vector<Loop> loops;
  for (Table table(path, {"time_a", "time_b", "status"}); table.next_row();) {
    if (lower_case(table.text(table.column("status"))) != name_of(status)) continue;
    const std::optional<size_t> source = table.find_column("source");
    loops.push_back({.time_a = table.time_within("time_a", walk),
                     .time_b = table.time_within("time_b", walk),
                     .a_from_b = named_pose(table),
                     .status = status,
                     .manual = source && lower_case(table.text(*source)) == "manual",
                     .overlap = positive_or(table, "overlap", 0),
                     .sigma_m = positive_or(table, "sigma_m", kUnstatedLoopSigma),
                     .sigma_rad = radians(positive_or(table, "sigma_deg", kUnstatedLoopSigmaDeg)),
                     .joins_pieces = positive_or(table, "joins_pieces", 0) > 0});
    if (loops.back().time_a == loops.back().time_b) table.fail("time_a and time_b are the same");
  }
  std::ranges::sort(
      loops, {}, [](const Loop& loop) { return std::tie(loop.time_b, loop.time_a, loop.overlap); });
  return loops;
}

std::vector<ManualLoop> read_manual_loops(const Path& path, TimeRange walk) {
  std::vector<ManualLoop> loops;
  for (Table table(path, {"action", "time_a", "time_b"}); table.next_row();) {
    table.refuse_extra_cells();
    ManualLoop loop{parse_action(table), table.time_within("time_a", walk),
                    table.time_within("time_b", walk), std::nullopt};
    if (loop.time_a == loop.time_b) table.fail("time_a and time_b are the same");
    const std::optional<size_t> x = table.find_column("x");
    if (x && !table.text(*x).empty()) loop.a_from_b = named_pose(table);
    loops.push_back(loop);
  }
  return loops;
}

}  // namespace packmap
