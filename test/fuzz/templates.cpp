// SQL templates in each dialect. The input is a dialect, a query and a value.
#include <algorithm>

#include <vmodkit/error.hpp>

#include "db/query/template.hpp"
#include "input.hpp"

namespace {

struct Blank final : db::Escaper {
  std::string literal(std::string_view) override { return "''"; }
};

struct OnlyTexts final : db::Examiner {
  db::TypeAnswer type_of(const std::string&, db::Freshness) override {
    return {db::OperandType::text};
  }
  std::optional<db::Result> try_execute(const db::Statement&) override { return std::nullopt; }
};

db::Statement fill(const db::Template& query, const std::string& value) {
  Blank blank;
  params::List variables;
  variables.set("v", value);
  variables.set("n", "7");
  variables.set("e", "");
  OnlyTexts examiner;
  return query.fill(variables, blank, &examiner);
}

}  // namespace

void fuzz(Input input) {
  const unsigned kind = input.byte();
  const auto family = static_cast<db::Dialect::Family>(kind % 3);
  const bool is_sqlite = family == db::Dialect::Family::sqlite;
  const db::Dialect dialect{family, !is_sqlite && kind / 3 % 2,
                            family == db::Dialect::Family::mysql && kind / 6 % 2,
                            kind / 12 % 2 == 0};
  const std::string_view text = input.field();
  try {
    const db::Span second_half{text.size() / 2, text.size()};
    if (kind / 24 % 2 && !text.empty()) fill({{text, {&second_half, 1}}, dialect}, "x");
    const db::Template query(text, dialect);
    fill(query, std::string(input.rest()));
    // No text changes the SQL, unless it is meant to be a name or a list.
    if (text.find("$(") != text.npos) return;
    // MySQL gets a string with other bytes in hexadecimal, wherever those bytes are from.
    const std::string value = "x" + std::string(input.rest());
    const auto is_plain = [](char c) { return c >= ' ' && c <= '~' && c != '\\'; };
    if (dialect.is_mysql() && !std::ranges::all_of(value + std::string(text), is_plain)) return;
    const db::Statement plain = fill(query, "x"), given = fill(query, value);
    REQUIRE(plain.sql == given.sql && plain.values.size() == given.values.size());
  } catch (const vmodkit::Error&) {
  }
}
