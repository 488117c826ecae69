#pragma once

#include <string_view>

namespace vmod::dbrw {

// The fourth column of a rule.
struct Flags {
  enum class Query { match, append, discard };

  // A later flag overrides an earlier one. Throws vmodkit::Error for one that is not known.
  static Flags parse(std::string_view text);

  bool ignore_case = false;
  bool is_plain = false;
  Query query = Query::match;
  int status = 0;
};

}  // namespace vmod::dbrw
