#include "value_check.hpp"

#include <vmodkit/ascii.hpp>

#include "../failure.hpp"
#include "template.hpp"
#include "text.hpp"

namespace db {
namespace {

using Path = Role::Path;

// SQLite compares dates as text, so 2021-1-1 would come after 2021-09-01.
bool has_lone_digit(std::string_view date) noexcept {
  date = date.substr(0, std::min(date.find('.', 10), date.size()));
  const auto is_digit = [date](std::size_t at) {
    return at < date.size() && vmodkit::ascii::is_digit(date[at]);
  };
  for (std::size_t at = 0; at < date.size(); ++at) {
    if (is_digit(at) && (at == 0 || !is_digit(at - 1)) && !is_digit(at + 1)) return true;
  }
  return false;
}

bool suits(std::string_view text, OperandType type, const Dialect& dialect) noexcept {
  if (type == OperandType::date) return is_date(text);
  if (type != OperandType::time) return type < OperandType::number || is_numeric(text);
  return may_be_time(text) && (!dialect.is_sqlite() || is_numeric(text) || !has_lone_digit(text));
}

}  // namespace

OperandType ValueChecker::type(Freshness freshness) {
  if (!check_.other || !examiner_) return check_.demanded;
  if (!answer_ || freshness == Freshness::now)
    answer_ = check_.other->ask(*examiner_, variables_, freshness);
  return answer_->type;
}

bool ValueChecker::vouches() {
  return check_.role == Role::Kind::converted ||
         (check_.path == Path::unchanged && type() != OperandType::unknown);
}

bool ValueChecker::fits(std::string_view text) {
  if (check_.role == Role::Kind::harmless || check_.role == Role::Kind::converted) return true;
  if (check_.role == Role::Kind::condition && check_.path == Path::unchanged && text.empty())
    return true;
  const OperandType recent = type();
  // The column may have been given another type since it was last asked about.
  return fits_now(text, recent) || (type(Freshness::now) != recent && fits_now(text, type()));
}

bool ValueChecker::fits_now(std::string_view text, OperandType type) {
  if (type == OperandType::text) return true;
  // A SELECT can still fail afterwards, if MySQL warns.
  if (type == OperandType::unknown)
    return !check_.chooses_changed_rows || check_.compared_in_rows || is_numeric(text);
  if (check_.path != Path::changed && suits(text, type, dialect_)) return true;
  return check_.path != Path::unchanged && operand_fits(text, type);
}

// Only the database knows what its functions make of the value.
bool ValueChecker::operand_fits(std::string_view text, OperandType type) {
  if (!check_.own_value || !examiner_) return !check_.chooses_changed_rows;
  const bool is_no_text =
      check_.own_type &&
      check_.own_type->ask(*examiner_, variables_, Freshness::recent).type > OperandType::text;
  if (is_no_text && (!check_.chooses_changed_rows || is_numeric(text))) return true;
  try {
    const std::optional<Result> result =
        examiner_->try_execute(check_.own_value->fill(variables_, escaper_));
    // The operand depends on a row. In SQLite, so does its type.
    if (!result) return dialect_.is_sqlite() ? check_.path == Path::changed : is_no_text;
    for (std::size_t row = 0; row < result->rows() && !is_no_text; ++row) {
      if (result->type(row, 0) == Result::Type::text && !suits(*result->at(row, 0), type, dialect_))
        return false;
    }
    return true;
  } catch (const BadValue&) {
    return false;
  }
}

void ValueChecker::refuse() {
  if (type() == OperandType::unknown) {
    const std::string error = answer_ ? answer_->error : "";
    throw vmodkit::Error(error, error.empty() ? "" : ", so ",
                         "it is not known whether a value is compared with a number; "
                         "compare it with a column, or use $(number $v) or a CAST");
  }
  if (type() == OperandType::date || type() == OperandType::time) {
    throw BadValue(
        "a value is compared with a date or a time, and is not one; "
        "write it as 2026-01-31 08:00:00");
  }
  const bool is_compared =
      check_.role != Role::Kind::number && check_.role != Role::Kind::condition;
  throw BadValue("a value that is not a number is ", is_compared ? "compared with" : "used as",
                 " one; use $(bool $v), $(list $v) or a CAST");
}

}  // namespace db
