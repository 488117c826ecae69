#include "mistakes.hpp"

#include <algorithm>
#include <utility>

#include "../ascii.hpp"
#include "../patterns.hpp"
#include "../syntax.hpp"
#include "url.hpp"

namespace vmod::dbrw::redirects {
namespace {

constexpr std::string_view usual_schemes[] = {"http", "https", "ftp", "ftps",   "sftp", "mailto",
                                              "tel",  "sms",   "urn", "webcal", "ws",   "wss"};
constexpr int redirect_statuses[] = {300, 301, 302, 303, 307, 308};

std::string pattern_for(std::string_view path) {
  std::string pattern = "^";
  for (const char c : path) {
    if (is_one_of(c, "\\^$.|+()[]{}")) pattern += '\\';
    pattern += c == '*' ? "(.*)" : std::string(1, c);
  }
  return pattern + '$';
}

void check_wildcard(std::string_view source, std::vector<std::string>& messages) {
  const bool is_path = source.starts_with('/');
  const std::string_view path =
      is_path ? source.substr(0, source.find('?')) : Url::split(source).path;
  if (path.find('*') == path.npos) return;
  messages.push_back("this * matches only a *; for a wildcard, write the source as " +
                     pattern_for(path) + " with the flag regex" +
                     (is_path ? "" : " and the host in the column host") +
                     ", and use $1 in the target");
}

// Perl's syntax takes the first alternative that fits, where POSIX takes the longest.
void check_alternatives(const Row& row, std::vector<std::string>& messages) {
  const bool ignores_case = row.flags.ignore_case || row.source.starts_with("(?i)");
  struct Group {
    const char* start_of_alternative;
    std::vector<std::string_view> earlier = {};
  };
  std::string_view rest = row.source;
  take(rest, "(?i)");
  for (std::vector<Group> open{{rest.data()}}; !open.empty();) {
    const char* const end = rest.data();
    const Item::Kind kind = rest.empty() ? Item::Kind::close : take_item(rest, Dialect::perl).kind;
    if (kind == Item::Kind::open) {
      take_group_mark(rest);
      open.push_back({rest.data()});
    }
    if (kind != Item::Kind::bar && kind != Item::Kind::close) continue;
    Group& group = open.back();
    const std::string_view later(std::exchange(group.start_of_alternative, rest.data()), end);
    for (const std::string_view earlier : group.earlier) {
      if (earlier.size() >= later.size()) continue;
      const std::string_view start = later.substr(0, earlier.size());
      if (ignores_case ? !is_same_word(start, earlier) : start != earlier) continue;
      return messages.push_back("the alternative \"" + std::string(earlier) +
                                "\" is tried before \"" + std::string(later) +
                                "\", which begins with it; put the longer one first, or write the "
                                "flag perl to keep this order");
    }
    group.earlier.push_back(later);
    if (kind == Item::Kind::close) open.pop_back();
  }
}

// In POSIX these are the two ends of a word.
void check_word_ends(std::string_view rest, std::vector<std::string>& messages) {
  while (!rest.empty()) {
    const std::string item(take_item(rest, Dialect::perl).text);
    if (item != "\\<" && item != "\\>") continue;
    return messages.push_back(item + " matches only a " + item[1] +
                              "; for an end of a word, write \\b");
  }
}

// src/tools/dbrw/import/whole-site.ts asks the same.
void check_reach(const Row& row, std::vector<std::string>& messages) {
  if (!row.host.empty() || row.action.kind == Action::Kind::exempt) return;
  const Pattern pattern(row.source, row.dialect, row.flags.ignore_case);
  const auto matches = [&](std::string_view path) {
    Effort effort;
    try {
      return pattern.match(path, effort).has_value();
    } catch (const MatchLimit&) {
      return false;
    }
  };
  constexpr std::string_view paths[] = {"/q", "/Zx/7/", "/kw-3/v_y.j9"};
  if (std::ranges::all_of(paths, matches))
    messages.push_back(
        "this row takes every path of every host; name its host, or narrow its pattern");
}

void check_scheme(std::string_view scheme, std::vector<std::string>& messages) {
  const auto is_same = [&](std::string_view usual) { return is_same_word(scheme, usual); };
  if (scheme.empty() || std::ranges::any_of(usual_schemes, is_same)) return;
  messages.push_back("the target has the unusual scheme " + std::string(scheme) +
                     "; the address of a web page begins with https:// or http://");
}

void check_status(int status, std::vector<std::string>& messages) {
  if (status >= 400 || std::ranges::count(redirect_statuses, status) > 0) return;
  messages.push_back("the status " + std::to_string(status) +
                     " is not a redirect; use 301, 302, 303, 307 or 308");
}

}  // namespace

std::vector<std::string> likely_mistakes_of(const RowText& text) {
  Row row;
  row.read(text);
  std::vector<std::string> messages;
  if (!row.is_pattern) check_wildcard(text.source, messages);
  if (row.is_pattern && row.flags.dialect == Dialect::automatic) {
    check_alternatives(row, messages);
    check_word_ends(row.source, messages);
  }
  if (row.is_pattern) check_reach(row, messages);
  check_scheme(Url::split(row.target).scheme, messages);
  check_status(row.action.status, messages);
  return messages;
}

}  // namespace vmod::dbrw::redirects
