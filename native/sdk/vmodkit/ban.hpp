// Bans. The parts of a condition are given apart, so that a client's text can be only a value.
#pragma once

#include <initializer_list>
#include <span>
#include <string>
#include <string_view>

#include "ascii.hpp"
#include "regex.hpp"

namespace vmodkit {

// {"obj.http.Tags", "~", "news"} or {"obj.age", ">", "1h"}.
struct BanCondition {
  std::string_view field;
  std::string_view comparison;
  std::string_view value;
};

namespace detail {

inline bool is_one_of(std::string_view text, std::initializer_list<std::string_view> words) {
  for (std::string_view word : words) {
    if (text == word) return true;
  }
  return false;
}

// varnishd splits a ban at white space, and knows no quotes or escapes there.
inline bool is_ban_word(std::string_view text) {
  return !text.empty() && text.find_first_of(" \t\n\v\f\r") == text.npos;
}

inline bool is_ban_duration(std::string_view text) {
  const auto skip_digits = [&text](std::size_t most) {
    const std::size_t count = text.find_first_not_of("0123456789");
    if (count == 0 || count > most) return false;
    text.remove_prefix(count);
    return true;
  };
  if (text.starts_with('-')) text.remove_prefix(1);
  if (!skip_digits(12)) return false;
  if (text.starts_with('.')) {
    text.remove_prefix(1);
    if (!skip_digits(3)) return false;
  }
  return is_one_of(text, {"ms", "s", "m", "h", "d", "w", "y"});
}

inline void check_ban_on_duration(const BanCondition& condition) {
  const auto& [field, comparison, value] = condition;
  if (!is_one_of(comparison, {"==", "!=", "<", "<=", ">", ">="})) {
    throw Error("a ban compares ", field, " with ==, !=, <, <=, > or >=, not with ", comparison);
  }
  if (!is_ban_duration(value)) {
    throw Error("a ban compares ", field, " with a duration such as 1.5h, not with \"", value,
                "\"");
  }
}

inline void check_ban_on_text(const BanCondition& condition) {
  const auto& [field, comparison, value] = condition;
  const bool is_header = field.starts_with("req.http.") || field.starts_with("obj.http.");
  // varnishd panics on a header name that is too long.
  const bool is_known = is_header ? is_header_name(field.substr(sizeof "req.http." - 1))
                                  : is_one_of(field, {"req.url", "obj.status"});
  if (!is_known) {
    throw Error("a ban cannot test \"", field,
                "\"; use req.url, req.http.NAME, obj.status, "
                "obj.http.NAME, obj.ttl, obj.age, obj.grace or obj.keep");
  }
  if (!is_one_of(comparison, {"==", "!=", "~", "!~"})) {
    throw Error("a ban compares ", field, " with ==, !=, ~ or !~, not with ", comparison);
  }
  if (value.find('\0') != value.npos) throw Error("the value of a ban cannot hold NUL");
  if (!comparison.ends_with('~')) return;
  if (!is_ban_word(value)) {
    throw Error("the regex of a ban cannot be empty or hold white space; write \\x20 or \\s");
  }
  const CompiledRegex compiles(value);
}

// A value that is no single word is compared through a regex that matches just that value.
inline void append_ban_condition(std::string& out, const BanCondition& condition) {
  const auto& [field, comparison, value] = condition;
  out.append(field).append(" ");
  if (is_ban_word(value)) {
    out.append(comparison).append(" ").append(value);
    return;
  }
  out += comparison == "==" ? "~ \\A" : "!~ \\A";
  for (unsigned char c : value) {
    if (ascii::is_alphanumeric(c)) {
      out += static_cast<char>(c);
    } else {
      constexpr char digits[] = "0123456789abcdef";
      out.append({'\\', 'x', digits[c / 16], digits[c % 16]});
    }
  }
  out += "\\z";
}

}  // namespace detail

// Bans the objects that meet all the conditions. It works on the client and the backend side.
inline void ban(Context& ctx, std::span<const BanCondition> conditions) {
  detail::require_transaction(ctx, "a ban");
  if (conditions.empty()) ctx.fail("a ban needs a condition");
  std::string expression;
  for (const BanCondition& condition : conditions) {
    if (detail::is_one_of(condition.field, {"obj.ttl", "obj.age", "obj.grace", "obj.keep"})) {
      detail::check_ban_on_duration(condition);
    } else {
      detail::check_ban_on_text(condition);
    }
    if (!expression.empty()) expression += " && ";
    detail::append_ban_condition(expression, condition);
  }
  if (const char* refusal = vmk_ban(Abi::host(ctx), expression.c_str())) {
    ctx.fail("the ban was refused: ", refusal);
  }
}

inline void ban(Context& ctx, std::initializer_list<BanCondition> conditions) {
  ban(ctx, std::span(conditions.begin(), conditions.size()));
}

}  // namespace vmodkit
