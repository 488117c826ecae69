#include "outline.hpp"

#include "../ascii.hpp"
#include "../syntax.hpp"

namespace vmod::dbrw::redirects {
namespace {

using Kind = Atom::Kind;

constexpr int deepest_group = 8;
constexpr std::string_view usual_bytes = "qxZ07-_.///";

// Lives for one call of outline_of().
class OutlineReader {
 public:
  OutlineReader(std::string_view pattern, Dialect dialect) noexcept
      : rest_(pattern), dialect_(dialect) {}

  std::optional<Outline> read() {
    Outline outline = alternatives(0);
    if (!is_understood_ || !rest_.empty()) return std::nullopt;
    return outline;
  }

 private:
  Atom give_up() noexcept {
    is_understood_ = false;
    return {Kind::assertion};
  }

  Outline alternatives(int depth) {
    Outline outline(1);
    // Whether a quantifier here would belong to the last atom.
    for (bool follows_atom = false; is_understood_ && !rest_.empty() && rest_[0] != ')';) {
      if (!take(rest_, "(?i)").empty()) {
        follows_atom = false;
        continue;
      }
      const Item item = take_item(rest_, dialect_);
      if (item.kind == Item::Kind::bar) {
        outline.emplace_back();
      } else if (item.kind == Item::Kind::quantifier && follows_atom) {
        repeat(outline.back().back(), item);
      } else {
        outline.back().push_back(atom(item, depth));
      }
      follows_atom = item.kind != Item::Kind::bar;
    }
    return outline;
  }

  Atom atom(const Item& item, int depth) {
    const char byte = item.text[0];
    if (is_one_of(byte, "*+?{")) return give_up();
    if (byte == '(') return group(depth);
    if (byte == '[') return brackets(item.text);
    if (byte == '\\') return item.text.size() == 2 ? escape(item.text[1]) : give_up();
    if (byte == '^') return {Kind::start};
    if (byte == '$') return {Kind::end};
    if (byte == '.') return {Kind::any_of, std::string(usual_bytes)};
    // Beyond ASCII, letter case is not as lower() has it.
    return {byte & 0x80 ? Kind::any_of : Kind::literal, {byte}};
  }

  Atom group(int depth) {
    const std::string_view mark = take_group_mark(rest_);
    if (depth == deepest_group) return give_up();
    Outline inner = alternatives(depth + 1);
    if (take(rest_, ")").empty()) return give_up();
    const bool is_assertion = mark.ends_with('=') || mark.ends_with('!');
    return is_assertion ? Atom{Kind::assertion} : Atom{Kind::group, {}, std::move(inner)};
  }

  Atom escape(char byte) {
    if (byte == 'd') return {Kind::any_of, "0147"};
    if (byte == 'w') return {Kind::any_of, "qxZ07_"};
    if (byte == 's') return {Kind::any_of, " "};
    if (is_one_of(byte, "DS")) return {Kind::any_of, "qxZ-./"};
    if (byte == 'W') return {Kind::any_of, "-./"};
    if (is_one_of(byte, dialect_ == Dialect::posix ? "bBAzZ<>" : "bBAzZ")) return {Kind::assertion};
    if (is_alphanumeric(byte) || byte & 0x80) return give_up();
    return {Kind::literal, {byte}};
  }

  // It gives up where the library may see another end than take_item(), as in [\Q]\E] or [[:<:]].
  Atom brackets(std::string_view text) {
    text.remove_prefix(1);
    const bool is_negated = !take(text, "^").empty();
    std::string members;
    for (std::size_t size; text.size() > 1; text.remove_prefix(std::min(size, text.size()))) {
      if (text.starts_with("[:")) {
        size = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz", 2);
        if (size == text.npos || text.substr(size, 2) != ":]") return give_up();
        size += 2;
        members += "qZ0";
      } else if (text[0] == '\\' && dialect_ == Dialect::perl) {
        size = 2;
        members += escape(text[1]).bytes;
      } else {
        size = text[1] == '-' && text.size() > 3 && is_alphanumeric(text[2]) ? 3 : 1;
        members.append({text[0], text[size - 1]});
      }
    }
    if (!is_negated) return {Kind::any_of, members};
    std::string others(usual_bytes);
    std::erase_if(others, [&](char c) { return is_one_of(c, members); });
    return {Kind::any_of, others};
  }

  // The ? of a lazy quantifier counts as a second quantifier, so the atom may be absent.
  static void repeat(Atom& atom, const Item& quantifier) noexcept {
    atom.least = std::min(atom.least * std::min(quantifier.least, 100u), 100u);
    atom.may_repeat |= quantifier.text != "?";
  }

  std::string_view rest_;
  const Dialect dialect_;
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

std::optional<Outline> outline_of(std::string_view pattern, Dialect dialect) {
  return OutlineReader(pattern, dialect).read();
}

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

std::string start_of(const Outline& outline) {
  const std::vector<Atom>& atoms = outline[0];
  std::string start;
  if (outline.size() > 1 || atoms.empty() || atoms[0].kind != Kind::start || atoms[0].least == 0)
    return start;
  for (auto atom = atoms.begin() + 1; atom != atoms.end(); ++atom) {
    if (atom->kind != Kind::literal || atom->least == 0) break;
    start += lower(atom->bytes[0]);
    if (atom->may_repeat) break;
  }
  return start;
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
