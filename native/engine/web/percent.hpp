// Percent-encoding, as the WHATWG URL Standard defines it. Each function takes a text from
// JavaScript, and reads a lone surrogate as U+FFFD.
#pragma once

#include <string>
#include <string_view>

namespace vmodkit::engine::web {

inline constexpr std::string_view reserved_in_path = " \"#<>?^`{}";
inline constexpr std::string_view reserved_in_query = " \"#<>";
// For the protocols that the standard calls special, such as HTTP.
inline constexpr std::string_view reserved_in_special_query = " \"#<>'";
inline constexpr std::string_view reserved_in_fragment = " \"<>`";

// Drops tabs and line breaks. Encodes other controls, all that is not ASCII, and `reserved`.
std::string encode_url_part(std::string_view text, std::string_view reserved);

// A name or a value of application/x-www-form-urlencoded.
void append_form_part(std::string& result, std::string_view text);
std::string decode_form_part(std::string_view text);

}  // namespace vmodkit::engine::web
