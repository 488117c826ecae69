#include "expressions.hpp"

namespace db {
namespace {

using Kind = Token::Kind;

constexpr std::size_t nowhere = SIZE_MAX;

bool is_comparison(const Token& token) noexcept {
  return token.is_any({"=", "==", "!=", "<>", "<", "<=", ">", ">=", "<=>", "is", "between", "in"});
}

// Any other word stands between operands if it follows a term, as JOIN does in `a = b JOIN c`.
bool always_separates(const Token& token, Dialect dialect) noexcept {
  if (token.is("||")) return dialect.pipes_mean_or;
  if (token.text.starts_with('~') || token.text.starts_with("!~")) return dialect.is_pgsql();
  return is_comparison(token) ||
         token.is_any({",",        ";",     "&&",    ":=",     "and",   "or",     "not",   "select",
                       "distinct", "from",  "where", "on",     "group", "having", "order", "by",
                       "limit",    "when",  "then",  "else",   "set",   "as",     "union", "to",
                       "like",     "ilike", "glob",  "regexp", "rlike"});
}

}  // namespace

bool is_arithmetic(const Token& token) noexcept { return token.is_any({"+", "-", "*", "/", "%"}); }

bool is_time_unit(const Token& token) noexcept {
  const std::string_view first = std::string_view(token.text).substr(0, token.text.find('_'));
  for (const char* unit :
       {"microsecond", "second", "minute", "hour", "day", "week", "month", "quarter", "year"}) {
    if (is_same_word(first, unit)) return true;
  }
  return false;
}

Expressions::Expressions(Tokens tokens, Dialect dialect) : tokens_(tokens), nothing_() {
  std::size_t open = nowhere;
  bool follows_term = false;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const Token& token = tokens[i];
    Link& link = links_.emplace_back(Link{open, i});
    const bool is_member = at(i - 1).is(".");
    const bool closes = at(open).is("case") ? token.is("end") && follows_term
                                            : open != nowhere && token.is_any({")", "]"});
    if (closes) {
      links_[open].partner = i;
      link = {links_[open].parent, open};
      open = link.parent;
      follows_term = true;
    } else if (!is_member && token.is_any({"(", "[", "case"})) {
      link.partner = nowhere;
      open = i;
      follows_term = false;
    } else if (token.kind == Kind::word && follows_term && !always_separates(token, dialect)) {
      const bool is_operator =
          token.is_any({"against", "at", "collate", "div", "filter", "mod", "over", "zone"});
      follows_term = is_time_unit(token);
      link.separates = !is_operator && !follows_term;
    } else {
      link.separates = !is_member && always_separates(token, dialect);
      follows_term = !link.separates && token.kind != Kind::symbol &&
                     !(dialect.is_mysql() && token.is_any({"binary", "interval"}));
    }
  }
}

const Token& Expressions::at(std::size_t index) const noexcept {
  return index < tokens_.size() ? tokens_[index] : nothing_;
}

Tokens Expressions::tokens_of(Range range) const noexcept {
  return tokens_.subspan(range.first, range.last + 1 - range.first);
}

Range Expressions::range_of(Tokens tokens) const noexcept {
  const auto first = static_cast<std::size_t>(tokens.data() - tokens_.data());
  return {first, first + tokens.size() - 1};
}

bool Expressions::separates(std::size_t index) const noexcept {
  return index >= links_.size() || links_[index].separates;
}

Tokens Expressions::ending_before(std::size_t end) const noexcept {
  std::size_t start = end;
  while (!separates(start - 1) && links_[start - 1].partner < start) {
    start = links_[start - 1].partner;
    if (end - start > reach) return {};
  }
  return tokens_.subspan(start, end - start);
}

Tokens Expressions::starting_at(std::size_t start) const noexcept {
  std::size_t end = start;
  while (!separates(end) && links_[end].partner >= end) {
    if (links_[end].partner - start >= reach) return {};
    end = links_[end].partner + 1;
  }
  return end == start ? Tokens() : tokens_.subspan(start, end - start);
}

Range Expressions::operand_around(Range part) const noexcept {
  return {part.first - ending_before(part.first).size(),
          part.last + starting_at(part.last + 1).size()};
}

std::optional<Range> Expressions::group_around(Range inner) const noexcept {
  const std::size_t open = links_[inner.first].parent;
  if (open == nowhere || links_[open].partner == nowhere) return std::nullopt;
  return Range{open, links_[open].partner};
}

std::optional<Range> Expressions::arguments_around(Range argument) const noexcept {
  if (!at(argument.first - 1).is_any({"(", ","}) || !at(argument.last + 1).is_any({")", ","}))
    return std::nullopt;
  return group_around(argument);
}

const Token& Expressions::function_of(Range group) const noexcept {
  const Token& name = at(group.first - 1);
  const bool is_call = name.kind == Kind::word && !separates(group.first - 1) && !name.is("case") &&
                       !at(group.first).is("case");
  return is_call ? name : nothing_;
}

const Token& Expressions::function_around(Range argument) const noexcept {
  const std::optional<Range> arguments = arguments_around(argument);
  return arguments ? function_of(*arguments) : nothing_;
}

bool Expressions::is_subquery(Range group) const noexcept {
  return at(group.first + 1).is_any({"select", "with"});
}

bool Expressions::is_list(Tokens operand) const noexcept {
  if (operand.size() < 3 || !operand[0].is("(")) return false;
  const Range range = range_of(operand);
  return links_[range.first].partner == range.last && !is_subquery(range);
}

std::vector<Tokens> Expressions::items_of(Range group) const {
  std::vector<Tokens> items;
  std::size_t start = group.first + 1;
  do {
    start += items.emplace_back(starting_at(start)).size() + 1;
  } while (at(start - 1).is(",") && start - group.first < reach);
  return items;
}

std::optional<Comparison> Expressions::comparison_before(Range operand) const noexcept {
  std::size_t start = operand.first;
  if (at(start - 1).is("when") && at(operand.last + 1).is("then")) {
    const std::optional<Range> whole = group_around(operand);
    if (!whole || at(whole->first + 1).is("when")) return std::nullopt;
    return Comparison{start - 1, starting_at(whole->first + 1)};
  }
  if (const std::optional<Range> list = arguments_around(operand)) {
    if (!at(list->first - 1).is("in") || is_subquery(*list)) return std::nullopt;
    start = list->first;
  } else if (at(start - 1).is("and")) {
    start -= 1 + ending_before(start - 1).size();
    if (!at(start - 1).is("between")) return std::nullopt;
  }
  bool is_negated = false;
  if (at(start - 1).is("from") && at(start - 2).is("distinct")) start -= 2, is_negated = true;
  if (at(start - 1).is("not") && at(start - 2).is("is")) --start, is_negated = !is_negated;
  const std::size_t sign = start - 1;
  // IN also stands in position(a IN b).
  if (!is_comparison(at(sign)) || (at(sign).is("in") && !at(start).is("("))) return std::nullopt;
  const bool has_not = at(sign - 1).is("not");
  return Comparison{sign, ending_before(sign - has_not), is_negated || has_not};
}

std::optional<Comparison> Expressions::comparison_after(Range operand) const noexcept {
  std::size_t sign = operand.last + 1;
  if (at(operand.first - 1).is("case") && at(sign).is("when"))
    return Comparison{sign, starting_at(sign + 1)};
  bool is_negated = at(sign).is("not") && at(sign + 1).is_any({"in", "between"});
  sign += is_negated;
  if (!is_comparison(at(sign)) || (at(sign).is("in") && !at(sign + 1).is("("))) return std::nullopt;
  std::size_t start = sign + 1;
  if (at(start).is("not")) ++start, is_negated = true;
  if (at(start).is("distinct")) start += 2, is_negated = !is_negated;
  return Comparison{sign, starting_at(start), is_negated};
}

}  // namespace db
