#pragma once

#include <stdexcept>

namespace packmap {

/// Bad usage, or a file that cannot be read or written. Commands exit with 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The input is well formed, but does not give a result. Commands exit with 1.
class DataError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace packmap
