// A text file with one address on each line.
#pragma once

#include <string>
#include <vector>

#include "vmodkit/context.hpp"

namespace vmod::roster {

struct Address {
  // In one spelling, so that equal addresses have equal texts. A socket has only this, its path.
  std::string text;
  vmodkit::Ip ip;

  bool operator==(const Address& other) const { return text == other.text; }
};

// At least one address, and each only once. It throws an error that names the file and the line.
std::vector<Address> read_addresses(const std::string& file);

}  // namespace vmod::roster
