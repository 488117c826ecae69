#include "patterns.hpp"

#include <re2/re2.h>

#include <algorithm>
#include <charconv>
#include <string>

#include <vmodkit/error.hpp>

#include "db/pinning.hpp"

namespace vmod::dbrw {
namespace {

constexpr std::size_t longest_pattern = 16 * 1024, longest_short_pattern = 1024;
// RE2 writes each {m,n} out before it looks at its limit on memory.
constexpr unsigned most_repeats = 5000;
constexpr int memory_per_pattern = 256 * 1024;

// Copies a bracket expression, in which POSIX has no escapes, and returns what follows it.
std::string_view copy_brackets(std::string_view rest, std::string& copy) {
  std::size_t size = 1 + rest.substr(1).starts_with('^');
  if (rest.substr(size).starts_with(']')) ++size;
  copy += rest.substr(0, size);
  for (rest.remove_prefix(size); !rest.empty() && rest[0] != ']'; rest.remove_prefix(size)) {
    if (rest.starts_with("[.") || rest.starts_with("[=")) {
      throw vmodkit::Error("the pattern has a collating element, which is not supported");
    }
    const std::size_t class_end = rest.starts_with("[:") ? rest.find(":]") : rest.npos;
    size = class_end == rest.npos ? 1 : class_end + 2;
    copy += rest[0] == '\\' ? "\\\\" : rest.substr(0, size);
  }
  return rest;
}

// The larger count of the {m,n} at the start of `text`.
unsigned repeats_of(std::string_view text) noexcept {
  unsigned least = 0, most = 0;
  const char* const end = text.data() + text.size();
  const char* const next = std::from_chars(text.data() + 1, end, least).ptr;
  if (next != end && *next == ',') std::from_chars(next + 1, end, most);
  return std::min(std::max(least, most), most_repeats + 1);
}

std::string in_re2_syntax(std::string_view rest) {
  // Where alternatives begin alike, RE2 searches for that beginning in UTF-8, even among bytes.
  const bool is_ascii = std::none_of(rest.begin(), rest.end(), [](char c) { return c & 0x80; });
  std::string copy = is_ascii || rest.find('|') == rest.npos ? "" : "a{0}";
  for (unsigned repeats = 0; !rest.empty();) {
    if (rest[0] == '{' && (repeats += repeats_of(rest)) > most_repeats)
      throw vmodkit::Error("the pattern's counts add up to more than ", most_repeats);
    if (rest[0] == '[') {
      rest = copy_brackets(rest, copy);
      continue;
    }
    const std::string_view item = rest.substr(0, rest[0] == '\\' ? 2 : 1);
    if (item >= "\\1" && item <= "\\9")
      throw vmodkit::Error("the pattern has a back-reference, ", item);
    copy += item == "\\<" || item == "\\>" ? "\\b" : rest.starts_with("{,") ? "{0" : item;
    rest.remove_prefix(item.size());
  }
  return copy;
}

RE2::Options options_for(bool ignore_case) {
  RE2::Options options(RE2::POSIX);
  options.set_encoding(RE2::Options::EncodingLatin1);
  options.set_case_sensitive(!ignore_case);
  options.set_one_line(true);
  options.set_dot_nl(true);
  options.set_perl_classes(true);
  options.set_word_boundary(true);
  options.set_log_errors(false);
  options.set_max_mem(memory_per_pattern);
  return options;
}

}  // namespace

struct Patterns::Compiled : RE2 {
  using RE2::RE2;
};

Patterns::Patterns() noexcept {
  db::keep_library_loaded(reinterpret_cast<const void*>(RE2::QuoteMeta));
}

std::shared_ptr<const Patterns::Compiled> Patterns::compiled(std::string_view pattern,
                                                             bool ignore_case) {
  if (pattern.size() > longest_pattern) throw vmodkit::Error("the pattern is longer than 16 KiB");
  const std::string key = std::string(1, ignore_case).append(pattern);
  auto& recent = pattern.size() <= longest_short_pattern ? short_ : long_;
  {
    const std::lock_guard lock(mutex_);
    if (const auto* known = recent.find(key)) return *known;
  }
  auto fresh = std::make_shared<const Compiled>(in_re2_syntax(pattern), options_for(ignore_case));
  const std::lock_guard lock(mutex_);
  return recent.insert(key, std::move(fresh));
}

std::optional<Groups> Patterns::match(std::string_view pattern, bool ignore_case,
                                      std::string_view value) {
  const auto expression = compiled(pattern, ignore_case);
  if (!expression->ok()) throw vmodkit::Error("the pattern is broken: ", expression->error());
  Groups groups;
  re2::StringPiece found[groups.size()];
  const int count = std::min<int>(expression->NumberOfCapturingGroups() + 1, groups.size());
  if (!expression->Match({value.data(), value.size()}, 0, value.size(), RE2::UNANCHORED, found,
                         count))
    return std::nullopt;
  for (int i = 0; i < count; ++i) groups[i] = {found[i].data(), found[i].size()};
  return groups;
}

}  // namespace vmod::dbrw
