// A rule's flags, pattern, value and substitution. The input is a URL, and then rows of four.
#include <vmodkit/error.hpp>

#include "dbrw/rows.hpp"
#include "input.hpp"

void fuzz(Input input) {
  using namespace vmod::dbrw;
  static const params::List defaults;
  static params::Settings settings(defaults);
  static const db::Config config(settings);

  params::List variables;
  variables.set("url", std::string(input.field()));
  db::Result rows;
  for (const char* name : {"dest", "pattern", "value", "flags"}) rows.add_column(name);
  for (std::size_t cell = 0; !input.empty() || cell % 4 != 0; ++cell) {
    const std::string_view text = input.field();
    rows.add(text == "-" ? db::Result::Type::null : db::Result::Type::text, text, config);
  }
  try {
    Patterns patterns;
    const Outcome outcome =
        decide(rows, variables, patterns, db::Deadline::max(), [&](std::size_t row, const char*) {
          REQUIRE(row < rows.rows());
        }).outcome;
    REQUIRE(outcome.result.find_first_of("\r\n", 0, 3) == std::string::npos);
    REQUIRE(outcome.status == 0 || (outcome.status >= 100 && outcome.status <= 599));
    REQUIRE(outcome.matched || (outcome.result.empty() && outcome.status == 0));
  } catch (const vmodkit::Error&) {
  }
}
