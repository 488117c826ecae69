// Finds out how a spreadsheet was saved: its separator, and what each column is.
#pragma once

#include <cstddef>
#include <string_view>

#include "columns.hpp"
#include "csv_records.hpp"

namespace vmod::dbrw::redirects {

struct CsvLayout {
  static constexpr std::size_t absent = std::string_view::npos;

  // Throws vmodkit::Error, which names a line, if the text is empty or can be read in several ways.
  static CsvLayout of(std::string_view text);

  // All records of the text, the header too.
  CsvRecords records_of(std::string_view text) const noexcept;
  // Files that were joined have their header more than once.
  bool is_header(const CsvRecords& record) const;

  char separator = ',';
  // The lines before this one are the header, and any title above it.
  std::size_t first_line = 1;
  // No row has a cell after these.
  std::size_t columns = 0;
  std::size_t host = absent, source = absent, target = absent, flags = absent;
  ExtraColumns extra = {};
};

}  // namespace vmod::dbrw::redirects
