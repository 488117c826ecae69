#pragma once

#include <string>
#include <string_view>

namespace db::pgsql {

// Throws BadValue for bytes that PostgreSQL cannot take as text.
void require_text(std::string_view text);

// A string constant that means the same whatever the session has set.
std::string literal(std::string_view text);

}  // namespace db::pgsql
