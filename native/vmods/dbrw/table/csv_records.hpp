#pragma once

#include <cstddef>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

namespace vmod::dbrw::redirects {

// Splits a text into records and cells. The text must outlive it. For one thread.
class CsvRecords {
 public:
  // A line that begins with # is a comment. But a note such as #4711 may stand first: if
  // `source_column` is not 0, a line with a source there is a record.
  CsvRecords(std::string_view text, char separator, std::size_t source_column = 0) noexcept
      : rest_(text), separator_(separator), source_column_(source_column) {}

  // Moves to the next record that is neither empty nor a comment. False at the end of the text.
  // Throws vmodkit::Error for a quote that hides where the records end.
  bool next();

  // The line on which the record begins.
  std::size_t line() const noexcept { return line_; }
  // Without quotes, spaces around them, or empty cells at the end. They last until next().
  const std::vector<std::string_view>& cells() const noexcept { return cells_; }
  std::string_view cell(std::size_t column) const noexcept {
    return column < cells_.size() ? cells_[column] : std::string_view();
  }
  // A cell goes on after its closing quote.
  bool has_stray_quote() const noexcept { return has_stray_quote_; }

 private:
  bool is_at_comment() const;
  void read_record();
  std::string_view read_cell();
  std::string_view read_plain() noexcept;
  std::string_view read_quoted();

  std::string_view rest_;
  const char separator_;
  const std::size_t source_column_;
  std::size_t line_ = 0, next_line_ = 1;
  std::vector<std::string_view> cells_;
  // The cells that had "" in them.
  std::deque<std::string> unquoted_;
  bool has_stray_quote_ = false;
};

}  // namespace vmod::dbrw::redirects
