#include "io/intake/repairs.h"

#include <fmt/format.h>

#include <array>

namespace packmap {
namespace {

struct RepairText {
  std::string_view name;
  std::string_view sentence;
};

constexpr auto kRepairTexts = std::to_array<RepairText>({
    {"undecodable", "{} messages do not decode or hold impossible values; left out"},
    {"acceleration_in_g", "acceleration is in g; {} samples converted to m/s^2"},
    {"rates_in_degrees", "turn rates are in degrees; {} samples converted to rad/s"},
    {"missing_stamps", "{} stamps are zero; the recorder's times stand in"},
    {"stray_stamps", "{} stamps lie far from their neighbours; put back between them"},
    {"repeated_stamps", "{} stamps repeat; spread at the sensor's rate"},
    {"backward_stamps", "{} stamps step back; moved into order"},
    {"burst_stamps", "{} stamps come in bursts; spread at the sensor's rate"},
    {"own_clock", "the sensor has its own clock; {} stamps moved to the recording's"},
    {"no_return_value", "{} ranges use 0 or the maximum for no return; left out"},
    {"reversed_beams", "{} scans list their beams last to first; turned round"},
    {"missing_beam_times", "{} scans have no beam times; worked out from the scan rate"},
    {"changing_beam_count", "the beam count changes; {} scans keep their own"},
    {"invalid_points", "{} points are NaN or at the origin; left out"},
    {"point_time_unit", "point times are not in seconds; {} scans converted"},
    {"absolute_point_times", "point times are absolute; {} scans made relative"},
    {"stamped_at_end", "{} scans are stamped at their end; moved to their start"},
    {"missing_point_times", "{} scans have no point times; worked out from the sweep if it shows"},
    {"empty_clouds", "{} clouds are empty; left out"},
    {"exact_copies", "{} messages were recorded twice; the copies are left out"},
    {"clock_steps", "the clock was set during the walk; {} stamps moved to join it up"},
    {"clock_slew", "the clock was pulled during the walk; {} stamps put back to the sensor's pace"},
    {"jittery_stamps", "{} stamps scatter; smoothed by the recorder's times"},
    {"vibration", "the IMU vibrates; {} samples filtered"},
    {"tagged_noise", "{} points are tagged as noise; left out"},
});

}  // namespace

bool is_convention(Repair repair) {
  return repair == Repair::kInvalidPoints || repair == Repair::kPointTimeUnit ||
         repair == Repair::kAbsolutePointTimes || repair == Repair::kTaggedNoise;
}

std::string_view name_of(Repair repair) {
  return kRepairTexts.at(static_cast<size_t>(repair)).name;
}

std::string describe(Repair repair, size_t count) {
  return fmt::format(fmt::runtime(kRepairTexts.at(static_cast<size_t>(repair)).sentence), count);
}

}  // namespace packmap
