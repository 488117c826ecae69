#include "rows.hpp"

#include <vmodkit/error.hpp>

#include "ascii.hpp"
#include "flags.hpp"
#include "params/expansion.hpp"
#include "results.hpp"

namespace vmod::dbrw {
namespace {

using vmodkit::Error;
using Cell = std::optional<std::string_view>;

// The last column of a file from Windows arrives in the database with a CR at its end.
Cell without_line_end(Cell cell) noexcept {
  if (!cell) return cell;
  return cell->substr(0, cell->find_last_not_of("\r\n") + 1);
}

// The search for one request's row.
class Search {
 public:
  Search(const db::Result& rows, const params::List& variables, Patterns& patterns)
      : rows_(rows), variables_(variables), patterns_(patterns) {}

  // Throws MatchLimit, or vmodkit::Error for a bad row.
  Outcome try_row(std::size_t row) {
    const Flags flags = Flags::parse(rows_.at(row, 3).value_or(""));
    const Cell text = flags.has_no_target ? "-" : rows_.at(row, 0);
    if (!text) throw Error("the result is NULL");
    const Cell pattern = without_line_end(rows_.at(row, 1));
    const Cell source = without_line_end(rows_.at(row, 2));
    const bool always_matches = !pattern || !source;
    const bool needs_value = !always_matches && !(pattern->empty() && is_blank(source));
    // An empty result says that there is no redirect, and "?a=1" would say the opposite.
    const bool keeps_query =
        flags.query == Flags::Query::append && !text->empty() && !flags.has_no_target;

    const std::string expanded =
        needs_value || keeps_query || flags.needs_no_query ? value_of(source) : "";
    const std::string_view value = expanded;
    if (flags.needs_no_query && value.find('?') != value.npos) return {};
    const std::size_t mark = flags.query == Flags::Query::match ? value.npos : value.find('?');
    const std::string_view subject = needs_value ? value.substr(0, mark) : "";
    std::optional<std::string> result =
        always_matches ? std::string(*text) : apply(*text, *pattern, subject, flags);
    if (!result) return {};
    if (keeps_query && mark != value.npos) append_query(*result, value.substr(mark + 1));
    return {std::move(*result), flags.status, true};
  }

 private:
  static bool is_blank(Cell cell) noexcept {
    return !cell || cell->find_first_not_of(" \t") == cell->npos;
  }

  std::string value_of(Cell source) {
    if (is_blank(source)) {
      if (const std::string* url = variables_.find("url")) return *url;
      throw Error("the value is empty, and there is no variable url to use in its place");
    }
    std::string value;
    params::Expansion::parse(*source).expand(variables_, value);
    return value;
  }

  std::optional<std::string> apply(std::string_view text, std::string_view pattern,
                                   std::string_view value, const Flags& flags) {
    std::optional<Groups> groups;
    if (!flags.is_plain) {
      groups = patterns_.get(pattern, flags.dialect, flags.ignore_case)->match(value, effort_);
    } else if (flags.ignore_case ? is_same_word(pattern, value) : pattern == value) {
      groups = Groups{value};
    }
    return groups ? result_of(text, {pattern, value, *groups}) : std::nullopt;
  }

  const db::Result& rows_;
  // A copy, since ${name:=word} changes it.
  params::List variables_;
  Patterns& patterns_;
  Effort effort_;
};

Decision first_match(const db::Result& rows, const params::List& variables, Patterns& patterns,
                     db::Deadline deadline, const OnBadRow& on_bad_row) {
  Search search(rows, variables, patterns);
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    if (row > 0 && db::Clock::now() >= deadline)
      throw Error("timed out: ", row, " of ", rows.rows(), " rules took all of query_timeout");
    try {
      if (Outcome outcome = search.try_row(row); outcome.matched) return {std::move(outcome), row};
    } catch (const MatchLimit& limit) {
      throw Error(name_of_row(rows, row), ": ", limit.what());
    } catch (const Error& error) {
      on_bad_row(row, error.what());
    }
  }
  return {};
}

}  // namespace

std::string name_of_row(const db::Result& rows, std::size_t row) {
  // A log record has 255 bytes by default, and the cause must fit too.
  const auto shown = [&](std::size_t column, std::size_t size) {
    return without_line_end(rows.at(row, column)).value_or("NULL").substr(0, size);
  };
  std::string name = "row " + std::to_string(row + 1);
  name.append(" (").append(shown(0, 70)).append(")");
  if (rows.columns() > 2 && rows.at(row, 1) && !shown(1, 50).empty())
    name.append(" for ").append(shown(1, 50));
  return name;
}

Decision decide(const db::Result& rows, const params::List& variables, Patterns& patterns,
                db::Deadline deadline, const OnBadRow& on_bad_row) {
  if (rows.columns() < 1 || rows.columns() > 4)
    throw Error("the query must give 1 to 4 columns, not ", rows.columns());
  Decision decision;
  if (rows.columns() > 2) {
    decision = first_match(rows, variables, patterns, deadline, on_bad_row);
  } else if (const auto result = rows.at(0, 0)) {
    decision.outcome = {std::string(*result), 0, true};
  }
  const std::string& result = decision.outcome.result;
  if (result.find_first_of("\r\n", 0, 3) != result.npos)
    throw Error("the result holds CR, LF or NUL");
  if (result.size() > longest_result) throw Error("the result is longer than 1 MiB");
  return decision;
}

}  // namespace vmod::dbrw
