#include "clauses.hpp"

namespace db {

Clauses::Clauses(Tokens tokens) : tokens_(tokens) {
  std::vector<Position> open{{0, Clause::other, false}};
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const Token& token = tokens[i];
    if (token.is("(")) open.emplace_back(Position(open.back())).is_nested = true;
    if (token.is(")") && open.size() > 1) open.pop_back();
    const std::size_t blocks_before = blocks_.size();
    if (token.kind == Token::Kind::word && (i == 0 || !tokens[i - 1].is("."))) {
      advance(open.back(), i);
    }
    const bool is_verb = open.size() == 1 && blocks_.size() > blocks_before;
    if (is_verb && verb_ == 0 && tokens[0].is("with")) verb_ = i;

    const Position position = open.back();
    positions_.push_back(position);
    Block& block = blocks_[position.block];
    if (position.clause == Clause::tables) block.tables_end = i + 1;
    const bool is_grouped = position.clause == Clause::grouping ||
                            (position.sorts_distinct && position.clause != Clause::other);
    if (is_grouped && token.is_data() && !is_whole_item(i)) block.groups_by_value = true;
  }
}

// As in GROUP BY $v. That works as a parameter, and PostgreSQL refuses it as a literal.
bool Clauses::is_whole_item(std::size_t index) const noexcept {
  if (positions_[index].is_nested || index == 0 || !tokens_[index - 1].is_any({"by", ","}))
    return false;
  return index + 1 == tokens_.size() ||
         tokens_[index + 1].is_any({",", ")", "asc", "desc", "having", "limit", "order"});
}

void Clauses::advance(Position& position, std::size_t index) {
  const Token& word = tokens_[index];
  const auto follows = [&](std::initializer_list<std::string_view> words) {
    return index > 0 && tokens_[index - 1].is_any(words);
  };
  const auto begin_tables = [&] {
    position.clause = Clause::tables;
    blocks_[position.block].tables_begin = index + 1;
  };
  if (word.is("order")) position.sorts_distinct = position.has_distinct;
  // FOR UPDATE, DO UPDATE and ON DUPLICATE KEY UPDATE name no table.
  if (word.is_any({"select", "delete"}) || (word.is("update") && !follows({"for", "do", "key"}))) {
    const std::size_t outer = position.is_nested ? position.block : 0;
    position = {blocks_.size(), word.is("select") ? Clause::columns : Clause::other, false};
    blocks_.emplace_back().outer = outer;
    if (word.is("update")) begin_tables();
    changes_rows_ |= !word.is("select") && !follows({"on"});
  } else if (word.is_any({"ignore", "low_priority"}) && follows({"update", "low_priority"})) {
    begin_tables();
  } else if (word.is("distinct")) {
    position.has_distinct |= follows({"select", "("});
  } else if (position.is_nested) {
    return;
  } else if (word.is("from") && !follows({"distinct"})) {
    begin_tables();
  } else if (word.is("using") && index + 1 < tokens_.size() && !tokens_[index + 1].is("(")) {
    begin_tables();
  } else if (word.is("set") || (word.is("update") && follows({"key"}))) {
    position.clause = Clause::assignments;
  } else if (word.is("group") && !follows({"within"})) {
    position.clause = Clause::grouping;
  } else if (word.is_any({"having", "order"})) {
    position.clause = Clause::after_grouping;
  } else if (word.is_any({"except", "for", "intersect", "into", "limit", "lock", "offset",
                          "returning", "union", "where", "window"})) {
    position.clause = Clause::other;
  }
}

std::vector<Tokens> Clauses::tables_at(std::size_t index) const {
  constexpr std::size_t deepest = 8;
  std::vector<Tokens> levels;
  for (std::size_t at = positions_[index].block; at > 0 && levels.size() < deepest;) {
    const Block& block = blocks_[at];
    const std::size_t end = std::max(block.tables_begin, block.tables_end);
    levels.push_back(tokens_.subspan(block.tables_begin, end - block.tables_begin));
    at = block.outer;
  }
  return levels;
}

bool Clauses::is_in_assignments(std::size_t index) const noexcept {
  return positions_[index].clause == Clause::assignments;
}

bool Clauses::is_assignment(std::size_t index) const noexcept {
  if (!is_in_assignments(index) || positions_[index].is_nested || !tokens_[index].is("="))
    return false;
  std::size_t name = index - 1;
  while (name > 2 && tokens_[name - 1].is(".")) name -= 2;
  return name > 0 && tokens_[name - 1].is_any({"set", "update", ","});
}

bool Clauses::sees_aliases(std::size_t index) const noexcept {
  return positions_[index].clause >= Clause::grouping;
}

bool Clauses::may_be_matched(std::size_t index) const noexcept {
  const Position position = positions_[index];
  return blocks_[position.block].groups_by_value && position.clause != Clause::other &&
         position.clause != Clause::tables && !is_whole_item(index);
}

}  // namespace db
