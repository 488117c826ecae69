#include "url.hpp"

#include <array>

#include "../ascii.hpp"

namespace vmod::dbrw::redirects {
namespace {

constexpr std::array<bool, 256> allowed_in_url = [] {
  std::array<bool, 256> allowed{};
  for (char c = '!'; c <= '~'; ++c)
    allowed[static_cast<unsigned char>(c)] = !is_one_of(c, "\"%<>\\^`{|}");
  return allowed;
}();

int hex_value(char c) noexcept {
  if (is_digit(c)) return c - '0';
  return lower(c) >= 'a' && lower(c) <= 'f' ? lower(c) - 'a' + 10 : -1;
}

void append_escape(std::string& text, char c) {
  constexpr std::string_view digits = "0123456789ABCDEF";
  const auto byte = static_cast<unsigned char>(c);
  text.append({'%', digits[byte >> 4], digits[byte & 15]});
}

// Removes one byte, or its %XX, from a text that is not empty.
char take_byte(std::string_view& text) noexcept {
  const std::optional<char> escaped = escaped_byte(text);
  const char byte = escaped.value_or(text[0]);
  text.remove_prefix(escaped ? 3 : 1);
  return byte;
}

bool begins_with_hex_pair(std::string_view text) noexcept {
  for (int digit = 0; digit < 2; ++digit) {
    if (text.empty() || hex_value(take_byte(text)) < 0) return false;
  }
  return true;
}

std::string decoded(std::string_view text, std::string_view kept_encoded) {
  if (std::ranges::none_of(text, [](char c) { return c == '%' || is_control(c); }))
    return std::string(text);
  std::string plain;
  plain.reserve(text.size());
  while (!text.empty()) {
    const bool was_escaped = text[0] == '%';
    const char byte = take_byte(text);
    const bool stays = is_control(byte) || (was_escaped && is_one_of(byte, kept_encoded)) ||
                       (byte == '%' && begins_with_hex_pair(text));
    if (stays) {
      append_escape(plain, byte);
    } else {
      plain += byte;
    }
  }
  return plain;
}

// Cuts `text` at the mark, and returns what followed the mark.
std::optional<std::string_view> cut(std::string_view& text, char mark) noexcept {
  const std::size_t at = text.find(mark);
  if (at == npos) return std::nullopt;
  const std::string_view rest = text.substr(at + 1);
  text = text.substr(0, at);
  return rest;
}

std::size_t scheme_size(std::string_view text) noexcept {
  if (text.empty() || !is_letter(text[0])) return 0;
  std::size_t size = 1;
  // A scheme may have a dot, but example.com:8080 is more likely a host.
  while (size < text.size() && (is_alphanumeric(text[size]) || is_one_of(text[size], "+-"))) ++size;
  return text.substr(size).starts_with(':') ? size : 0;
}

}  // namespace

Url Url::split(std::string_view text) noexcept {
  Url url;
  url.fragment = cut(text, '#');
  url.query = cut(text, '?');
  url.scheme = text.substr(0, scheme_size(text));
  if (!url.scheme.empty()) text.remove_prefix(url.scheme.size() + 1);
  if (text.starts_with("//")) {
    const std::size_t end = text.find('/', 2);
    url.authority = text.substr(0, end).substr(2);
    text = end == npos ? "/" : text.substr(end);
  }
  url.path = text;
  return url;
}

bool Url::has_web_scheme() const noexcept {
  return is_same_word(scheme, "https") || is_same_word(scheme, "http");
}

std::string plain_host(std::string_view authority) {
  const std::size_t colon = authority.rfind(':');
  if (colon != npos && !authority.ends_with(']')) authority = authority.substr(0, colon);
  if (authority.ends_with('.')) authority.remove_suffix(1);
  return lower(authority);
}

std::string plain_path(std::string_view path) { return decoded(path, "/"); }

std::string plain_query(std::string_view query) {
  std::string plain = decoded(query, "&+=");
  std::ranges::replace(plain, '+', ' ');
  return plain;
}

std::optional<char> escaped_byte(std::string_view text) noexcept {
  if (text.size() < 3 || text[0] != '%') return std::nullopt;
  const int high = hex_value(text[1]), low = hex_value(text[2]);
  if (high < 0 || low < 0) return std::nullopt;
  return static_cast<char>(high << 4 | low);
}

void append_encoded(std::string& url, std::string_view text, std::string_view reserved) {
  std::size_t copied = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (allowed_in_url[static_cast<unsigned char>(c)] && !is_one_of(c, reserved)) continue;
    if (escaped_byte(text.substr(at))) continue;
    url += text.substr(copied, at - copied);
    append_escape(url, c);
    copied = at + 1;
  }
  url += text.substr(copied);
}

Request::Request(std::string_view written_host, std::string_view path_and_query)
    : host(plain_host(written_host)), url(path_and_query), raw_path(url) {
  query = cut(raw_path, '?').value_or("");
  path = plain_path(raw_path);
}

std::optional<std::string> Request::resolved_url() const {
  const auto has = [this](std::string_view text) { return path.find(text) != npos; };
  if (!has("//") && !has("/.") && !has("%2F") && !has("#")) return std::nullopt;
  const std::string whole = decoded(raw_path.substr(0, raw_path.find('#')), "");
  std::string resolved = "/";
  for (std::string_view rest = whole; !rest.empty();) {
    std::string_view name = rest;
    const std::optional<std::string_view> more = cut(name, '/');
    rest = more.value_or("");
    if (name == "..") {
      if (resolved.size() > 1) resolved.erase(resolved.rfind('/', resolved.size() - 2) + 1);
    } else if (!name.empty() && name != ".") {
      resolved.append(name).append(more ? "/" : "");
    }
  }
  if (resolved == path) return std::nullopt;
  std::string encoded;
  append_encoded(encoded, resolved, "?#");
  return encoded.append(url.substr(raw_path.size()));
}

bool Request::is_repeated_by(std::string_view location) const {
  const Url url = Url::split(location);
  if (!url.scheme.empty() && !url.has_web_scheme()) return false;
  return (!url.authority || plain_host(*url.authority) == host) && plain_path(url.path) == path &&
         plain_query(url.query.value_or("")) == plain_query(query);
}

}  // namespace vmod::dbrw::redirects
