#include "plain_url.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <charconv>
#include <cstdint>

#include <vmodkit/ascii.hpp>

#include "percent.hpp"

namespace vmodkit::engine::web {
namespace {

bool is_plain_host(const std::string& host) noexcept {
  const bool is_ascii_name = std::ranges::all_of(
      host, [](char c) { return ascii::is_alphanumeric(c) || c == '.' || c == '-' || c == '_'; });
  if (!is_ascii_name || host.find("xn--") != host.npos) return false;
  // A host whose last label starts with a digit may be an IPv4 address in some other notation.
  const char label = host[host.rfind('.') + 1];
  in_addr address;
  return (label >= 'a' && label <= 'z') || inet_pton(AF_INET, host.c_str(), &address) == 1;
}

// `protocol` is "http:" or "https:", and `authority` is what follows the two slashes.
std::optional<std::string> origin_of(std::string_view protocol, std::string_view authority) {
  const std::string host = ascii::lower(authority.substr(0, authority.find(':')));
  if (!is_plain_host(host)) return std::nullopt;
  std::string origin = std::string(protocol).append("//").append(host);
  if (host.size() == authority.size()) return origin;
  const char* const end = authority.data() + authority.size();
  std::uint16_t port = 0;
  const auto [rest, error] = std::from_chars(authority.data() + host.size() + 1, end, port);
  if (error != std::errc() || rest != end) return std::nullopt;
  return port == (protocol == "http:" ? 80 : 443) ? origin : origin + ":" + std::to_string(port);
}

// 1 for "." and 2 for "..", also where a dot is written as %2e. Otherwise 0.
int dots_in(std::string_view segment) {
  if (segment.size() > 6) return 0;
  const std::string text = ascii::lower(segment);
  if (text == "." || text == "%2e") return 1;
  return text == ".." || text == ".%2e" || text == "%2e." || text == "%2e%2e" ? 2 : 0;
}

// `path` begins with a slash.
std::string without_dot_segments(std::string_view path) {
  std::string kept;
  while (!path.empty()) {
    const std::string_view segment = path.substr(0, path.find('/', 1));
    path.remove_prefix(segment.size());
    const int dots = dots_in(segment.substr(1));
    if (dots == 0) kept += segment;
    if (dots == 2 && !kept.empty()) kept.resize(kept.rfind('/'));
    if (dots > 0 && path.empty()) kept += '/';
  }
  return kept;
}

// Cuts the part that begins with `mark` off the text, and returns it encoded.
std::string take_part(std::string_view& text, char mark, std::string_view reserved) {
  const std::size_t at = text.find(mark);
  if (at == text.npos) return {};
  std::string part = encode_url_part(text.substr(at), reserved);
  text = text.substr(0, at);
  return part;
}

std::string_view without_outer_controls(std::string_view text) noexcept {
  const auto is_control = [](unsigned char byte) { return byte <= ' '; };
  while (!text.empty() && is_control(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_control(text.back())) text.remove_suffix(1);
  return text;
}

}  // namespace

std::optional<PlainUrl> parse_plain_url(std::string_view text,
                                        std::optional<std::string_view> base) {
  std::optional<PlainUrl> url = base ? parse_plain_url(*base, std::nullopt) : PlainUrl();
  if (!url) return std::nullopt;
  text = without_outer_controls(text);
  url->fragment = take_part(text, '#', reserved_in_fragment);
  url->query = take_part(text, '?', reserved_in_special_query);
  // Encoding changes nothing in a plain origin, and makes no other origin plain.
  std::string address = encode_url_part(text, reserved_in_path);
  std::ranges::replace(address, '\\', '/');

  std::string_view path = address;
  if (!base || !path.starts_with('/') || path.starts_with("//")) {
    const std::size_t slashes = path.find("//");
    if (slashes == path.npos) return std::nullopt;
    const std::string protocol = slashes == 0 ? url->origin.substr(0, url->origin.find('/'))
                                              : ascii::lower(path.substr(0, slashes));
    if (protocol != "http:" && protocol != "https:") return std::nullopt;
    path.remove_prefix(slashes + 2);
    const std::string_view authority = path.substr(0, path.find('/'));
    auto origin = origin_of(protocol, authority);
    if (!origin) return std::nullopt;
    url->origin = std::move(*origin);
    path.remove_prefix(authority.size());
  }
  url->path = path.empty() ? "/" : without_dot_segments(path);
  return url;
}

}  // namespace vmodkit::engine::web
