#include "csv_records.hpp"

#include <vmodkit/error.hpp>

#include "../ascii.hpp"

namespace vmod::dbrw::redirects {
namespace {

// As many as a spreadsheet can have.
constexpr std::size_t most_columns = 16384;

bool is_line_end(char c) noexcept { return c == '\n' || c == '\r'; }

std::size_t line_ends_in(std::string_view text) noexcept {
  std::size_t count = 0;
  for (std::size_t at = 0; at < text.size(); ++at)
    count += is_line_end(text[at]) && !text.substr(at).starts_with("\r\n");
  return count;
}

}  // namespace

bool CsvRecords::next() {
  while (!rest_.empty()) {
    line_ = next_line_;
    cells_.clear();
    if (rest_[0] == '#' && is_at_comment()) {
      rest_.remove_prefix(std::ranges::find_if(rest_, is_line_end) - rest_.begin());
    } else {
      read_record();
    }
    if (!rest_.empty()) rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : 1);
    ++next_line_;
    if (!cells_.empty()) return true;
  }
  return false;
}

bool CsvRecords::is_at_comment() const {
  // A column may be named #, as in "#,from,to".
  if (rest_.substr(1).starts_with(separator_)) return false;
  if (source_column_ == 0) return true;
  CsvRecords line({rest_.begin(), std::ranges::find_if(rest_, is_line_end)}, separator_);
  try {
    line.read_record();
  } catch (const vmodkit::Error&) {
    // The cells before a quote that goes on to the next line are enough.
  }
  const std::string_view source = line.cell(source_column_);
  return !source.starts_with('/') && !source.starts_with('^') && source.find("://") == npos;
}

void CsvRecords::read_record() {
  unquoted_.clear();
  has_stray_quote_ = false;
  for (;; rest_.remove_prefix(1)) {
    if (cells_.size() == most_columns)
      throw vmodkit::Error("line ", line_, " has more than ", most_columns, " columns");
    cells_.push_back(bare_cell(read_cell()));
    if (!rest_.starts_with(separator_)) break;
  }
  while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
}

std::string_view CsvRecords::read_cell() {
  while (rest_.starts_with(' ') || (rest_.starts_with('\t') && separator_ != '\t'))
    rest_.remove_prefix(1);
  return rest_.starts_with('"') ? read_quoted() : read_plain();
}

std::string_view CsvRecords::read_plain() noexcept {
  std::size_t size = 0;
  while (size < rest_.size() && rest_[size] != separator_ && !is_line_end(rest_[size])) ++size;
  const std::string_view cell = rest_.substr(0, size);
  rest_.remove_prefix(size);
  return cell;
}

std::string_view CsvRecords::read_quoted() {
  const std::size_t first_line = next_line_;
  std::size_t end = rest_.find('"', 1);
  while (end != rest_.npos && rest_.substr(end).starts_with("\"\"")) end = rest_.find('"', end + 2);
  if (end == rest_.npos) throw vmodkit::Error("line ", first_line, " has a quote that never ends");
  const std::string_view cell = rest_.substr(1, end - 1);
  rest_.remove_prefix(end + 1);
  next_line_ += line_ends_in(cell);

  if (!bare_cell(read_plain()).empty()) {
    if (next_line_ > first_line)
      throw vmodkit::Error("line ", first_line, " has a quote that does not end with its cell");
    has_stray_quote_ = true;
  }
  if (cell.find('"') == cell.npos) return cell;
  std::string& text = unquoted_.emplace_back();
  for (std::size_t at = 0; at < cell.size(); at += cell[at] == '"' ? 2 : 1) text += cell[at];
  return text;
}

}  // namespace vmod::dbrw::redirects
