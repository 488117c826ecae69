#pragma once

#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "params/list.hpp"
#include "place.hpp"
#include "scanner.hpp"

namespace db {

// A query whose references have become placeholders, so that no value can ever be read as SQL.
// It does not change once made, and any number of threads may share it.
class Template {
 public:
  Template(std::string_view query, Dialect dialect);

  Dialect dialect() const noexcept { return dialect_; }

  // Whether the statement is just these keywords, in any case.
  bool is(std::initializer_list<std::string_view> keywords) const noexcept;
  bool begins_with(std::string_view keyword) const noexcept;
  bool has_returning() const noexcept { return has_returning_; }
  // The table of an INSERT INTO, as it is written. Empty if that is not known.
  const std::string& inserts_into() const noexcept { return inserts_into_; }

  // Throws if a variable is not defined, and BadValue if a value does not fit its place.
  Statement fill(params::List variables, Escaper& escaper,
                 const TypeLookup& type_of = nullptr) const;

 private:
  const Dialect dialect_;
  std::vector<Place> places_;
  std::string sql_after_;
  // The first few tokens, without a closing ";".
  std::vector<std::string> opening_;
  std::string inserts_into_;
  bool has_returning_ = false;
};

}  // namespace db
