// Parameter lists, and the settings that are read from them.
#include <vmodkit/error.hpp>

#include "input.hpp"
#include "params/settings.hpp"

namespace {

void require_data_stays_data(std::string_view text) {
  params::Parser parser;
  parser.syntax("a='pre");
  parser.data(text);
  parser.syntax("';b=");
  parser.data(text);
  const params::List list = parser.finish();
  REQUIRE(list.items().size() == 2);
  REQUIRE(*list.find("a") == "pre" + std::string(text) && *list.find("b") == text);
}

void require_round_trip(const params::List& list) {
  std::string text;
  for (const params::Item& item : list.items()) {
    text += item.name + "='";
    for (char c : item.value) text.append(c == '\'' || c == '\\', '\\') += c;
    text += "';";
  }
  const params::List again = params::parse(text);
  REQUIRE(again.items().size() == list.items().size());
  for (const params::Item& item : list.items()) REQUIRE(*again.find(item.name) == item.value);
}

}  // namespace

void fuzz(Input input) {
  require_data_stays_data(input.rest());
  params::List list;
  try {
    params::Parser parser;
    while (!input.empty()) {
      parser.syntax(input.field());
      parser.data(input.field());
    }
    list = parser.finish();
  } catch (const vmodkit::Error&) {
    return;
  }
  require_round_trip(list);
  try {
    params::Settings settings(list);
    REQUIRE(std::abs(settings.integer("n", 0, -9, 9)) <= 9);
    REQUIRE(settings.seconds("t", 1) > 0 && settings.seconds_or_zero("z", 0) <= 365 * 86400);
    REQUIRE(settings.bytes("b", 1) > 0);
    settings.refuse_unknown();
  } catch (const vmodkit::Error&) {
  }
}
