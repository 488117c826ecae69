#include "list.hpp"

#include <utility>

#include <vmodkit/ascii.hpp>
#include <vmodkit/error.hpp>

namespace params {
namespace {

using vmodkit::Error;

bool is_space(char c) noexcept { return c == ' ' || (c >= '\t' && c <= '\r'); }

bool is_name_character(char c) noexcept {
  return vmodkit::ascii::is_alphanumeric(c) || c == '_' || c == '-' || c == '.';
}

char unescaped(char c) noexcept {
  const std::size_t index = std::string_view("abfnrtv").find(c);
  return index == std::string_view::npos ? c : "\a\b\f\n\r\t\v"[index];
}

}  // namespace

const Item* List::find_item(std::string_view name) const noexcept {
  for (const Item& item : items_) {
    if (item.name == name) return &item;
  }
  return nullptr;
}

const std::string* List::find(std::string_view name) const noexcept {
  const Item* const item = find_item(name);
  return item ? &item->value : nullptr;
}

void List::set(std::string_view name, std::string value) {
  for (Item& item : items_) {
    if (item.name != name) continue;
    item.value = std::move(value);
    item.is_unset = false;
    return;
  }
  items_.push_back({std::string(name), std::move(value)});
}

void Parser::syntax(std::string_view text) {
  for (char c : text) {
    if (state_ == State::value) {
      read_value(c);
    } else if (state_ != State::after_value) {
      read_name(c);
    } else if (c == ';') {
      end_item();
    } else if (!is_space(c)) {
      refuse_white_space();
    }
  }
}

void Parser::data(std::string_view text) {
  if (state_ == State::value) {
    item_.value += text;
    item_.is_computed = true;
    item_.is_unset = false;
    escaped_ = false;
  } else if (state_ != State::after_value) {
    syntax(text);
  } else if (!text.empty()) {
    refuse_white_space();
  }
}

void Parser::unset_data() noexcept {
  if (state_ != State::value) return;
  if (!item_.is_computed) item_.is_unset = true;
  item_.is_computed = true;
  escaped_ = false;
}

void Parser::read_name(char c) {
  if (state_ == State::before_name && (is_space(c) || c == ';')) return;
  if (is_name_character(c)) {
    item_.name += c;
    state_ = State::name;
  } else if (c == '=' && state_ == State::name) {
    state_ = State::value;
  } else {
    refuse_item("is not NAME=VALUE");
  }
}

void Parser::read_value(char c) {
  if (escaped_) {
    item_.value += unescaped(c);
    escaped_ = false;
  } else if (c == '\\') {
    escaped_ = true;
  } else if (quote_) {
    if (c == quote_) {
      quote_ = '\0';
    } else {
      item_.value += c;
    }
  } else if (c == '"' || c == '\'') {
    quote_ = c;
  } else if (c == ';') {
    end_item();
  } else if (is_space(c)) {
    state_ = State::after_value;
  } else {
    item_.value += c;
  }
}

void Parser::end_item() {
  if (list_.find(item_.name)) throw Error("the parameter ", item_.name, " is assigned twice");
  if (list_.items_.size() == max_items)
    throw Error("a list has at most ", max_items, " parameters");
  if (!item_.value.empty()) item_.is_unset = false;
  list_.items_.push_back(std::exchange(item_, {}));
  state_ = State::before_name;
}

// A broken item may be the tail of an unquoted password, so it is named by its place.
void Parser::refuse_item(const char* problem) const {
  const auto& items = list_.items_;
  if (items.empty()) throw Error("the first parameter ", problem);
  throw Error("the parameter after ", items.back().name, " ", problem);
}

void Parser::refuse_white_space() const {
  throw Error("the value of ", item_.name, " holds white space; quote it, or end it with ;");
}

List Parser::finish() {
  if (state_ == State::name) refuse_item("has no =");
  if (quote_) throw Error("the value of ", item_.name, " has an unclosed quote");
  if (escaped_) throw Error("the value of ", item_.name, " ends with a backslash");
  if (state_ != State::before_name) end_item();
  return std::move(list_);
}

List parse(std::string_view text) {
  Parser parser;
  parser.syntax(text);
  return parser.finish();
}

}  // namespace params
