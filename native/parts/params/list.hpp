// Parameter lists: NAME=VALUE items joined by ";".
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace params {

inline constexpr std::size_t max_items = 1024;

struct Item {
  std::string name;
  std::string value;
  // Some of the value came through Parser::data().
  bool is_computed = false;
  // The value consists only of unset data, such as a header that is missing.
  bool is_unset = false;
};

// A plain value, for one thread at a time.
class List {
 public:
  // Null if there is no such name. The next set() may move the value.
  const std::string* find(std::string_view name) const noexcept;
  const Item* find_item(std::string_view name) const noexcept;
  void set(std::string_view name, std::string value);

  const std::vector<Item>& items() const noexcept { return items_; }

 private:
  friend class Parser;
  std::vector<Item> items_;
};

// Reads a list that arrives in pieces. A mistake throws vmodkit::Error, whose message never quotes
// a value, since that could be a password.
class Parser {
 public:
  // Text that the author wrote: its quotes, backslashes and separators count.
  void syntax(std::string_view text);

  // Text from elsewhere. Inside a value it is taken byte for byte. Where a name is expected it can
  // only be a list, and is read as one.
  void data(std::string_view text);
  // Data that is missing. It adds no text.
  void unset_data() noexcept;

  // Whether data() would now read its text as a list.
  bool expects_name() const noexcept {
    return state_ == State::before_name || state_ == State::name;
  }

  List finish();

 private:
  enum class State { before_name, name, value, after_value };

  void read_name(char c);
  void read_value(char c);
  void end_item();
  [[noreturn]] void refuse_item(const char* problem) const;
  [[noreturn]] void refuse_white_space() const;

  List list_;
  Item item_;
  State state_ = State::before_name;
  char quote_ = '\0';
  bool escaped_ = false;
};

// A list in one string, all of which is syntax.
List parse(std::string_view text);

}  // namespace params
