#include "rows.hpp"

#include <vmodkit/error.hpp>

#include "db/query/token.hpp"
#include "flags.hpp"
#include "params/expansion.hpp"

namespace vmod::dbrw {
namespace {

using vmodkit::Error;

// A result may repeat a group, and a client chooses how long that is.
constexpr std::size_t longest_result = 1 << 20;

std::string with_groups(std::string_view text, const Groups& groups) {
  std::string result;
  for (std::size_t i = 0; i < text.size() && result.size() <= longest_result; ++i) {
    const bool is_group = (text[i] == '$' || text[i] == '\\') && i + 1 < text.size() &&
                          text[i + 1] >= '0' && text[i + 1] <= '9';
    result += is_group ? groups[static_cast<std::size_t>(text[++i] - '0')] : text.substr(i, 1);
  }
  return result;
}

void append_query(std::string& url, std::string_view query) {
  if (query.empty()) return;
  const std::string_view base = std::string_view(url).substr(0, url.find('#'));
  const bool has_query = base.find('?') != base.npos;
  const char* const joint = !has_query                                   ? "?"
                            : base.ends_with('?') || base.ends_with('&') ? ""
                                                                         : "&";
  url.insert(base.size(), std::string(joint).append(query));
}

std::optional<Groups> match(std::string_view pattern, std::string_view value, const Flags& flags,
                            Patterns& patterns) {
  if (!flags.is_plain) return patterns.match(pattern, flags.ignore_case, value);
  const bool same = flags.ignore_case ? db::is_same_word(pattern, value) : pattern == value;
  return same ? std::optional(Groups{value}) : std::nullopt;
}

Outcome try_rule(const db::Result& rows, std::size_t row, params::List& variables,
                 Patterns& patterns) {
  const auto result = rows.at(row, 0), pattern = rows.at(row, 1), source = rows.at(row, 2);
  if (!result) throw Error("the result is NULL");
  const Flags flags = Flags::parse(rows.at(row, 3).value_or(""));
  const bool is_strict = !pattern || !source;

  std::string expanded;
  if (source && (!is_strict || flags.query == Flags::Query::append)) {
    params::Expansion::parse(*source).expand(variables, expanded);
  }
  const std::string_view value = expanded;
  const std::size_t mark = flags.query == Flags::Query::match ? value.npos : value.find('?');

  Outcome outcome{std::string(*result), flags.status, true};
  if (!is_strict) {
    const std::optional<Groups> groups = match(*pattern, value.substr(0, mark), flags, patterns);
    if (!groups) return {};
    outcome.result = with_groups(*result, *groups);
  }
  if (flags.query == Flags::Query::append && mark != value.npos)
    append_query(outcome.result, value.substr(mark + 1));
  return outcome;
}

Outcome first_match(const db::Result& rows, params::List variables, Patterns& patterns,
                    db::Deadline deadline, const OnBadRow& on_bad_row) {
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    if (row > 0 && db::Clock::now() >= deadline)
      throw Error("timed out: ", row, " of ", rows.rows(), " rules took all of query_timeout");
    try {
      if (Outcome outcome = try_rule(rows, row, variables, patterns); outcome.matched)
        return outcome;
    } catch (const Error& error) {
      on_bad_row(row + 1, error.what());
    }
  }
  return {};
}

}  // namespace

Outcome decide(const db::Result& rows, const params::List& variables, Patterns& patterns,
               db::Deadline deadline, const OnBadRow& on_bad_row) {
  if (rows.columns() < 1 || rows.columns() > 4)
    throw Error("the query must give 1 to 4 columns, not ", rows.columns());
  Outcome outcome;
  if (rows.columns() > 2) {
    outcome = first_match(rows, variables, patterns, deadline, on_bad_row);
  } else if (const auto result = rows.at(0, 0)) {
    outcome = {std::string(*result), 0, true};
  }
  if (outcome.result.find_first_of("\r\n", 0, 3) != std::string::npos)
    throw Error("the result holds CR, LF or NUL");
  if (outcome.result.size() > longest_result) throw Error("the result is longer than 1 MiB");
  return outcome;
}

}  // namespace vmod::dbrw
