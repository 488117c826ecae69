#include "csv.hpp"

#include <algorithm>
#include <limits>

#include <vmodkit/error.hpp>

#include "../ascii.hpp"
#include "csv_layout.hpp"

namespace vmod::dbrw::redirects {
namespace {

std::string_view without_brackets(std::string_view flags) noexcept {
  const bool has_brackets = flags.starts_with('[') && flags.ends_with(']');
  return has_brackets ? flags.substr(1, flags.size() - 2) : flags;
}

// Old Windows programs end a file with Control-Z.
std::string_view without_end_mark(std::string_view text) noexcept {
  if (text.ends_with('\x1a')) text.remove_suffix(1);
  return text;
}

}  // namespace

std::optional<IgnoredColumns> ignored_columns_of(std::string_view text) {
  text = without_end_mark(text);
  const CsvLayout layout = CsvLayout::of(text);
  const std::size_t known[] = {layout.host, layout.source, layout.target, layout.flags};
  for (CsvRecords records(text, layout.separator);
       records.next() && records.line() < layout.first_line;) {
    if (!layout.is_header(records)) continue;
    std::string names;
    for (std::size_t column = 0; column < layout.columns; ++column) {
      const std::string_view name = records.cell(column);
      if (name.empty() || std::ranges::count(known, column) > 0 || layout.extra.uses(column))
        continue;
      names.append(names.empty() ? "" : ", ").append(name);
    }
    if (!names.empty()) return IgnoredColumns{static_cast<Place>(records.line()), std::move(names)};
  }
  return std::nullopt;
}

void read_csv(std::string_view text, const OnRow& on_row) {
  text = without_end_mark(text);
  const CsvLayout layout = CsvLayout::of(text);
  std::string flags;
  CsvRecords records = layout.records_of(text);
  const ExtraColumns::Cells cells = [&](std::size_t column) { return records.cell(column); };
  while (records.next()) {
    if (records.line() < layout.first_line || layout.is_header(records)) continue;
    if (records.line() > std::numeric_limits<Place>::max())
      throw vmodkit::Error("it has too many lines");
    flags = without_brackets(records.cell(layout.flags));
    RowText row{.place = static_cast<Place>(records.line()),
                .host = records.cell(layout.host),
                .source = records.cell(layout.source),
                .target = records.cell(layout.target),
                .flags = flags,
                .problem = {}};
    const bool is_enabled = layout.extra.is_empty() || layout.extra.apply(cells, row, flags);
    if (records.has_stray_quote()) {
      row.problem = "a cell goes on after its closing quote; write \"\" for a quote in a cell";
    } else if (records.cells().size() > layout.columns) {
      row.problem = "it has too many cells; put quotes around a cell that has the separator in it";
    } else if (!is_enabled) {
      continue;
    }
    on_row(row);
  }
}

}  // namespace vmod::dbrw::redirects
