#pragma once

#include "pipeline/stages/option_table.h"

namespace packmap {

/// Only these have a section in an options file.
bool is_stage_of_chain(const std::string& command);

/// Sets a stage's options from its section of an options file. The other sections are checked
/// too, so that a mistake stops a run at its start.
void apply_options_file(const std::filesystem::path& path, const std::string& stage,
                        const OptionTable& options);

/// An options file with every option at its default, and a comment on each.
std::string default_options_file();

}  // namespace packmap
