#pragma once

#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "params/list.hpp"
#include "place.hpp"
#include "scanner.hpp"
#include "session_change.hpp"

namespace db {

// A query whose references have become placeholders, so that no value can ever be read as SQL.
// It does not change once made, and any number of threads may share it.
class Template {
 public:
  struct Unchecked {};

  Template(std::string_view query, Dialect dialect) : Template(Query{query}, dialect) {}
  Template(Query query, Dialect dialect);
  // A part of another template, whose values that template checks.
  Template(Tokens tokens, Dialect dialect, Unchecked);

  Dialect dialect() const noexcept { return dialect_; }

  // Whether the statement is just these keywords, in any case.
  bool is(std::initializer_list<std::string_view> keywords) const noexcept;
  bool begins_with(std::string_view keyword) const noexcept;
  bool has_returning() const noexcept { return has_returning_; }
  // The table of an INSERT INTO, as it is written. Empty if that is not known.
  const std::string& inserts_into() const noexcept { return inserts_into_; }
  // Whether it is a ROLLBACK to a savepoint.
  bool rolls_back_in_part() const noexcept;
  SessionChange session_change() const noexcept { return session_change_; }
  // See reader_of_earlier_statement().
  const std::string& reads_earlier_statement() const noexcept { return reader_; }

  // Throws if a variable is not defined, and BadValue if a value does not fit its place.
  Statement fill(params::List variables, Escaper& escaper, Examiner* examiner = nullptr) const;

 private:
  void find_places(Tokens tokens, bool checks_values);

  const Dialect dialect_;
  std::vector<Place> places_;
  std::string sql_after_;
  // The first few tokens, without a closing ";".
  std::vector<std::string> opening_;
  std::string inserts_into_;
  std::string reader_;
  SessionChange session_change_ = SessionChange::none;
  bool has_returning_ = false;
};

}  // namespace db
