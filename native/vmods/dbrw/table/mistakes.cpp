#include "mistakes.hpp"

#include <algorithm>

#include "../ascii.hpp"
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

void check_scheme(std::string_view scheme, std::vector<std::string>& messages) {
  const auto is_same = [&](std::string_view usual) { return db::is_same_word(scheme, usual); };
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
  check_scheme(Url::split(row.target).scheme, messages);
  check_status(row.action.status, messages);
  return messages;
}

}  // namespace vmod::dbrw::redirects
