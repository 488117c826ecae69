#include "place_finder.hpp"

#include <algorithm>

#include "placement.hpp"
#include "template.hpp"

namespace db {
namespace {

// Empty if the tokens have a value.
std::string sql_of(Tokens tokens) {
  std::string sql;
  for (const Token& token : tokens) {
    if (token.is_value()) return {};
    sql.append(token.before).append(token.text);
  }
  return sql;
}

// The NOT of IS NOT NULL turns no comparison round.
bool has_negation(Tokens tokens) noexcept {
  for (std::size_t i = 1; i + 1 < tokens.size(); ++i) {
    if (tokens[i].is_any({"not", "!"}) && !tokens[i + 1].is_any({"null", "like"})) return true;
  }
  return false;
}

}  // namespace

PlaceFinder::PlaceFinder(Tokens tokens, Dialect dialect, bool checks_values)
    : tokens_(tokens),
      dialect_(dialect),
      checks_values_(checks_values && !dialect.is_pgsql() &&
                     (takes_parameters(tokens) || has_any(tokens, {"select"}))),
      expressions_(tokens, dialect),
      operands_(expressions_, tokens.size()),
      clauses_(tokens),
      has_negation_(has_negation(tokens)),
      may_turn_round_(has_any(tokens, {"case", "iif", "false"})),
      has_alternatives_(has_any(tokens, {"or", "case"}) && !has_negation_) {}

Place PlaceFinder::place_at(std::size_t index, std::string sql_before) {
  const Token& token = tokens_[index];
  Place place{std::move(sql_before), token.kind, token.value};
  if (!token.is_data()) return place;
  // MySQL's numeric settings take no string, and no column is near.
  const bool is_setting = tokens_[0].is("set");
  place.other_operand = is_setting ? OtherOperand::number : operands_.other_operand_of(index);
  place.is_untyped = operands_.is_untyped(index);
  place.takes_expression = dialect_.is_sqlite() || takes_expression(tokens_, index, dialect_);
  place.is_bound = dialect_.is_sqlite() ||
                   (dialect_.binds && place.takes_expression && !clauses_.may_be_matched(index));
  // MySQL 8 would work ? + ? out in floating point.
  if (dialect_.is_mysql() && operands_.meets_value_in_arithmetic(index)) place.is_bound = false;
  place.counts_rows = operands_.counts_rows(index);
  if (dialect_.is_sqlite() && place.other_operand <= OtherOperand::computed)
    place.peer = sql_of(operands_.peer_of(index));
  if (token.kind == Token::Kind::bare_value || token.kind == Token::Kind::string_value)
    place.pattern = Pattern::around(index, expressions_, clauses_, dialect_);
  if (checks_values_) place.check = check_at(index);
  // MySQL 8 warns of a misread literal, but not of a parameter.
  if (dialect_.is_mysql() && place.check.role == Role::Kind::lost) place.is_bound = false;
  place.check.is_alternative &= place.takes_expression;
  return place;
}

// In SQLite, a text is rightly equal to no number.
bool PlaceFinder::needs_check(const Role& role) const noexcept {
  if (dialect_.is_mysql()) return true;
  const bool may_be_negated =
      role.kind == Role::Kind::unequal ||
      (role.kind == Role::Kind::equal && (has_negation_ || may_turn_round_));
  return role.kind == Role::Kind::number || role.kind == Role::Kind::condition ||
         role.kind == Role::Kind::ordered || role.kind == Role::Kind::ranked ||
         (may_be_negated && clauses_.changes_rows());
}

ValueCheck PlaceFinder::check_at(std::size_t index) {
  const Role role = role_of(index, expressions_, clauses_, dialect_);
  if (!needs_check(role)) return {};
  ValueCheck check;
  check.role = role.kind;
  check.path = role.path;
  if (role.kind == Role::Kind::harmless || role.kind == Role::Kind::converted) return check;
  const bool is_in_assignments = clauses_.is_in_assignments(index);
  check.chooses_changed_rows = clauses_.changes_rows() && !is_in_assignments &&
                               (dialect_.is_mysql() || role.kind == Role::Kind::ordered);
  if (role.kind == Role::Kind::number || role.kind == Role::Kind::condition) {
    check.demanded = OperandType::number;
  } else {
    describe_other_operand(
        check, role.kind == Role::Kind::ranked ? operands_.peer_of(index) : role.other, index);
    check.is_alternative =
        has_alternatives_ && !is_in_assignments && role.operand == Range{index, index} &&
        (role.kind == Role::Kind::equal || role.kind == Role::Kind::ordered) &&
        !expressions_.at(index - 1).is("<=>") && !expressions_.at(index + 1).is("<=>");
  }
  if (role.path != Role::Path::unchanged) describe_own_operand(check, role.operand, index);
  return check;
}

void PlaceFinder::describe_other_operand(ValueCheck& check, Tokens other, std::size_t index) {
  if (other.empty()) return;
  const bool has_data = std::ranges::any_of(other, &Token::is_data);
  // Two values are compared as they are written.
  if (has_data && other.size() == 1 && other[0].kind != Token::Kind::number_value) {
    check.role = Role::Kind::harmless;
    return;
  }
  if (dialect_.is_sqlite()) {
    if (check.role == Role::Kind::ordered && !has_data)
      check.compared_in_rows.emplace(other, dialect_);
    const OtherOperand kind = operands_.kind_of(other);
    if (kind == OtherOperand::number) check.demanded = OperandType::number;
    if (kind == OtherOperand::text) check.role = Role::Kind::harmless;
    // Only a column has a type.
    if (kind != OtherOperand::column || has_any(other, {"(", ","})) return;
  }
  // The tables may have a column with the alias's name.
  if (other.size() == 1 && other[0].kind == Token::Kind::word && clauses_.sees_aliases(index))
    return;
  if (other.data() != last_asked_about_) {
    if (questions_left_ == 0) return;
    --questions_left_;
    std::optional<TypeQuery> query = TypeQuery::of(other, clauses_, index, dialect_);
    last_query_ = query ? std::make_shared<const TypeQuery>(std::move(*query)) : nullptr;
    last_asked_about_ = other.data();
  }
  check.other = last_query_;
}

void PlaceFinder::describe_own_operand(ValueCheck& check, Range operand, std::size_t index) {
  const Tokens own = expressions_.tokens_of(operand);
  if (questions_left_ == 0 || own.size() > Expressions::reach) return;
  --questions_left_;
  if (dialect_.is_mysql()) check.own_type = TypeQuery::of(own, clauses_, index, dialect_);
  // A subquery may give several rows.
  const bool is_subquery =
      expressions_.is_subquery(operand) && own[0].is("(") &&
      expressions_.group_around({operand.first + 1, operand.first + 1}) == operand;
  std::vector<Token> select(own.begin() + is_subquery, own.end() - is_subquery);
  if (!is_subquery) {
    select[0].before += ' ';
    select.insert(select.begin(), Token())->text = "SELECT";
    select[0].kind = Token::Kind::word;
  }
  check.own_value = std::make_shared<const Template>(select, dialect_, Template::Unchecked());
}

}  // namespace db
