#include "names.hpp"

#include <algorithm>
#include <charconv>
#include <filesystem>

#include <vmodkit/ascii.hpp>

#include "folder.hpp"
#include "timefmt/timefmt.hpp"

namespace vmod::binlog {
namespace {

constexpr char any_digit = '\0';

using vmodkit::ascii::is_digit;

// Asks strftime itself. The days of one year, each at another time, show every name of a month or
// a day and every width of a number.
std::set<std::string> shapes_of(std::string_view conversion) {
  constexpr int new_year_2024 = 1'704'067'200, day = 86'400;
  const bool has_few_values =
      std::string_view("deHIklmMS").find(conversion.back()) != std::string::npos;
  std::set<std::string> shapes;
  for (int index = 0; index < 366; ++index) {
    const double time = new_year_2024 + index * day + index % 24 * 3600 + index % 60 * 61;
    std::string text = timefmt::format(conversion, time, timefmt::Zone::utc);
    if (!has_few_values) std::replace_if(text.begin(), text.end(), is_digit, any_digit);
    shapes.insert(std::move(text));
  }
  return shapes;
}

bool fits(char shape, char c) noexcept { return shape == any_digit ? is_digit(c) : shape == c; }

struct Numbered {
  std::string first;  // the name without its serial number
  unsigned serial = 0;
};

// The serial number is 0 unless numbered() gives this name.
Numbered split_serial(std::string_view name) {
  const std::string extension = std::filesystem::path(name).extension();
  const std::string_view stem = name.substr(0, name.size() - extension.size());
  const std::size_t mark = stem.rfind('_');
  if (mark == stem.npos) return {};
  Numbered parts{std::string(stem.substr(0, mark)) + extension};
  std::from_chars(stem.data() + mark + 1, stem.data() + stem.size(), parts.serial);
  return numbered(parts.first, parts.serial) == name ? parts : Numbered();
}

}  // namespace

Names::Names(std::string_view pattern) {
  const auto name_at = [&](double time) {
    return timefmt::format(pattern, time, timefmt::Zone::utc);
  };
  changes_often_ = name_at(0) != name_at(61);
  while (!pattern.empty()) {
    const bool is_conversion = pattern[0] == '%';
    const std::size_t size =
        is_conversion ? pattern.find_first_not_of("_-^#+0123456789EO", 1) + 1 : 1;
    const std::string piece(pattern.substr(0, size));
    pattern.remove_prefix(size);
    // A listing of the folder never shows two slashes in a row.
    if (piece == "/" && pattern.starts_with('/')) continue;
    pieces_.push_back(is_conversion ? shapes_of(piece) : std::set{piece});
  }
}

bool Names::matches(std::string_view name, Part part) const {
  std::set<std::size_t> places{0};
  for (const std::set<std::string>& shapes : pieces_) {
    std::set<std::size_t> next;
    for (const std::size_t place : places) {
      const std::string_view rest = name.substr(place);
      for (const std::string& shape : shapes) {
        const auto [in_shape, in_rest] = std::ranges::mismatch(shape, rest, fits);
        if (part == Part::beginning && in_rest == rest.end()) return true;
        if (in_shape == shape.end()) next.insert(place + shape.size());
      }
    }
    places = std::move(next);
  }
  return part == Part::whole && places.contains(name.size());
}

Names::Fit Names::fit_of(std::string_view name) const {
  Fit fit = Fit::none;
  for (const std::string_view form : {name, without_gzip_suffix(name)}) {
    if (matches(form, Part::whole)) return Fit::exact;
    const Numbered parts = split_serial(form);
    if (parts.serial > 0 && matches(parts.first, Part::whole)) fit = Fit::with_serial;
  }
  return fit;
}

// A log hardly makes a thousand files in a minute, so such a number is more likely a port.
std::string Names::required_predecessor(std::string_view name) const {
  Numbered parts = split_serial(without_gzip_suffix(name));
  if (parts.serial == 0) parts = split_serial(name);
  return changes_often_ && parts.serial >= 1000 ? numbered(parts.first, parts.serial - 1) : "";
}

bool Names::has_folder(std::string_view name) const {
  return matches(std::string(name) + '/', Part::beginning);
}

}  // namespace vmod::binlog
