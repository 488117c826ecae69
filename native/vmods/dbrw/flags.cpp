#include "flags.hpp"

#include <algorithm>
#include <string>

#include <vmodkit/error.hpp>

#include "db/query/token.hpp"

namespace vmod::dbrw {
namespace {

int status_of(std::string_view code) {
  if (code.size() != 3 || code.find_first_not_of("0123456789") != code.npos || code < "100" ||
      code > "599") {
    throw vmodkit::Error("\"", code, "\" is not a status from 100 to 599");
  }
  return std::stoi(std::string(code));
}

void apply(Flags& flags, std::string_view flag) {
  const auto is = [flag](std::string_view name) { return db::is_same_word(flag, name); };
  const std::size_t equals = flag.find('=');
  const std::string_view name = flag.substr(0, equals);
  if (is("NC") || is("nocase") || is("case")) {
    flags.ignore_case = !is("case");
  } else if (is("QSA") || is("qsappend")) {
    flags.query = Flags::Query::append;
  } else if (is("QSD") || is("qsdiscard")) {
    flags.query = Flags::Query::discard;
  } else if (is("eq") || is("regex")) {
    flags.is_plain = is("eq");
  } else if (db::is_same_word(name, "R") || db::is_same_word(name, "redirect")) {
    flags.status = status_of(equals == flag.npos ? "" : flag.substr(equals + 1));
  } else if (!flag.empty()) {
    throw vmodkit::Error("unknown flag \"", flag, "\"");
  }
}

}  // namespace

Flags Flags::parse(std::string_view text) {
  Flags flags;
  std::string flag;
  for (char c : text) {
    if (c == ',') {
      apply(flags, flag);
      flag.clear();
    } else if (std::string_view(" \t\r\n").find(c) == text.npos) {
      flag += c;
    }
  }
  apply(flags, flag);
  return flags;
}

}  // namespace vmod::dbrw
