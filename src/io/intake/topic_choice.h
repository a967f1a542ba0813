#pragma once

#include "io/intake/intake.h"

namespace packmap {

/// Why each topic is left out of a rig, by its name.
using LeftOut = std::map<std::string, std::string>;

/// The streams of one kind that hold readings and are not left out.
std::vector<const SensorStream*> streams_of(const Intake& intake, SensorKind kind,
                                            const LeftOut& left_out);

/// Scans and images that only repeat another topic's, and scans that cannot be used while others
/// can.
LeftOut find_redundant_topics(const Intake& intake);

/// Whether it holds the raw packets of a lidar that packmap cannot decode.
bool holds_foreign_packets(const TopicRecord& record);

/// For a topic without usable readings. Empty for one that describes the rig.
std::string why_unusable(const TopicRecord& record);

}  // namespace packmap
