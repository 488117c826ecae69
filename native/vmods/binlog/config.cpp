#include "config.hpp"

#include <algorithm>
#include <set>
#include <stdexcept>

#include <vmodkit/error.hpp>

#include "timefmt/timefmt.hpp"

namespace vmod::binlog {
namespace {

using vmodkit::Error;

// A file system's limit, less the room for a serial number.
constexpr std::size_t longest_name = 230;

std::string names_of(const std::optional<std::string>& list, std::size_t count) {
  if (!list) return {};
  if (list->size() > 1 << 20) throw Error("fields is longer than 1 MiB");
  std::string names;
  std::set<std::string_view> seen;
  for (std::size_t start = 0, end; start <= list->size(); start = end + 1) {
    end = std::min(list->find(',', start), list->size());
    std::string_view name = std::string_view(*list).substr(start, end - start);
    name = name.substr(0, name.find_last_not_of(' ') + 1);
    if (name.empty()) throw Error("fields has an empty name");
    name.remove_prefix(name.find_first_not_of(' '));
    if (!seen.insert(name).second) throw Error("fields has the name ", name, " twice");
    names.append(start ? "," : "").append(name);
  }
  if (seen.size() != count)
    throw Error("fields has ", seen.size(), " names, but the format has ", count, " fields");
  return names;
}

mode_t umask_of(const std::string& text) {
  if (text.empty() || text.size() > 4 || text.find_first_not_of("01234567") != text.npos ||
      std::stoi(text, nullptr, 8) > 0777) {
    throw Error("umask must be an octal number up to 777");
  }
  return static_cast<mode_t>(std::stoi(text, nullptr, 8));
}

std::string pattern_of(params::Settings& settings) {
  const auto depth = static_cast<std::size_t>(settings.integer("index", 0, 0, 2)) + 1;
  return std::string("%Y/%m/%d/", 3 * depth) +
         settings.text("pattern").value_or("%Y%m%dT%H%M%S.log");
}

// The unit is required, since "keep=30" as seconds would remove what was meant to stay for 30 days.
Microseconds keep_of(const std::optional<std::string>& text) {
  if (!text) return 0;
  const double seconds =
      params::quantity(*text, {{"s", 1}, {"m", 60}, {"h", 3600}, {"d", 86400}}, 36500 * 86400.0);
  if (seconds < 1)
    throw Error("keep must be a number with s, m, h or d, such as 30d, from 1s to 36500d");
  return static_cast<Microseconds>(seconds * second);
}

std::uint64_t least_size(const Layout& layout) { return layout.header.size() + layout.record_size; }

// Only whole files are removed, so one file must be a small part of max_total.
std::uint64_t default_size(std::uint64_t max_total, const Layout& layout) {
  constexpr std::uint64_t usual = 1 << 30;
  return max_total ? std::clamp(max_total / 10, least_size(layout), usual) : usual;
}

void check_name(const Config& config) {
  std::string name;
  try {
    name = config.name_at(0);
  } catch (const std::invalid_argument&) {
    throw Error("pattern is not a strftime format");
  }
  if (name.ends_with('/') || name.find("/.") != name.npos || name.size() > longest_name) {
    throw Error("pattern must give a name of at most ", longest_name,
                " bytes that does not begin with a dot");
  }
}

}  // namespace

Config::Config(std::string_view folder, std::string_view format_text,
               const std::optional<std::string>& names, params::Settings& settings)
    : directory(folder),
      format(format_text),
      layout(format, names_of(names, format.fields.size())),
      limits{keep_of(settings.text("keep")), settings.bytes("max_total", 0)},
      size(settings.bytes("size", default_size(limits.max_total, layout))),
      interval(static_cast<Microseconds>(settings.seconds("interval", 86400) * second)),
      pattern(pattern_of(settings)),
      rounds(settings.integer("roundts", 0, 0, 1)),
      reuses(settings.integer("reuselog", 1, 0, 1)),
      umask(umask_of(settings.text("umask").value_or("027"))),
      debug(static_cast<int>(settings.integer("debug", 0, 0, INT32_MAX))) {
  settings.refuse_unknown();
  if (directory.empty()) throw Error("the directory is empty");
  if (interval < second) throw Error("interval must be at least a second");
  const std::uint64_t least = least_size(layout);
  if (size < least)
    throw Error("size must be at least ", least, " bytes, for the header and one record");
  if (limits.max_total && limits.max_total < size) {
    throw Error("max_total must be at least the size of one file, ", size,
                " bytes; raise max_total or lower size");
  }
  check_name(*this);
}

std::string Config::name_at(Microseconds now) const {
  if (rounds) now -= now % interval;
  return timefmt::format(
      pattern, timefmt::break_down({now / second, now % second * 1000}, timefmt::Zone::utc));
}

}  // namespace vmod::binlog
