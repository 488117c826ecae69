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
    part.is_reference = true;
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

void Expansion::append(std::vector<Part>& parts, std::string_view text) {
  if (parts.empty() || parts.back().is_reference) parts.emplace_back();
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

std::size_t Expansion::add_reference(std::string_view text, Surroundings surroundings) {
  Reader reader(text, surroundings);
  parts_.push_back(reader.reference(1));
  return text.size() - reader.remaining();
}

bool Expansion::has_references() const noexcept {
  return std::any_of(parts_.begin(), parts_.end(), [](const Part& p) { return p.is_reference; });
}

void Expansion::expand(List& variables, std::string& out) const { expand(parts_, variables, out); }

void Expansion::expand(const std::vector<Part>& parts, List& variables, std::string& out) {
  for (const Part& part : parts) {
    if (part.is_reference) {
      expand_reference(part, variables, out);
    } else {
      out += part.text;
    }
    if (out.size() > max_expanded_bytes) throw Error("a value expands to more than 16 MiB");
  }
}

void Expansion::expand_reference(const Part& reference, List& variables, std::string& out) {
  const std::string& name = reference.text;
  const std::string* value = variables.find(name);
  const bool is_set = value && !(reference.empty_is_unset && value->empty());
  if (reference.operation == '+') {
    if (is_set) expand(reference.word, variables, out);
    return;
  }
  if (is_set) {
    out += *value;
    return;
  }
  if (!reference.operation) throw Error("the variable ", name, " is not defined");

  std::string word;
  expand(reference.word, variables, word);
  if (reference.operation == '?') throw Error(name, ": ", word.empty() ? "has no value" : word);
  out += word;
  if (reference.operation == '=') assign(variables, name, std::move(word));
}

}  // namespace params
