#include "expansion.hpp"

#include <algorithm>
#include <utility>

#include <vmodkit/ascii.hpp>
#include <vmodkit/error.hpp>

namespace params {
namespace {

using vmodkit::Error;

bool starts_name(char c) noexcept { return vmodkit::ascii::is_letter(c) || c == '_'; }

bool is_one_of(char c, std::string_view set) noexcept { return set.find(c) != set.npos; }

void assign(List& variables, const std::string& name, std::string value) {
  std::size_t bytes = value.size();
  for (const Item& item : variables.items()) bytes += item.value.size();
  if (bytes > max_expanded_bytes || variables.items().size() > max_items)
    throw Error("assigning ", name, " makes the list larger than 16 MiB or ", max_items, " items");
  variables.set(name, std::move(value));
}

}  // namespace

class Expansion::Reader {
 public:
  Reader(std::string_view text, Surroundings surroundings) noexcept
      : rest_(text), surroundings_(surroundings) {}

  std::size_t remaining() const noexcept { return rest_.size(); }

  Part reference(int depth) {
    if (depth > max_nesting) throw Error("references are nested more than ", max_nesting, " deep");
    Part part;
    part.kind = Part::Kind::reference;
    take();
    const bool braced = accept('{');
    while (starts_name(peek()) || vmodkit::ascii::is_digit(peek())) part.text += take();
    if (!braced || accept('}')) return part;

    part.empty_is_unset = accept(':');
    if (!is_one_of(peek(), "-=?+")) {
      throw Error("${", part.text, " must go on with } or with one of :- := :? :+ - = ? +");
    }
    part.operation = take();
    read_word(part, depth);
    return part;
  }

 private:
  void read_word(Part& part, int depth) {
    char quote = '\0';
    while (quote || !accept('}')) {
      if (rest_.empty()) throw Error("${", part.text, " has no closing }");
      if (quote != '\'' && begins(rest_)) {
        part.word.push_back(reference(depth + 1));
        continue;
      }
      char c = take();
      if (c == '\\' && is_one_of(peek(), "$}\\\"'")) {
        c = take();
      } else if (surroundings_ == Surroundings::single_quotes) {
        if (c == '\'') accept('\'');
      } else if (quote ? c == quote : is_one_of(c, "\"'")) {
        quote = quote ? '\0' : c;
        continue;
      }
      append(part.word, {&c, 1});
    }
  }

  char peek() const noexcept { return rest_.empty() ? '\0' : rest_.front(); }

  char take() noexcept {
    const char c = rest_.front();
    rest_.remove_prefix(1);
    return c;
  }

  bool accept(char c) noexcept { return peek() == c && take(); }

  std::string_view rest_;
  const Surroundings surroundings_;
};

bool Expansion::begins(std::string_view text) noexcept {
  const std::size_t name = text.starts_with("${") ? 2 : 1;
  return text.starts_with('$') && text.size() > name && starts_name(text[name]);
}

void Expansion::append(std::vector<Part>& parts, std::string_view text, Part::Kind kind) {
  if (parts.empty() || parts.back().kind != kind) parts.emplace_back().kind = kind;
  parts.back().text += text;
}

Expansion Expansion::parse(std::string_view text) {
  Expansion parsed;
  while (!text.empty()) {
    if (begins(text)) {
      text.remove_prefix(parsed.add_reference(text, Surroundings::bare));
      continue;
    }
    if (text.starts_with("\\$")) text.remove_prefix(1);
    parsed.add_text(text.substr(0, 1));
    text.remove_prefix(1);
  }
  return parsed;
}

void Expansion::add_text(std::string_view text) { append(parts_, text); }

void Expansion::add_data(std::string_view text) { append(parts_, text, Part::Kind::data); }

std::size_t Expansion::add_reference(std::string_view text, Surroundings surroundings) {
  Reader reader(text, surroundings);
  parts_.push_back(reader.reference(1));
  return text.size() - reader.remaining();
}

bool Expansion::has_references() const noexcept {
  return std::ranges::count(parts_, Part::Kind::reference, &Part::kind) > 0;
}

bool Expansion::joins_values(const std::vector<Part>& parts) noexcept {
  return std::ranges::any_of(parts, [&](const Part& part) {
    return part.kind != Part::Kind::text && (parts.size() > 1 || joins_values(part.word));
  });
}

// One expansion in progress.
struct Expansion::Writer {
  void write(const std::vector<Part>& parts, bool is_whole) {
    is_whole = is_whole && parts.size() == 1;
    for (const Part& part : parts) {
      if (part.kind == Part::Kind::reference) write_reference(part, is_whole);
      if (part.kind == Part::Kind::data) write_data(part.text, is_whole);
      if (part.kind == Part::Kind::text) out += part.text;
      if (out.size() > max_expanded_bytes) throw Error("a value expands to more than 16 MiB");
    }
  }

  void write_data(std::string_view value, bool is_whole) {
    if (write_value) return write_value(value, is_whole, out);
    out += value;
  }

  void write_reference(const Part& reference, bool is_whole) {
    const std::string& name = reference.text;
    const Item* const item = variables.find_item(name);
    if (!reference.operation) {
      if (!item) throw Error("the variable ", name, " is not defined");
      return write_data(item->value, is_whole);
    }
    const bool is_set =
        item && !item->is_unset && !(reference.empty_is_unset && item->value.empty());
    if (reference.operation == '+') return is_set ? write(reference.word, is_whole) : void();
    if (is_set) return write_data(item->value, is_whole);
    if (reference.operation == '-') return write(reference.word, is_whole);

    std::string word;
    Writer{variables, word, nullptr}.write(reference.word, false);
    if (reference.operation == '?') throw Error(name, ": ", word.empty() ? "has no value" : word);
    write_data(word, is_whole);
    assign(variables, name, std::move(word));
  }

  List& variables;
  std::string& out;
  const WriteValue& write_value;
};

void Expansion::expand(List& variables, std::string& out, const WriteValue& write_value) const {
  Writer{variables, out, write_value}.write(parts_, true);
}

}  // namespace params
