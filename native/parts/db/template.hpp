#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "params/expansion.hpp"
#include "params/list.hpp"

namespace db {

inline constexpr std::size_t max_query_bytes = 1 << 20;

// What is bound to one placeholder.
struct Value {
  enum class Use {
    text,
    number_if_exact,  // a plain decimal: bind it as a number if that reads back as the same text
    number,           // a plain decimal that is compared with a computed value
  };

  std::string text;
  Use use = Use::text;
};

// A query whose references have become placeholders, so that no value can ever be read as SQL.
// It does not change once made, and any number of threads may share it.
class Template {
 public:
  explicit Template(std::string_view query);

  const std::string& sql() const noexcept { return sql_; }

  // Whether the statement is just these keywords, in any case.
  bool is(std::initializer_list<std::string_view> keywords) const noexcept;
  bool begins_with(std::string_view keyword) const noexcept;

  // One value per placeholder. Throws if a variable is not defined.
  std::vector<Value> fill(params::List variables) const;

 private:
  struct Placeholder {
    params::Expansion value;
    Value::Use use_of_decimal;
  };

  std::string sql_;
  std::vector<Placeholder> placeholders_;
  // The first few tokens in lower case, without a closing ";".
  std::vector<std::string> opening_;
};

}  // namespace db
