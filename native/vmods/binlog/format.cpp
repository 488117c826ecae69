#include "format.hpp"

#include <algorithm>

#include <vmodkit/ascii.hpp>
#include <vmodkit/error.hpp>

namespace vmod::binlog {
namespace {

constexpr std::size_t longest_format = 256 * 1024;

// Zero for what is not a number.
std::size_t size_of_number(char letter) noexcept {
  constexpr std::string_view letters = "cCsSnvlLiINVfqQd", sizes = "1122224444444888";
  const std::size_t at = letters.find(letter);
  return at == letters.npos ? 0 : static_cast<std::size_t>(sizes[at] - '0');
}

class Parser {
 public:
  Parser(std::string_view text, Format& format) noexcept : text_(text), format_(format) {}

  void run() {
    while (peek()) {
      const std::size_t start = at_;
      const char letter = take();
      if (!size_of_number(letter) && std::string_view("ZxX@.").find(letter) == text_.npos) {
        refuse(start, "this is not one of Z c C s S l L q Q i I n N v V f d x X @ .");
      }
      apply(letter, take_count(), start);
    }
  }

 private:
  [[noreturn]] static void refuse(std::size_t at, const char* problem) {
    throw vmodkit::Error("column ", at + 1, " of the format: ", problem);
  }

  char peek() noexcept {
    at_ = std::min(text_.size(), text_.find_first_not_of(" \t\r\n", at_));
    return at_ < text_.size() ? text_[at_] : '\0';
  }

  char take() { return format_.text += peek(), text_[at_++]; }
  bool at_digit() noexcept { return vmodkit::ascii::is_digit(peek()); }

  std::size_t take_count() {
    const bool bracketed = peek() == '[' && take();
    if (peek() == '*') refuse(at_, "a record has a fixed size, so * cannot be a count");
    if (bracketed && !at_digit()) refuse(at_, "a number must follow [");
    std::size_t count = at_digit() ? 0 : 1;
    while (at_digit())
      count = std::min(count * 10 + static_cast<std::size_t>(take() - '0'), max_data_size + 1);
    if (bracketed && peek() != ']') refuse(at_, "a ] is missing");
    if (bracketed) take();
    return count;
  }

  void apply(char letter, std::size_t count, std::size_t start) {
    const std::size_t size = size_of_number(letter), from = position_;
    if (letter == 'X' && count > from) refuse(start, "X goes back past the start of the record");
    position_ = letter == 'X'                    ? from - count
                : letter == '@' || letter == '.' ? count
                                                 : from + count * std::max<std::size_t>(size, 1);
    if (position_ > max_data_size) refuse(start, "a record holds at most 64 KiB");
    format_.data_size = std::max(format_.data_size, position_);
    if (letter == 'Z') add(letter, from, count, start);
    for (std::size_t i = 0; size && i < count; ++i) add(letter, from + i * size, size, start);
    cut_off();
  }

  void add(char letter, std::size_t offset, std::size_t size, std::size_t start) {
    if (format_.fields.size() == max_data_size) refuse(start, "a record has at most 65,536 fields");
    if ((field_bytes_ += size) > 1 << 20) refuse(start, "overlapping fields hold at most 1 MiB");
    const auto bytes = static_cast<std::uint32_t>(size);
    in_place_.push_back(format_.fields.size());
    format_.fields.push_back({letter, static_cast<std::uint32_t>(offset), bytes, bytes});
  }

  void cut_off() noexcept {
    for (; !in_place_.empty(); in_place_.pop_back()) {
      Field& field = format_.fields[in_place_.back()];
      const std::size_t room = position_ - std::min<std::size_t>(position_, field.offset);
      field.kept = static_cast<std::uint32_t>(std::min<std::size_t>(field.kept, room));
      if (field.kept > 0) return;
    }
  }

  const std::string_view text_;
  Format& format_;
  std::size_t at_ = 0;
  std::size_t position_ = 0;
  std::size_t field_bytes_ = 0;
  // The fields that still have a byte, in the order of their offsets.
  std::vector<std::size_t> in_place_;
};

}  // namespace

Format::Format(std::string_view source) {
  if (source.size() > longest_format) throw vmodkit::Error("the format is longer than 256 KiB");
  Parser(source, *this).run();
  if (text.empty()) throw vmodkit::Error("column 1 of the format: it is empty");
}

}  // namespace vmod::binlog
