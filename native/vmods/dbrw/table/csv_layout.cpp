#include "csv_layout.hpp"

#include <optional>
#include <string>

#include <vmodkit/error.hpp>

#include "../ascii.hpp"

namespace vmod::dbrw::redirects {
namespace {

using vmodkit::Error;
using Role = std::size_t CsvLayout::*;

constexpr std::size_t records_examined = 50, bytes_examined = 256 * 1024;
constexpr std::string_view separators = ",;\t|";
constexpr std::string_view add_header = "add a header such as source,target";

struct Name {
  std::string_view text;
  Role role;
};

constexpr Name names[] = {{"source", &CsvLayout::source},   {"from", &CsvLayout::source},
                          {"old", &CsvLayout::source},      {"url", &CsvLayout::source},
                          {"path", &CsvLayout::source},     {"original", &CsvLayout::source},
                          {"src", &CsvLayout::source},      {"target", &CsvLayout::target},
                          {"to", &CsvLayout::target},       {"new", &CsvLayout::target},
                          {"dest", &CsvLayout::target},     {"destination", &CsvLayout::target},
                          {"redirect", &CsvLayout::target}, {"host", &CsvLayout::host},
                          {"hostname", &CsvLayout::host},   {"domain", &CsvLayout::host},
                          {"flags", &CsvLayout::flags},     {"flag", &CsvLayout::flags}};

// "Old URL", "redirect_to" and "HTTP status" are old, to and status.
std::string short_name_of(std::string_view cell) {
  const std::string letters = letters_of(cell);
  // A column that is only named "type" could be anything.
  if (letters == "redirecttype") return "status";
  std::string_view name = letters;
  for (const std::string_view word : {"urls", "url", "uri", "path", "page", "link", "address"}) {
    if (name.ends_with(word) && name != word) name.remove_suffix(word.size());
  }
  for (const std::string_view word : {"redirects", "redirect", "http", "response", "url"}) {
    if (name.starts_with(word) && name != word) name.remove_prefix(word.size());
  }
  return std::string(name);
}

Role role_of(std::string_view cell) {
  const auto found = std::ranges::find(names, short_name_of(cell), &Name::text);
  return found == std::end(names) ? nullptr : found->role;
}

bool is_url(std::string_view cell) noexcept {
  return cell.starts_with('/') || is_same_word(cell.substr(0, 7), "http://") ||
         is_same_word(cell.substr(0, 8), "https://");
}

bool has_url(const CsvRecords& record) { return std::ranges::any_of(record.cells(), is_url); }

// Calls visit(records) for the first records, as long as it returns true. With a wrong separator,
// the quotes may make no sense, so that is no error here.
template <class Visit>
void examine(std::string_view text, char separator, Visit visit) {
  CsvRecords records(text.substr(0, bytes_examined), separator);
  for (std::size_t count = 0; count < records_examined; ++count) {
    try {
      if (!records.next()) return;
    } catch (const Error&) {
      return;
    }
    if (!visit(records)) return;
  }
}

struct Header {
  CsvLayout layout;
  // Set if two columns mean the same.
  std::string conflict;
};

std::optional<Header> as_header(const CsvRecords& record, char separator) {
  Header header{{separator, record.line() + 1, record.cells().size()}, {}};
  CsvLayout& layout = header.layout;
  for (std::size_t column = 0; column < layout.columns; ++column) {
    const Role role = role_of(record.cell(column));
    if (!role) {
      const std::string name = short_name_of(record.cell(column));
      if (name == "status" || name == "code" || name == "statuscode") {
        layout.extra.add_status(column);
      } else {
        layout.extra.add(column, record.cell(column));
      }
      continue;
    }
    if (layout.*role != CsvLayout::absent) {
      header.conflict.assign(record.cell(layout.*role)).append("\" and \"");
      header.conflict += record.cell(column);
    }
    layout.*role = column;
  }
  if (layout.source == CsvLayout::absent || layout.target == CsvLayout::absent) return std::nullopt;
  return header;
}

std::optional<CsvLayout> by_header(std::string_view text) {
  std::optional<Header> header;
  for (const char separator : separators) {
    examine(text, separator, [&](const CsvRecords& record) {
      if (!has_url(record)) header = as_header(record, separator);
      // A title may have a URL, but a record with two URLs is a row.
      return !header && std::ranges::count_if(record.cells(), is_url) < 2;
    });
    if (!header) continue;
    if (header->conflict.empty()) return header->layout;
    throw Error("line ", header->layout.first_line - 1, ": the columns \"", header->conflict,
                "\" mean the same; rename or remove one of them");
  }
  return std::nullopt;
}

// What the first records look like, if this is their separator.
struct Guess {
  Guess(std::string_view text, char separator) {
    layout.separator = separator;
    examine(text, separator, [&](const CsvRecords& record) {
      const auto& cells = record.cells();
      const auto filled = std::ranges::count_if(cells, [](auto cell) { return !cell.empty(); });
      if (!first_record) first_record = record.line();
      if (!first_url && has_url(record)) first_url = record.line();
      if (!first_url) unknown_header = filled > 1 ? record.line() : 0;
      if (filled == 2 && is_url(cells.back()) && is_url(cells[cells.size() - 2]) && pairs++ == 0) {
        layout.columns = cells.size();
        first_pair = record.line();
      }
      wider += filled > 2 && has_url(record);
      return true;
    });
  }

  CsvLayout layout;
  std::size_t pairs = 0, wider = 0;
  // These are lines, or 0.
  std::size_t first_record = 0, first_url = 0, first_pair = 0, unknown_header = 0;
};

CsvLayout without_header(std::string_view text) {
  std::vector<Guess> guesses;
  for (const char separator : separators) guesses.emplace_back(text, separator);
  std::ranges::stable_sort(guesses, std::greater(),
                           [](const Guess& guess) { return std::pair(guess.pairs, guess.wider); });
  if (guesses[1].pairs > 0 && guesses[1].pairs == guesses[0].pairs)
    throw Error("line ", guesses[0].first_pair, " has two possible separators; ", add_header);
  const bool has_separator = guesses[0].pairs + guesses[0].wider > 0;
  Guess& best = guesses[0];

  if (const std::size_t line = has_separator ? best.unknown_header : 0) {
    throw Error("line ", line, " does not say which columns are the source and the target; ",
                "name them source and target, or from and to");
  }
  if (best.pairs == 0 || best.wider > best.pairs) {
    if (!guesses[0].first_record) {
      // This throws if a quote is the cause.
      if (!CsvRecords(text, ',').next()) throw Error("it is empty");
    }
    throw Error("line ",
                best.first_url ? best.first_url : std::max<std::size_t>(best.first_record, 1),
                " is neither a header nor two URLs; ", add_header);
  }
  best.layout.first_line = best.first_url;
  best.layout.source = best.layout.columns - 2;
  best.layout.target = best.layout.columns - 1;
  return best.layout;
}

}  // namespace

CsvLayout CsvLayout::of(std::string_view text) {
  std::optional<CsvLayout> layout = by_header(text);
  if (!layout) return without_header(text);
  for (CsvRecords records = layout->records_of(text);
       layout->extra.wants_survey() && records.next();) {
    if (records.line() >= layout->first_line && !layout->is_header(records))
      layout->extra.survey([&](std::size_t column) { return records.cell(column); });
  }
  layout->extra.decide();
  return std::move(*layout);
}

CsvRecords CsvLayout::records_of(std::string_view text) const noexcept {
  const bool begins_with_note =
      host != 0 && source != 0 && target != 0 && flags != 0 && !extra.uses(0);
  return CsvRecords(text, separator, begins_with_note ? source : 0);
}

bool CsvLayout::is_header(const CsvRecords& record) const {
  return !is_url(record.cell(source)) && !is_url(record.cell(target)) &&
         role_of(record.cell(source)) == &CsvLayout::source &&
         role_of(record.cell(target)) == &CsvLayout::target;
}

}  // namespace vmod::dbrw::redirects
