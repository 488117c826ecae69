#include "columns.hpp"

#include <algorithm>
#include <optional>

#include "../ascii.hpp"

namespace vmod::dbrw::redirects {
namespace {

constexpr std::size_t cells_surveyed = 1000;

bool is_among(std::string_view text, std::initializer_list<std::string_view> words) noexcept {
  return std::ranges::any_of(words, [&](auto word) { return is_same_word(text, word); });
}

std::optional<bool> truth_of(std::string_view cell) noexcept {
  if (is_among(cell, {"1", "true", "t", "yes", "y", "on", "active", "enabled"})) return true;
  if (is_among(cell, {"0", "false", "f", "no", "n", "off", "inactive", "disabled"})) return false;
  return std::nullopt;
}

// Spreadsheets have "302", "302.0", "302 Found" and "Temporary". Empty for anything else.
std::string_view status_in(std::string_view cell) noexcept {
  const std::string_view number = cell.substr(0, cell.find_first_not_of("0123456789"));
  if (number.size() > 1 && cell.find_first_of("123456789", number.size()) == npos) return number;
  if (is_same_word(cell, "permanent")) return "301";
  return is_among(cell, {"temporary", "temp"}) ? "302" : "";
}

bool names_a_date(std::string_view name) noexcept {
  if (is_among(name, {"validfrom", "validto", "validuntil", "activefrom", "activeuntil", "fromdate",
                      "todate", "datefrom", "dateto"}))
    return true;
  for (const std::string_view word : {"time", "date", "at", "on"}) {
    if (name.ends_with(word) && name != "expiration") name.remove_suffix(word.size());
  }
  return is_among(name, {"start", "starts", "end", "ends", "expire", "expires", "expiry",
                         "expiration", "until"});
}

}  // namespace

std::string letters_of(std::string_view name) {
  std::string letters;
  for (const char c : name.substr(0, 64)) {
    if (is_alphanumeric(c) || c & 0x80) letters += lower(c);
  }
  return letters;
}

void ExtraColumns::add(std::size_t column, std::string_view written) {
  const std::string name = letters_of(written);
  const auto take = [&](Meaning meaning) { columns_.push_back({column, meaning, false}); };
  if (is_among(name, {"enabled", "isenabled", "active", "isactive"})) take(Meaning::enabled);
  if (is_among(name, {"regex", "regexp", "isregex"})) take(Meaning::regex);
  if (is_among(name, {"permanent", "ispermanent"})) take(Meaning::permanent);
  if (name == "type") take(Meaning::type);
  if (is_among(name, {"status", "statuscode"})) take(Meaning::status);
  if (names_a_date(name)) columns_.push_back({column, Meaning::date, true});
}

void ExtraColumns::add_status(std::size_t column) {
  columns_.push_back({column, Meaning::status, true});
}

bool ExtraColumns::fits(Meaning meaning, std::string_view cell) {
  const std::string_view status = status_in(cell);
  const bool is_status = status.size() == 3 && status >= "300" && status <= "599";
  if (meaning == Meaning::type) return is_status;
  return truth_of(cell) || (meaning == Meaning::status && is_status);
}

bool ExtraColumns::wants_survey() const noexcept {
  return std::ranges::any_of(columns_, [](const Column& column) {
    return !column.is_certain && column.filled < cells_surveyed;
  });
}

void ExtraColumns::survey(const Cells& cells) {
  for (Column& column : columns_) {
    const std::string_view cell = cells(column.index);
    column.filled += !cell.empty();
    column.fitting += fits(column.meaning, cell);
  }
}

// One typo must not turn a column into a note, and so switch its rows on.
void ExtraColumns::decide() {
  std::erase_if(columns_, [](const Column& column) {
    return !column.is_certain && 2 * column.fitting < column.filled;
  });
  std::ranges::stable_sort(columns_, {}, &Column::meaning);
}

bool ExtraColumns::uses(std::size_t column) const noexcept {
  return std::ranges::find(columns_, column, &Column::index) != columns_.end();
}

bool ExtraColumns::apply(const Cells& cells, RowText& row, std::string& flags) const {
  const auto add_flag = [&](std::string_view name, std::string_view value = "") {
    flags.append(flags.empty() ? "" : ",").append(name).append(value);
  };
  std::string_view earlier_status;
  for (const Column& column : columns_) {
    const std::string_view cell = cells(column.index);
    if (cell.empty()) continue;
    const std::string_view status = column.meaning >= Meaning::type ? status_in(cell) : "";
    if (!status.empty()) {
      if (!earlier_status.empty() && earlier_status != status) row.problem = "it has two statuses";
      add_flag("R=", earlier_status = status);
      continue;
    }
    // For the status, F is Apache's flag, and 0 is a mistake.
    const bool is_short = column.is_certain && cell.size() == 1;
    const std::optional<bool> truth = is_short ? std::nullopt : truth_of(cell);
    if (column.meaning == Meaning::date) {
      if (std::ranges::any_of(cell, is_digit))
        row.problem =
            "it has a start or an end date, and the table knows no dates; remove the date or the "
            "row";
    } else if (column.meaning == Meaning::type) {
      row.problem = "its type is not a status";
    } else if (!truth && column.meaning == Meaning::status) {
      add_flag(cell);
    } else if (!truth) {
      row.problem = "its cell for enabled, permanent or regex must be true or false";
    } else if (column.meaning == Meaning::regex) {
      if (*truth) add_flag("regex");
    } else if (column.meaning == Meaning::permanent) {
      add_flag(*truth ? "R=301" : "R=302");
    } else if (!*truth) {
      return false;
    }
  }
  row.flags = flags;
  return true;
}

}  // namespace vmod::dbrw::redirects
