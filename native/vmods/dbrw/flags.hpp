#pragma once

#include <string_view>

#include "dialect.hpp"

namespace vmod::dbrw {

// The fourth column of a rule.
struct Flags {
  enum class Query { match, append, discard };

  // A later flag overrides an earlier one. Throws vmodkit::Error for one that is not known.
  static Flags parse(std::string_view text);

  bool ignore_case = false;
  // `eq` was written.
  bool is_plain = false;
  // `regex`, `posix` or `perl` was written.
  bool is_regex = false;
  // `G` or `F` was written, so the result is "-".
  bool has_no_target = false;
  // `noquery` was written, so a URL with a query string does not match.
  bool needs_no_query = false;
  Dialect dialect = Dialect::automatic;
  Query query = Query::match;
  int status = 0;
};

}  // namespace vmod::dbrw
