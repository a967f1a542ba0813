#pragma once

namespace packmap {

/// `packmap evaluate KIND ...`, where each kind has its own arguments.
int run_evaluate_command(int argc, char** argv);

}  // namespace packmap
