// The few of PostgreSQL's types that the driver tells apart.
#pragma once

#include <postgres_ext.h>

#include <charconv>
#include <cstdint>
#include <string_view>

#include "../query/template.hpp"
#include "../result.hpp"

namespace db::pgsql {

namespace oid {
inline constexpr Oid inferred = 0, boolean = 16, int8 = 20, int2 = 21, int4 = 23, text = 25,
                     float4 = 700, float8 = 701, date = 1082, numeric = 1700;
}

inline Result::Type type_of(Oid type) noexcept {
  for (Oid number : {oid::int2, oid::int4, oid::int8, oid::float4, oid::float8, oid::numeric}) {
    if (type == number) return Result::Type::number;
  }
  return type == oid::boolean ? Result::Type::boolean : Result::Type::text;
}

// The type that the same digits would have in the text of a query.
inline Oid type_of_decimal(std::string_view text) noexcept {
  std::int64_t number = 0;
  const char* const end = text.data() + text.size();
  const auto [rest, error] = std::from_chars(text.data() + text.starts_with('+'), end, number);
  if (error != std::errc() || rest != end) return oid::numeric;
  return number == static_cast<std::int32_t>(number) ? oid::int4 : oid::int8;
}

// As for a literal, the server mostly infers the type from what the value meets.
inline Oid type_for(const Value& value) noexcept {
  if (value.use == Value::Use::text) return value.is_untyped ? oid::text : oid::inferred;
  return value.use == Value::Use::number || value.is_untyped ? type_of_decimal(value.text)
                                                             : oid::inferred;
}

}  // namespace db::pgsql
