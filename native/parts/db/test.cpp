#undef NDEBUG
#include <cassert>

#include "db/database.hpp"

namespace {

struct Brackets final : db::Escaper {
  std::string literal(std::string_view text) override { return '<' + std::string(text) + '>'; }
};

}  // namespace

int main() {
  Brackets brackets;
  const db::Template query("SELECT '%$v%', DATE '$v'", {db::Dialect::Family::pgsql});
  const db::Statement statement = query.fill(params::parse("v=x"), brackets);
  assert(statement.sql == "SELECT  $1 , DATE  <x> ");
  assert(statement.values.size() == 1 && statement.values[0].text == "%x%");

  // A part's tests are built without its features.
  std::string message;
  try {
    db::Databases().open("pgsql", "");
  } catch (const vmodkit::Error& error) {
    message = error.what();
  }
  assert(message.starts_with("this build has no pgsql driver, since libpq was missing"));
}
