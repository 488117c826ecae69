// What is asked of a value's text.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "dialect.hpp"

namespace db {

// An optional sign, and digits with at most one point.
bool is_plain_decimal(std::string_view text) noexcept;

// The length of the UTF-8 character at the start of `text`, or 0 if there is none.
std::size_t utf8_size(std::string_view text) noexcept;
bool is_utf8(std::string_view text) noexcept;

// Throws BadValue for what cannot be a name.
std::string quoted_name(std::string_view name, Dialect dialect);

// The URL's path and each part of it that ends before a "/", longest first. They point into `url`.
std::vector<std::string_view> url_prefixes(std::string_view url);

}  // namespace db
