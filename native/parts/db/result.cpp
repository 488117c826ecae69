#include "result.hpp"

#include "query/token.hpp"

namespace db {

void refuse_large_result(const Config& config) {
  throw vmodkit::Error("the result is larger than max_bytes (", config.max_bytes, ")");
}

std::optional<std::size_t> Result::column(std::string_view name) const noexcept {
  auto found = std::find(names_.begin(), names_.end(), name);
  if (found == names_.end()) {
    found = std::find_if(names_.begin(), names_.end(),
                         [&](auto& own) { return is_same_word(own, name); });
  }
  if (found == names_.end()) return std::nullopt;
  return static_cast<std::size_t>(found - names_.begin());
}

Result::Type Result::type(std::size_t row, std::size_t column) const noexcept {
  return row < rows() && column < columns() ? cells_[row * columns() + column].type : Type::null;
}

std::optional<std::string_view> Result::at(std::size_t row, std::size_t column) const noexcept {
  if (type(row, column) == Type::null) return std::nullopt;
  const std::size_t index = row * columns() + column;
  const std::size_t start = index == 0 ? 0 : cells_[index - 1].end;
  return std::string_view(text_.data() + start, cells_[index].end - start);
}

void Result::add(Type type, std::string_view text, const Config& config) {
  if (rows() == config.max_rows) {
    throw vmodkit::Error("the result has more than max_rows (", config.max_rows, ") rows");
  }
  if (bytes() + text.size() > config.max_bytes) refuse_large_result(config);
  text_ += text;
  cells_.push_back({text_.size(), type});
}

}  // namespace db
