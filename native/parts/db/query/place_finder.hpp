#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "place.hpp"

namespace db {

// Finds out what surrounds each value of one statement.
class PlaceFinder {
 public:
  // `tokens` must outlive this. Without `checks_values`, no place gets a ValueCheck.
  PlaceFinder(Tokens tokens, Dialect dialect, bool checks_values);

  Place place_at(std::size_t index, std::string sql_before);

 private:
  ValueCheck check_at(std::size_t index);
  bool needs_check(const Role& role) const noexcept;
  void describe_other_operand(ValueCheck& check, Tokens other, std::size_t index);
  void describe_own_operand(ValueCheck& check, Range operand, std::size_t index);

  const Tokens tokens_;
  const Dialect dialect_;
  const bool checks_values_;
  const Expressions expressions_;
  const Operands operands_;
  const Clauses clauses_;
  // Whether there is a NOT that may turn a comparison round.
  const bool has_negation_, may_turn_round_;
  const bool has_alternatives_;
  // Each may cost a round trip to the server.
  std::size_t questions_left_ = 256;
  // The values of one IN share their query.
  const Token* last_asked_about_ = nullptr;
  std::shared_ptr<const TypeQuery> last_query_;
};

}  // namespace db
