// One row of a table: as its source gives it, and as it is understood.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "../flags.hpp"

namespace vmod::dbrw::redirects {

// The line of a file, or the number of a query's row. It counts from 1.
using Place = std::uint32_t;

// The cells, without spaces around them. They last only as long as the callback that gets them.
struct RowText {
  // The start of the cells, for a message.
  std::string summary() const;

  Place place = 0;
  std::string_view host, source, target, flags;
  // Why the reader does not trust these cells, if it does not.
  std::string_view problem;
};

using OnRow = std::function<void(const RowText&)>;

// What a row does with a request that it matches.
struct Action {
  enum class Kind : std::uint8_t {
    redirect,
    // A status without a target, such as 410.
    refuse,
    // The search ends with no result.
    exempt
  };

  std::uint16_t status = 0;
  Kind kind = Kind::redirect;
  bool passes_query = false;
};

// A good row. Its members keep their memory from one read() to the next.
struct Row {
  // What a pattern is matched against. Only `path` is decoded.
  enum class Subject : std::uint8_t { path, raw_path, url };

  // Throws vmodkit::Error with the reason why the row is bad. It does not compile a pattern.
  void read(const RowText& text);

  Place place = 0;
  Flags flags;
  bool is_pattern = false;
  Subject subject = Subject::path;
  // Of a pattern: Perl's syntax, unless the flags say `posix`.
  Dialect dialect = Dialect::perl;
  // Empty for any host.
  std::string host;
  // A pattern, or a path as plain_path() spells it.
  std::string source;
  // The one query that the row matches, as plain_query() spells it.
  std::optional<std::string> query;
  // A valid URL or path, except in a row with a pattern, where it is as it was written.
  std::string target;
  Action action;
  // False if the target cannot be the URL that was asked for.
  bool may_repeat_request = false;
};

}  // namespace vmod::dbrw::redirects
