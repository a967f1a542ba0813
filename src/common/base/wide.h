#pragma once

// Eigen picks its instructions when it is compiled, and a package must run on any x86-64 machine.
// A function with this mark is compiled twice instead, and the loader picks the version that the
// processor can run. Clang 19 fails to emit the templates that such a function uses.
#if defined(__x86_64__) && !defined(__clang__)
#define PACKMAP_WIDE __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define PACKMAP_WIDE
#endif

namespace packmap {

/// Doubles that one wide instruction takes at once. They may lie anywhere in an array: Clang reads
/// that from the name and GCC from the type, and each would otherwise assume 32-byte alignment.
using Lanes [[gnu::aligned(8)]] = double __attribute__((vector_size(32), aligned(8), may_alias));
constexpr long kLanes = sizeof(Lanes) / sizeof(double);

}  // namespace packmap
