#include "outline.hpp"

#include <charconv>

#include "../ascii.hpp"

namespace vmod::dbrw::redirects {
namespace {

using Kind = Atom::Kind;

constexpr int deepest_group = 8;
constexpr std::string_view usual_bytes = "qxZ07-_.///";

// Lives for one call of outline_of().
class Reader {
 public:
  explicit Reader(std::string_view pattern) noexcept : rest_(pattern) {}

  std::optional<Outline> read() {
    Outline outline = alternatives(0);
    if (!is_understood_ || !rest_.empty()) return std::nullopt;
    return outline;
  }

 private:
  bool take(std::string_view text) noexcept {
    if (!rest_.starts_with(text)) return false;
    rest_.remove_prefix(text.size());
    return true;
  }

  char take_byte() noexcept {
    if (rest_.empty()) {
      is_understood_ = false;
      return '\0';
    }
    const char byte = rest_[0];
    rest_.remove_prefix(1);
    return byte;
  }

  Atom give_up() noexcept {
    is_understood_ = false;
    return {Kind::assertion};
  }

  Outline alternatives(int depth) {
    Outline outline(1);
    while (is_understood_ && !rest_.empty() && rest_[0] != ')') {
      if (take("|")) {
        outline.emplace_back();
      } else if (!take("(?i)")) {
        outline.back().push_back(atom(depth));
        read_counts(outline.back().back());
      } else if (!rest_.empty() && is_one_of(rest_[0], "*+?{")) {
        give_up();
      }
    }
    return outline;
  }

  Atom atom(int depth) {
    const char byte = take_byte();
    if (is_one_of(byte, "*+?{")) return give_up();
    if (byte == '(') return group(depth);
    if (byte == '[') return brackets();
    if (byte == '\\') return escape();
    if (byte == '^') return {Kind::start};
    if (byte == '$') return {Kind::end};
    if (byte == '.') return {Kind::any_of, std::string(usual_bytes)};
    // Beyond ASCII, letter case is not as lower() has it.
    return {byte & 0x80 ? Kind::any_of : Kind::literal, {byte}};
  }

  Atom group(int depth) {
    const bool is_assertion = take("?=") || take("?!") || take("?<=") || take("?<!");
    if (!is_assertion && (take("?<") || take("?P<"))) {
      while (is_understood_ && take_byte() != '>') continue;
    } else if (!is_assertion && !take("?:")) {
      take("?i:");
    }
    if (depth == deepest_group) return give_up();
    Outline inner = alternatives(depth + 1);
    if (!take(")")) return give_up();
    return is_assertion ? Atom{Kind::assertion} : Atom{Kind::group, {}, std::move(inner)};
  }

  Atom escape() {
    const char byte = take_byte();
    if (byte == 'd') return {Kind::any_of, "0147"};
    if (byte == 'w') return {Kind::any_of, "qxZ07_"};
    if (byte == 's') return {Kind::any_of, " "};
    if (is_one_of(byte, "DS")) return {Kind::any_of, "qxZ-./"};
    if (byte == 'W') return {Kind::any_of, "-./"};
    if (is_one_of(byte, "bBAzZ<>`'")) return {Kind::assertion};
    if (is_alphanumeric(byte) || byte & 0x80) return give_up();
    return {Kind::literal, {byte}};
  }

  Atom brackets() {
    const bool is_negated = take("^");
    std::string members;
    do {
      if (take("[:")) {
        while (!rest_.empty() && is_letter(rest_[0])) take_byte();
        if (!take(":]")) return give_up();
        members += "qZ0";
      } else if (take("\\")) {
        // The two syntaxes disagree about where such brackets end.
        if (rest_.empty() || is_one_of(rest_[0], "[]\\")) return give_up();
        members += escape().bytes;
      } else if (const char first = take_byte();
                 rest_.size() > 1 && rest_[0] == '-' && is_alphanumeric(rest_[1])) {
        take_byte();
        members.append({first, take_byte()});
      } else {
        members += first;
      }
    } while (is_understood_ && !take("]"));
    if (!is_negated) return {Kind::any_of, members};
    std::string others(usual_bytes);
    std::erase_if(others, [&](char c) { return is_one_of(c, members); });
    return {Kind::any_of, others};
  }

  // POSIX reads the ? of a lazy quantifier as a second quantifier, so the atom may be absent.
  void read_counts(Atom& atom) {
    for (; !rest_.empty() && is_one_of(rest_[0], "*+?{"); atom.may_repeat |= atom.least > 1) {
      const char mark = take_byte();
      unsigned least = mark == '+' ? 1 : 0;
      if (mark == '{') {
        const std::string_view counts = rest_.substr(0, rest_.find_first_not_of("0123456789,"));
        std::from_chars(counts.data(), counts.data() + counts.size(), least);
        rest_.remove_prefix(counts.size());
        if (!take("}")) give_up();
      }
      atom.least = std::min(atom.least * std::min(least, 100u), 100u);
      atom.may_repeat |= mark != '?';
    }
  }

  std::string_view rest_;
  bool is_understood_ = true;
};

std::vector<Clue> clues_of_sequence(const std::vector<Atom>& atoms) {
  std::vector<Clue> clues;
  std::string run;
  const auto end_run = [&] {
    if (!run.empty()) clues.push_back({run});
    run.clear();
  };
  for (const Atom& atom : atoms) {
    const bool is_text = atom.kind == Kind::literal && atom.least > 0;
    if (is_text) run += lower(atom.bytes[0]);
    if (!is_text || atom.may_repeat) end_run();
    if (atom.kind != Kind::group || atom.least == 0) continue;
    for (Clue& clue : clues_of(atom.group)) clues.push_back(std::move(clue));
  }
  end_run();
  return clues;
}

std::size_t shortest_text(const Clue& clue) noexcept {
  return std::ranges::min_element(clue, {}, &std::string::size)->size();
}

struct Example {
  void add(const Outline& outline) {
    for (const Atom& atom : outline[random() % outline.size()]) {
      has_start |= atom.kind == Kind::start;
      has_end |= atom.kind == Kind::end;
      const unsigned most_extra = atom.may_repeat ? 3 : 1 - atom.least;
      for (auto count = atom.least + random() % (most_extra + 1); count > 0; --count) {
        if (++steps > 10'000) return;
        if (atom.kind == Kind::group) add(atom.group);
        if (!atom.bytes.empty()) text += atom.bytes[random() % atom.bytes.size()];
      }
    }
  }

  // A state of 0 stays 0, and so always gives the first choice.
  unsigned random() noexcept {
    state = (state ^ state >> 15) * 0x9e3779b1;
    return state >> 16;
  }

  unsigned state;
  std::string text = {};
  bool has_start = false, has_end = false;
  int steps = 0;
};

}  // namespace

std::optional<Outline> outline_of(std::string_view pattern) { return Reader(pattern).read(); }

std::vector<Clue> clues_of(const Outline& outline) {
  if (outline.size() == 1) return clues_of_sequence(outline[0]);
  Clue either;
  for (const std::vector<Atom>& alternative : outline) {
    const std::vector<Clue> clues = clues_of_sequence(alternative);
    if (clues.empty()) return {};
    const Clue& best = *std::ranges::max_element(clues, {}, shortest_text);
    either.insert(either.end(), best.begin(), best.end());
  }
  return {either};
}

std::string example_of(const Outline& outline, unsigned number) {
  Example example{number};
  example.add(outline);
  if (!example.has_start && example.random() % 2) example.text.insert(0, "/q");
  if (!example.has_end && example.random() % 2) example.text += 'q';
  if (!example.text.starts_with('/')) example.text.insert(0, "/");
  return example.text;
}

}  // namespace vmod::dbrw::redirects
