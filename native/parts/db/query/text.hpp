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

// Whether a server reads all of it as a number. It may have an exponent, and spaces around it.
bool is_numeric(std::string_view text) noexcept;
// A date that begins with its year, perhaps with a time and a zone: 2026-01-31 08:00, or 20260131.
bool is_date(std::string_view text) noexcept;
// Whether it has only the characters of a time of day, or of a date with one.
bool may_be_time(std::string_view text) noexcept;

// The values of $(bool), $(number) and $(list). Each throws BadValue for a text that does not fit.
bool as_bool(std::string_view text);
// Without the sign and the zeros that mean nothing, so that every database writes it alike.
std::string as_number(std::string_view text);
// They point into `text`.
std::vector<std::string_view> as_list(std::string_view text);

bool is_ascii(std::string_view text) noexcept;

// Throws BadValue for what cannot be a name.
std::string quoted_name(std::string_view name, Dialect dialect);

// A MySQL expression that has these bytes in every sql_mode and character set.
std::string mysql_hex_literal(std::string_view text);

// The URL's path and each part of it that ends before a "/", longest first. They point into `url`.
std::vector<std::string_view> url_prefixes(std::string_view url);

}  // namespace db
