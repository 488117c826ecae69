#include "location.hpp"

#include <vmodkit/error.hpp>

#include "../ascii.hpp"
#include "../results.hpp"
#include "url.hpp"

namespace vmod::dbrw::redirects {
namespace {

// A target may repeat a group, and a client chooses how long the group is.
constexpr std::size_t longest_location = 128 * 1024;

// The part of the host that is written so far, if the location has not yet got past its host.
std::optional<std::string_view> open_host(std::string_view location) noexcept {
  const std::size_t slashes = location.find("//");
  const std::string_view host = location.substr(slashes + 2);
  return host.find_first_of("/?#") == npos ? std::optional(host) : std::nullopt;
}

bool continues_host(std::string_view rest_of_target) noexcept {
  while (const std::size_t size = size_of_reference(rest_of_target))
    rest_of_target.remove_prefix(size);
  return !rest_of_target.empty() && !is_one_of(rest_of_target[0], "/?#");
}

// In https://example.com$1 a group can only begin the path. In https://$1.example.com it can only
// be part of the name.
bool fits_host(std::string_view group, std::string_view host, std::string_view rest_of_target) {
  if (group.empty()) return true;
  const bool more_follows = continues_host(rest_of_target);
  const bool is_whole =
      !host.empty() && !is_one_of(host.back(), ".-:") && (!more_follows || host.find('.') != npos);
  if (is_whole) return group[0] == '/';
  const std::string_view name = more_follows ? group : group.substr(0, group.find('/'));
  const auto fits = [](char c) { return is_alphanumeric(c) || is_one_of(c, ".-_"); };
  return !name.empty() && std::ranges::all_of(name, fits);
}

void append_group(std::string& location, std::string_view group) {
  const bool is_in_query = location.find('?') != npos && location.find('#') == npos;
  append_encoded(location, group, is_in_query ? "#&+" : "#?[]");
}

std::size_t size_before_reference(std::string_view target) noexcept {
  std::size_t at = target.find_first_of("$\\");
  while (at != npos && !size_of_reference(target.substr(at)))
    at = target.find_first_of("$\\", at + 1);
  return std::min(at, target.size());
}

std::string_view variable_of(std::string_view name, const Request& request) noexcept {
  return name == "${url}" ? request.url : name == "${path}" ? request.raw_path : request.query;
}

}  // namespace

std::size_t size_of_reference(std::string_view text) noexcept {
  if (group_at(text)) return 2;
  for (const std::string_view name : {"${url}", "${path}", "${query}"}) {
    if (text.starts_with(name)) return name.size();
  }
  return 0;
}

void append_written(std::string& location, std::string_view text) {
  const std::size_t mark = location.find('#') == npos ? text.find('#') : npos;
  if (mark != npos) {
    append_encoded(location, text.substr(0, mark + 1));
    text.remove_prefix(mark + 1);
  }
  append_encoded(location, text, "#");
}

std::optional<std::string> fill_target(std::string_view target, const Fillings& fillings) {
  const Url written = Url::split(target);
  std::string location;
  while (!target.empty()) {
    const std::size_t size = size_before_reference(target);
    append_written(location, target.substr(0, size));
    if (size == target.size()) break;

    const std::string_view name = target.substr(size, size_of_reference(target.substr(size)));
    const std::optional<std::size_t> number = group_at(name);
    const std::string_view group =
        number ? fillings.groups[*number] : variable_of(name, fillings.request);
    target.remove_prefix(size + name.size());
    const auto host = written.authority ? open_host(location) : std::nullopt;
    if (host && !fits_host(group, *host, target)) return std::nullopt;
    if (number && !fillings.are_raw) {
      append_group(location, group);
    } else {
      append_encoded(location, group, "#");
    }
    if (location.size() > longest_location)
      throw vmodkit::Error("the target is longer than 128 KiB");
  }
  if (written.authority) {
    if (Url::split(location).authority->empty()) return std::nullopt;
  } else if (written.scheme.empty()) {
    // A path has exactly one slash at its start. With none or two, it could name a host.
    location.replace(0, location.find_first_not_of('/'), 1, '/');
  }
  return location;
}

void pass_query(std::string& location, std::string_view query) {
  std::string encoded;
  append_encoded(encoded, query, "#");
  append_query(location, encoded);
}

}  // namespace vmod::dbrw::redirects
