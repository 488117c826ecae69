#pragma once

#include <string_view>

#include "format.hpp"

namespace vmod::binlog {

enum class Stored { ok, cut, not_a_number, out_of_range };

// At most `room` bytes of `text`. A UTF-8 character is kept whole or left out; other bytes are cut
// anywhere.
std::string_view cut_to_fit(std::string_view text, std::size_t room) noexcept;

// Converts `text` into its field of `data`, which is zero there. A bad number leaves it so.
Stored store(const Field& field, std::string_view text, char* data) noexcept;

}  // namespace vmod::binlog
