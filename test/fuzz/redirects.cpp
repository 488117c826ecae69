// The CSV reader, and the table that it fills. The input is a URL, and then the bytes of a file.
#include <vmodkit/error.hpp>
#include <vmodkit/utf8.hpp>

#include "dbrw/table/csv.hpp"
#include "dbrw/table/table.hpp"
#include "files/text.hpp"
#include "input.hpp"

namespace {

using namespace vmod::dbrw;
using namespace vmod::dbrw::redirects;

// Tries each pattern, so that a pattern which the table's filter wrongly skips is found.
void require_no_earlier_pattern(const Table& table, const Request& request,
                                const std::optional<Answer>& answer) {
  if (request.resolved_url()) return;  // A later error may then win.
  for (const PatternRow& rule : table.pattern_rows()) {
    if (answer && answer->place <= rule.row.place) break;
    Effort effort;
    REQUIRE(!answer_of(rule, request, effort));
  }
}

void require_valid(const Answer& answer, const Request& request, const Table& table) {
  if (answer.action.kind != Action::Kind::redirect) return;
  std::string encoded;
  append_encoded(encoded, answer.location);
  REQUIRE(!encoded.empty() && encoded == answer.location);
  REQUIRE(request.resolved_url() || !request.is_repeated_by(answer.location));
  for (const PatternRow& rule : table.pattern_rows()) {
    if (rule.row.place == answer.place && Url::split(answer.location).authority)
      REQUIRE(!rule.row.target.starts_with('/') || rule.row.target.starts_with("//"));
  }
}

}  // namespace

void fuzz(Input input) {
  const Request request("a.test", input.field());
  if (!request.path.starts_with('/')) return;
  try {
    const std::string text = files::as_utf8(std::string(input.rest()));
    Place last = 0;
    const auto read_rows = [&](const OnRow& on_row) {
      read_csv(text, [&](const RowText& row) {
        REQUIRE(row.place > last && row.place <= text.size());
        last = row.place;
        REQUIRE(vmodkit::utf8::is_valid(row.summary()));
        on_row(row);
      });
    };
    const Table table(read_rows, text.size(), {});
    const std::optional<Answer> answer = table.find(request);
    require_no_earlier_pattern(table, request, answer);
    if (answer) require_valid(*answer, request, table);
    for (const PatternRow& rule : table.pattern_rows()) {
      if (const auto outline = outline_of(rule.row.source, rule.row.dialect))
        example_of(*outline, rule.row.place);
    }
  } catch (const vmodkit::Error&) {
  }
}
