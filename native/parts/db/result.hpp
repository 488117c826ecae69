#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "environment.hpp"

namespace db {

// The rows of one statement, as text. A plain value that owes nothing to its connection.
class Result {
 public:
  enum class Type : std::uint8_t { null, text, number, boolean };

  std::size_t rows() const noexcept { return names_.empty() ? 0 : cells_.size() / names_.size(); }
  std::size_t columns() const noexcept { return names_.size(); }
  const std::vector<std::string>& names() const noexcept { return names_; }
  // The first column of just this name, or else of this name in any case.
  std::optional<std::size_t> column(std::string_view name) const noexcept;
  // The memory that the rows take.
  std::size_t bytes() const noexcept { return text_.size() + cells_.size() * sizeof(Cell); }

  // None for NULL, and outside the result.
  std::optional<std::string_view> at(std::size_t row, std::size_t column) const noexcept;
  Type type(std::size_t row, std::size_t column) const noexcept;

  // All columns come before the first cell.
  void add_column(std::string_view name) { names_.emplace_back(name); }
  // Adds the next cell, row by row. Throws if that would pass max_rows or max_bytes.
  void add(Type type, std::string_view text, const Config& config);

  // The rows that the statement inserted, changed or deleted.
  std::int64_t affected = 0;
  // The key that an INSERT generated.
  std::int64_t insert_id = 0;

 private:
  struct Cell {
    std::size_t end;
    Type type;
  };

  std::vector<std::string> names_;
  std::vector<Cell> cells_;
  std::string text_;
};

[[noreturn]] void refuse_large_result(const Config& config);

}  // namespace db
