// A key id may come from a client or a backend. It must stay text wherever it is shown.
#pragma once

#include <string>
#include <string_view>

namespace vmod::ece {

// Escapes controls, bytes that are not UTF-8, and what breaks a line or turns its direction.
std::string visible(std::string_view id);

std::string csv_field(std::string_view id);

}  // namespace vmod::ece
