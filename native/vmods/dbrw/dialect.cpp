#include "dialect.hpp"

#include <algorithm>
#include <vector>

#include <vmodkit/error.hpp>

#include "ascii.hpp"
#include "syntax.hpp"

namespace vmod::dbrw {
namespace {

using Kind = Item::Kind;

// RE2 writes each {m,n} out before it looks at its limit on memory.
constexpr unsigned most_repeats = 5000;

bool is_past_ascii(char c) noexcept { return c & 0x80; }
bool is_punctuation(char c) noexcept {
  return is_one_of(c, R"( !"#$%&'()*+,-./:;<=>?@[\]^_`{|}~)");
}
bool contains(std::string_view text, std::string_view part) noexcept {
  return text.find(part) != text.npos;
}
bool has_bytes_past_ascii(std::string_view pattern) noexcept {
  return std::any_of(pattern.begin(), pattern.end(), is_past_ascii) || contains(pattern, "\\x");
}

unsigned repeats_of(const Item& item) noexcept {
  return item.text[0] == '{' ? std::min(std::max(item.least, item.most), most_repeats + 1) : 0;
}

// Where alternatives begin alike, RE2 searches for that beginning in UTF-8, even among bytes. An
// empty item at the front turns that search off.
std::string start_for_re2(std::string_view pattern) {
  return has_bytes_past_ascii(pattern) && contains(pattern, "|") ? "a{0}" : "";
}

bool is_posix_escape(std::string_view escape) noexcept {
  if (escape.size() < 2) return true;
  const char c = escape[1];
  if (c == 'x') return escape.size() >= 4;
  return is_one_of(c, "0afnrtvbBdDsSwW") || is_punctuation(c) ||
         static_cast<unsigned char>(c) < ' ' || c == 0x7f;
}

// `brackets` is as POSIX reads it. In [\\] both dialects see a backslash. In [\] only POSIX sees
// the end, unless another ] follows that has no [ of its own, as in [^\]].
bool has_escape(std::string_view brackets, std::string_view after) noexcept {
  for (std::size_t i = 0; i + 1 < brackets.size(); ++i) {
    if (brackets[i] != '\\' || brackets[++i] == '\\') continue;
    if (i + 1 < brackets.size()) return true;
    while (!after.empty()) {
      const Item item = take_item(after, Dialect::perl);
      if (item.text == "]" || item.kind == Kind::brackets) return item.text == "]";
    }
  }
  return false;
}

void append_posix_brackets(std::string_view brackets, std::string& copy) {
  if (contains(brackets.substr(1), "[.") || contains(brackets.substr(1), "[="))
    throw vmodkit::Error("the pattern has a collating element, which is not supported");
  for (char c : brackets) copy.append(c == '\\' ? 2 : 1, c);
}

// Appends an escape or brackets in Perl's syntax. False if RE2 may read them in another way.
bool append_with_escapes(const Item& item, std::string& copy) {
  const bool in_brackets = item.kind == Kind::brackets;
  const std::string_view text = item.text;
  if (in_brackets && (contains(text, "[:^") || text.starts_with("[:") || contains(text, "-\\s") ||
                      contains(text, "-\\S")))
    return false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '\\') {
      copy += text[i];
      continue;
    }
    if (++i == text.size()) return false;
    if (text[i] == 's') {
      // RE2's \s lacks the vertical tab.
      copy += in_brackets ? "[:space:]" : "[[:space:]]";
    } else if (text[i] == 'S') {
      copy += in_brackets ? "[:^space:]" : "[[:^space:]]";
    } else if (is_punctuation(text[i]) || is_one_of(text[i], "AzbBdDwWfnrtx")) {
      copy += text.substr(i - 1, 2);
    } else {
      return false;
    }
  }
  return true;
}

// Follows a pattern's groups, to find a loop whose body can match the empty string. PCRE2 runs such
// a body once more at the end, and RE2 does not, so (a*)* gives them different groups.
class EmptyLoops {
 public:
  bool is_found_at(const Item& item) {
    Group& group = open_.back();
    if (item.kind == Kind::quantifier) {
      const bool is_loop = item.text != "?" && group.last_can_be_empty;
      if (item.least == 0) group.last_can_be_empty = true;
      return is_loop;
    }
    group.branch_can_be_empty &= group.last_can_be_empty;
    group.last_can_be_empty = true;
    if (item.kind == Kind::open) {
      open_.emplace_back();
    } else if (item.kind == Kind::bar) {
      group = {.has_empty_branch = group.has_empty_branch || group.branch_can_be_empty};
    } else if (item.kind == Kind::close && open_.size() > 1) {
      const bool can_be_empty = group.has_empty_branch || group.branch_can_be_empty;
      open_.pop_back();
      open_.back().last_can_be_empty = can_be_empty;
    } else {
      group.last_can_be_empty = item.kind == Kind::escape
                                    ? item.text.size() == 2 && is_one_of(item.text[1], "AzbB")
                                    : is_one_of(item.text[0], "^$");
    }
    return false;
  }

 private:
  struct Group {
    bool has_empty_branch = false;
    bool branch_can_be_empty = true;
    bool last_can_be_empty = true;
  };
  std::vector<Group> open_{1};
};

}  // namespace

bool looks_like_perl(std::string_view rest) {
  while (!rest.empty()) {
    const Item item = take_item(rest, Dialect::posix);
    if (item.kind == Kind::open && rest.starts_with('?')) return true;
    if (item.kind == Kind::quantifier && (rest.starts_with('?') || rest.starts_with('+')))
      return true;
    if (item.kind == Kind::escape && !is_posix_escape(item.text)) return true;
    if (item.kind == Kind::brackets && has_escape(item.text, rest)) return true;
  }
  return false;
}

std::string posix_for_re2(std::string_view rest) {
  std::string copy = start_for_re2(rest);
  for (unsigned repeats = 0; !rest.empty();) {
    const Item item = take_item(rest, Dialect::posix);
    if ((repeats += repeats_of(item)) > most_repeats)
      throw vmodkit::Error("the pattern's counts add up to more than ", most_repeats);
    if (item.kind == Kind::escape && item.text >= "\\1" && item.text <= "\\9")
      throw vmodkit::Error("the pattern has a back-reference, ", item.text);
    if (item.kind == Kind::brackets) {
      append_posix_brackets(item.text, copy);
    } else if (item.text == "\\<" || item.text == "\\>") {
      copy += "\\b";
    } else if (item.text.starts_with("{,")) {
      copy.append("{0").append(item.text.substr(1));
    } else {
      copy += item.text;
    }
  }
  return copy;
}

std::optional<std::string> perl_for_re2(std::string_view rest, bool ignore_case) {
  const std::string_view option = take(rest, "(?i)");
  // RE2 gives the bytes past ASCII the cases of Latin-1, and PCRE2 does not.
  if ((ignore_case || !option.empty()) && has_bytes_past_ascii(rest)) return std::nullopt;
  std::string copy = std::string(option) + start_for_re2(rest);
  EmptyLoops empty_loops;
  for (unsigned repeats = 0; !rest.empty();) {
    const Item item = take_item(rest, Dialect::perl);
    if (empty_loops.is_found_at(item) || (repeats += repeats_of(item)) > most_repeats)
      return std::nullopt;
    if (item.kind == Kind::escape || item.kind == Kind::brackets) {
      if (!append_with_escapes(item, copy)) return std::nullopt;
      continue;
    }
    copy += item.text;
    if (item.kind == Kind::open) {
      copy += take(rest, "?:");
      if (rest.starts_with('?')) return std::nullopt;
    } else if (item.kind == Kind::quantifier) {
      // RE2 takes {,2} and {01} as text. Of {,2}, only the newer releases of PCRE2 do not.
      const bool has_zero_first =
          item.text.size() > 3 && item.text[1] == '0' && item.text[2] != ',';
      if (item.text.starts_with("{,") || has_zero_first || contains(item.text, ",0"))
        return std::nullopt;
      copy += take(rest, "?");
    }
  }
  return copy;
}

std::string perl_for_pcre2(std::string_view rest) {
  if (contains(rest, "\\Q")) return std::string(rest);
  std::string copy;
  while (!rest.empty()) {
    const Item item = take_item(rest, Dialect::perl);
    const std::string_view text = item.text;
    for (std::size_t i = 0; i < text.size(); ++i) {
      copy += text[i];
      if (text[i] != '\\' || i + 1 == text.size()) continue;
      copy += text[++i];
      if (is_one_of(text[i], "dDsSwW") && text.substr(i + 1).starts_with('-')) copy += '\\';
    }
  }
  return copy;
}

}  // namespace vmod::dbrw
