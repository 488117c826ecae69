// The columns that other programs' tables have beside the source and the target.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "row.hpp"

namespace vmod::dbrw::redirects {

// A header's name without its spaces, marks and letter case.
std::string letters_of(std::string_view name);

// A column such as `type` may mean anything, so its cells decide whether it is used or is a note.
// For one thread.
class ExtraColumns {
 public:
  using Cells = std::function<std::string_view(std::size_t column)>;

  // It ignores a name that it does not know.
  void add(std::size_t column, std::string_view name);
  // A column that is surely meant for the status.
  void add_status(std::size_t column);

  // Give it rows for as long as it wants them, and then call decide().
  bool wants_survey() const noexcept;
  void survey(const Cells& cells);
  void decide();

  bool is_empty() const noexcept { return columns_.empty(); }
  bool uses(std::size_t column) const noexcept;

  // Adds to `flags`, which the row's flags then point to. False if the row is switched off.
  bool apply(const Cells& cells, RowText& row, std::string& flags) const;

 private:
  // In the order in which they apply. `status` may also say whether the row is enabled.
  enum class Meaning { enabled, date, regex, permanent, type, status };
  struct Column {
    std::size_t index;
    Meaning meaning;
    bool is_certain;
    std::size_t filled = 0, fitting = 0;
  };

  static bool fits(Meaning meaning, std::string_view cell);

  std::vector<Column> columns_;
};

}  // namespace vmod::dbrw::redirects
