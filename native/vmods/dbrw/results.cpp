#include "results.hpp"

#include <algorithm>

#include "ascii.hpp"

namespace vmod::dbrw {
namespace {

// Browsers read a backslash as a slash. They drop every tab, and the spaces before a URL.
constexpr std::string_view slashes = "/\\", slashes_and_tabs = "/\\\t", ends_of_host = "/\\?#";

bool begins_with_any(std::string_view text, std::string_view list) noexcept {
  return !text.empty() && list.find(text[0]) != npos;
}

std::string_view without_leading(std::string_view text, std::string_view list) noexcept {
  return text.substr(std::min(text.find_first_not_of(list), text.size()));
}

std::string_view without_leading_spaces(std::string_view text) noexcept {
  while (!text.empty() && static_cast<unsigned char>(text[0]) <= ' ') text.remove_prefix(1);
  return text;
}

// As in //host/path.
bool begins_with_host(std::string_view url) noexcept {
  url = without_leading_spaces(url);
  const bool cannot_be_host =
      begins_with_any(without_leading(url, slashes), "]<>^|") && url.find('@') == npos;
  return !cannot_be_host && begins_with_any(url, slashes) &&
         begins_with_any(without_leading(url.substr(1), "\t"), slashes);
}

// A result need not be a URL, so "pool:7" has no scheme. But "http:host" leads to that host.
bool has_scheme(std::string_view url) {
  url = without_leading_spaces(url);
  const std::size_t colon = url.find(':');
  if (colon == npos || !is_letter(url[0])) return false;
  std::string scheme;
  for (char c : url.substr(0, colon)) {
    if (!is_alphanumeric(c) && !is_one_of(c, "+-.\t")) return false;
    if (c != '\t') scheme += lower(c);
  }
  return scheme == "http" || scheme == "https" || scheme == "ftp" ||
         begins_with_any(without_leading(url.substr(colon + 1), "\t"), slashes);
}

// Whether the row's author expects a whole URL in the groups.
bool takes_whole_url(std::string_view text, const Match& match) {
  const auto has = [](std::string_view in, std::string_view part) { return in.find(part) != npos; };
  const bool is_in_host_or_scheme = has(text.substr(0, text.find_first_of("?#")), "://") &&
                                    text.find('/') == text.find("://") + 1;
  const std::optional<std::size_t> first = group_at(text);
  const bool begins_as_value_does =
      first && !match.groups[*first].empty() && match.groups[*first].data() == match.value.data();
  return is_in_host_or_scheme || has(match.pattern, "://") || has(match.pattern, ":\\/\\/") ||
         (has_scheme(match.value) && begins_as_value_does);
}

// As in https://example.com$1, where a group such as ".other.test" would make the host longer.
bool ends_in_whole_host(std::string_view start, std::string_view text) noexcept {
  const std::size_t host = start.find("//");
  if (host == npos || start.find_first_of(ends_of_host, host + 2) != npos) return false;
  text.remove_prefix(start.size());
  while (group_at(text)) text.remove_prefix(2);
  return start.find('.', host) != npos && is_alphanumeric(start.back()) &&
         (text.empty() || begins_with_any(text, ends_of_host));
}

}  // namespace

std::optional<std::size_t> group_at(std::string_view text) noexcept {
  if (text.size() < 2 || !is_one_of(text[0], "$\\") || !is_digit(text[1])) return std::nullopt;
  return text[1] - '0';
}

std::string_view before_first_group(std::string_view text) noexcept {
  std::size_t size = 0;
  while (size < text.size() && !group_at(text.substr(size))) ++size;
  return text.substr(0, size);
}

std::string with_groups(std::string_view text, const Groups& groups) {
  std::string result;
  for (std::size_t i = 0; i < text.size() && result.size() <= longest_result; ++i) {
    const std::optional<std::size_t> group = group_at(text.substr(i));
    result += group ? groups[*group] : text.substr(i, 1);
    if (group) ++i;
  }
  return result;
}

void append_query(std::string& url, std::string_view query) {
  if (query.empty()) return;
  const std::string_view base = std::string_view(url).substr(0, url.find('#'));
  const bool has_query = base.find('?') != base.npos;
  const char* const joint = !has_query                                   ? "?"
                            : base.ends_with('?') || base.ends_with('&') ? ""
                                                                         : "&";
  url.insert(base.size(), std::string(joint).append(query));
}

std::optional<std::string> result_of(std::string_view text, const Match& match) {
  std::string result = with_groups(text, match.groups);
  const std::string_view start = before_first_group(text);
  if (start.size() == text.size() || result.size() < start.size()) return result;

  if (begins_with_host(start) || has_scheme(start)) {
    const std::string_view added = std::string_view(result).substr(start.size());
    const bool changes_host = match.value.starts_with('/') && ends_in_whole_host(start, text) &&
                              !added.empty() && !begins_with_any(added, ends_of_host);
    if (changes_host) return std::nullopt;
  } else if (begins_with_host(result)) {
    return std::string("/").append(
        without_leading(without_leading_spaces(result), slashes_and_tabs));
  } else if (has_scheme(result) && !takes_whole_url(text, match)) {
    return std::nullopt;
  }
  return result;
}

}  // namespace vmod::dbrw
