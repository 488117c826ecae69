#include "flags.hpp"

#include <algorithm>
#include <string>

#include <vmodkit/error.hpp>

#include "ascii.hpp"

namespace vmod::dbrw {
namespace {

int status_of(std::string_view code) {
  if (is_same_word(code, "permanent")) return 301;
  if (is_same_word(code, "temp")) return 302;
  if (is_same_word(code, "seeother")) return 303;
  if (code.size() != 3 || code.find_first_not_of("0123456789") != code.npos || code < "100" ||
      code > "599") {
    throw vmodkit::Error("\"", code, "\" is not a status from 100 to 599");
  }
  return std::stoi(std::string(code));
}

void apply(Flags& flags, std::string_view flag) {
  const auto is = [flag](std::string_view name) { return is_same_word(flag, name); };
  const std::size_t equals = flag.find('=');
  const std::string_view name = flag.substr(0, equals);
  // The first match always ends the search, and the text of a result is used as it is written.
  const bool has_no_effect =
      is("") || is("L") || is("last") || is("END") || is("NE") || is("noescape");
  if (is("NC") || is("nocase") || is("case")) {
    flags.ignore_case = !is("case");
  } else if (is("QSA") || is("qsappend")) {
    flags.query = Flags::Query::append;
  } else if (is("QSD") || is("qsdiscard")) {
    flags.query = Flags::Query::discard;
  } else if (is("noquery")) {
    flags.needs_no_query = true;
  } else if (is("eq") || is("regex")) {
    flags.is_plain = is("eq");
    flags.is_regex = is("regex");
  } else if (is("posix") || is("perl")) {
    flags.dialect = is("perl") ? Dialect::perl : Dialect::posix;
    flags.is_regex = !flags.is_plain;
  } else if (is("G") || is("gone") || is("F") || is("forbidden")) {
    flags.status = is("G") || is("gone") ? 410 : 403;
    flags.has_no_target = true;
  } else if (is_same_word(name, "R") || is_same_word(name, "redirect")) {
    const int status = equals == flag.npos ? 302 : status_of(flag.substr(equals + 1));
    // "G,R=301" must not become a redirect to "-".
    if (!flags.has_no_target) flags.status = status;
  } else if (!has_no_effect) {
    throw vmodkit::Error("unknown flag \"", flag, "\"");
  }
}

// Apache's files have brackets around the list. Some people put them around each flag.
std::string_view without_brackets(std::string_view flag) noexcept {
  if (flag.starts_with('[')) flag.remove_prefix(1);
  if (flag.ends_with(']')) flag.remove_suffix(1);
  return flag;
}

}  // namespace

Flags Flags::parse(std::string_view text) {
  Flags flags;
  std::string flag;
  for (char c : text) {
    if (c == ',') {
      apply(flags, without_brackets(flag));
      flag.clear();
    } else if (std::string_view(" \t\r\n").find(c) == text.npos) {
      flag += c;
    }
  }
  apply(flags, without_brackets(flag));
  return flags;
}

}  // namespace vmod::dbrw
