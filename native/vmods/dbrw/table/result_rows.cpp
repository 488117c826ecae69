#include "result_rows.hpp"

#include <vmodkit/error.hpp>

#include "../ascii.hpp"
#include "columns.hpp"

namespace vmod::dbrw::redirects {
namespace {

struct ResultLayout {
  std::size_t host, source, target, flags;
  ExtraColumns extra = {};
};

ResultLayout layout_by_name(const db::Result& rows) {
  const auto column = [&](const char* name) { return rows.column(name).value_or(npos); };
  ResultLayout layout{column("host"), column("source"), column("target"), column("flags")};
  if (layout.source == npos || layout.target == npos)
    throw vmodkit::Error("the table redirects must have the columns source and target");
  for (std::size_t at = 0; at < rows.columns(); ++at) layout.extra.add(at, rows.names()[at]);
  return layout;
}

ResultLayout layout_by_place(const db::Result& rows) {
  if (rows.columns() < 2 || rows.columns() > 5) {
    throw vmodkit::Error(
        "the query must give the columns host, source, target and flags, but it gives ",
        rows.columns());
  }
  const bool has_host = rows.columns() >= 4 || (rows.columns() == 3 && rows.column("host") == 0);
  ResultLayout layout = has_host ? ResultLayout{0, 1, 2, 3} : ResultLayout{npos, 0, 1, 2};
  if (rows.columns() == 5) layout.extra.add_status(4);
  return layout;
}

}  // namespace

void read_result(const db::Result& rows, bool by_name, const OnRow& on_row) {
  ResultLayout layout = by_name ? layout_by_name(rows) : layout_by_place(rows);
  std::size_t row = 0;
  const auto cell = [&](std::size_t column) {
    return bare_cell(rows.at(row, column).value_or(""));
  };
  const ExtraColumns::Cells cells = cell;
  for (; row < rows.rows() && layout.extra.wants_survey(); ++row) layout.extra.survey(cells);
  layout.extra.decide();

  std::string flags;
  for (row = 0; row < rows.rows(); ++row) {
    RowText text{.place = static_cast<Place>(row + 1),
                 .host = cell(layout.host),
                 .source = cell(layout.source),
                 .target = cell(layout.target),
                 .flags = cell(layout.flags),
                 .problem = {}};
    if (layout.extra.is_empty() || layout.extra.apply(cells, text, flags = text.flags))
      on_row(text);
  }
}

}  // namespace vmod::dbrw::redirects
