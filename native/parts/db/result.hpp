#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace db {

// The rows of one statement, as text. A plain value that owes nothing to its connection.
class Result {
 public:
  explicit Result(std::size_t columns = 0) noexcept : columns_(columns) {}

  std::size_t rows() const noexcept { return columns_ ? cells_.size() / columns_ : 0; }
  std::size_t columns() const noexcept { return columns_; }
  // The memory that the rows take.
  std::size_t bytes() const noexcept { return text_.size() + cells_.size() * sizeof(Cell); }

  // None for NULL, and outside the result.
  std::optional<std::string_view> at(std::size_t row, std::size_t column) const noexcept {
    if (row >= rows() || column >= columns_) return std::nullopt;
    const Cell& cell = cells_[row * columns_ + column];
    if (cell.offset == null) return std::nullopt;
    return std::string_view(text_.data() + cell.offset, cell.size);
  }

  // Adds the next cell, row by row.
  void add(std::optional<std::string_view> value) {
    cells_.push_back(value ? Cell{text_.size(), value->size()} : Cell{null, 0});
    if (value) text_ += *value;
  }

  // The rows that the statement inserted, changed or deleted.
  std::int64_t affected = 0;

 private:
  static constexpr std::size_t null = SIZE_MAX;
  struct Cell {
    std::size_t offset;
    std::size_t size;
  };

  std::size_t columns_;
  std::vector<Cell> cells_;
  std::string text_;
};

}  // namespace db
